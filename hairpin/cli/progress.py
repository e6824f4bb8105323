"""How far a command has got, through its files or with compiling, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

from hairpin.cli.output import console
from hairpin.system.compiling import NOTICE, watching_compilation
from hairpin.system.text import printable

_LOG_INTERVAL_S = 5.0

Report = Callable[[float | None], None]  # takes the share that is done, or None if that is unknown
_Draw = Callable[[str, float | None], None]  # takes a title too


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
            yield lambda share: self.log(title, share)
            return
        with _bar() as draw:
            draw(title, None)
            with watching_compilation(lambda share: draw(NOTICE, share) if share < 1 else draw(title, None)):
                yield partial(draw, title)

    def log(self, title: str, share: float | None) -> None:
        if not self._silent and time.monotonic() - self._logged_at >= _LOG_INTERVAL_S:
            self._logged_at = time.monotonic()
            print(title if share is None else f"{title} {share:.0%}", file=sys.stderr)


class CompilingNotice(ExitStack):
    """Watches for kernels that are compiled while no bar is up. A log is told at once why it must wait."""

    def __init__(self) -> None:
        super().__init__()
        self._draw: _Draw | None = None
        self._progress: Progress | None = None

    def __call__(self, share: float) -> None:
        if not sys.stderr.isatty():
            if self._progress is None:
                self._progress = Progress(streaming_output=False)
                print(f"{NOTICE}.", file=sys.stderr)
            self._progress.log(NOTICE, share)
        elif share < 1:
            self._draw = self._draw or self.enter_context(_bar())
            self._draw(NOTICE, share)
        else:
            self._draw = None
            self.close()


@contextmanager
def _bar() -> Iterator[_Draw]:
    from rich import progress, table

    name = table.Column(no_wrap=True, overflow="ellipsis", max_width=50)
    columns = (
        progress.TextColumn("{task.description}", markup=False, table_column=name),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
    )
    bar = progress.Progress(*columns, console=console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task("", total=None)
    (task,) = bar.tasks  # `update` can't take a total back

    def draw(title: str, share: float | None) -> None:
        task.description, task.completed, task.total = title, share or 0, None if share is None else 1

    with bar:
        yield draw
