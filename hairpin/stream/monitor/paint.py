"""The monitor's colours, and lines of styled text."""

import re

import msgspec
from rich.cells import cell_len, set_cell_size

# The terminal's own sixteen colours, so that they suit its theme, light or dark.
FAINT = "bright_black"
_LABEL_COLOURS = {
    "crescendo": "bright_red",
    "decrescendo": "bright_blue",
    "sforzando": "bright_yellow",
    "tremolo": "bright_magenta",
    "glissando": "bright_green",
    "trill": "bright_magenta",
    "vibrato": "bright_yellow",
    "steady": "cyan",
}
_OWN_LABEL_COLOUR = "green"
# All but the monitor's own signs, which take one cell each. Measuring a text by Unicode's tables is slow.
_OF_UNKNOWN_WIDTH = re.compile("[^ -~¢·…→∞─-◼♭♯⠀-⣿]")


class Ink(msgspec.Struct, frozen=True, gc=False):
    """Never markup: a label or a file name is shown as it is."""

    text: str
    style: str = ""  # in rich's words


Line = list[Ink]


def colour_of(label: str) -> str:
    return _LABEL_COLOURS.get(label, _OWN_LABEL_COLOUR)


def fit(line: Line, width: int) -> Line:
    """Padded or cut to exactly `width` cells."""
    if (gap := width - _cells(line)) >= 0:
        return [*line, Ink(" " * gap)]
    kept: Line = []
    for part in line:
        if (cells := cell_len(part.text)) >= width:
            return [*kept, Ink(set_cell_size(part.text, max(0, width)), part.style)]
        kept.append(part)
        width -= cells
    return kept


def spread(left: Line, right: Line, width: int, filler: str = " ") -> Line:
    """`left` and `right` at the two ends of a line. `left` gives way when they do not fit."""
    if (gap := width - _cells(left + right)) >= 0:
        return [*left, Ink(filler * gap, FAINT), *right]
    return [*fit(left, width - _cells(right) - 2), Ink("… "), *right]


def clock(seconds: float, decimals: int = 0) -> str:
    minutes, rest = divmod(int(seconds * 10**decimals) / 10**decimals, 60)
    return f"{minutes:.0f}:{rest:0{2 + bool(decimals) + decimals}.{decimals}f}"


def _cells(line: Line) -> int:
    text = "".join([part.text for part in line])
    return sum(cell_len(part.text) for part in line) if _OF_UNKNOWN_WIDTH.search(text) else len(text)
