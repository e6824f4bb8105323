"""How far a command has got through its files, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hairpin.cli.output import console
from hairpin.text import printable

_LOG_INTERVAL_S = 5.0

Report = Callable[[float | None], None]  # takes the share that is done, or None if that is unknown


class Progress:
    """A bar that clears itself on a terminal. In a log, a plain line now and then."""

    def __init__(self, streaming_output: bool) -> None:
        self._on_terminal = sys.stderr.isatty()
        # Lines that stream to the same screen would tear the bar, and show progress by themselves.
        self._silent = self._on_terminal and streaming_output and sys.stdout.isatty()
        self._logged_at = time.monotonic()

    @contextmanager
    def step(self, title: str) -> Iterator[Report]:
        title = printable(title)
        if self._silent or not self._on_terminal:
            yield lambda share: self._log(title, share)
            return
        from rich import progress, table

        name = table.Column(no_wrap=True, overflow="ellipsis", max_width=50)
        columns = (
            progress.TextColumn("{task.description}", markup=False, table_column=name),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
        )
        with progress.Progress(
            *columns, console=console(stderr=True), transient=True, redirect_stdout=False
        ) as bar:
            task = bar.add_task(title, total=None)
            yield lambda share: bar.update(task, total=None if share is None else 1, completed=share)

    def _log(self, title: str, share: float | None) -> None:
        if not self._silent and time.monotonic() - self._logged_at >= _LOG_INTERVAL_S:
            self._logged_at = time.monotonic()
            print(title if share is None else f"{title} {share:.0%}", file=sys.stderr)
