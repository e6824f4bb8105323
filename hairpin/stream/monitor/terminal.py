"""Keep a terminal up to date with lines of styled text."""

from functools import cache
from itertools import zip_longest

from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style

from hairpin.stream.monitor.paint import Line

_TO_ROW = "\x1b[{};1H"
_PARKING = _TO_ROW.format(2)  # an empty line, where Enter does not scroll the screen


class Terminal:
    """rich says how each style is written here. Printing through it would double the cost of a drawing."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._shown: list[Line] = []
        self._template = cache(self._find_template)

    def forget(self) -> None:
        """The next `show` writes every line."""
        self._shown = []

    def show(self, lines: list[Line]) -> None:
        """Write only the lines that changed, in one go."""
        changes, template = [], self._template
        for row, (line, before) in enumerate(zip_longest(lines, self._shown), 1):
            if line != before:
                changes.append(_TO_ROW.format(row))
                changes += [template(part.style) % part.text for part in line if part.text]
        self._console.file.write("".join(changes) + _PARKING)
        self._console.file.flush()
        self._shown = lines

    def _find_template(self, style: str) -> str:
        with self._console.capture() as captured:
            self._console.print(Segments([Segment("%s", Style.parse(style))]), crop=False, end="")
        return captured.get()
