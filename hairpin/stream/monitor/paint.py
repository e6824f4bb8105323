"""The monitor's colours, and lines of styled text."""

from functools import cache

from rich.segment import Segment
from rich.style import Style

Line = list[Segment]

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

_style = cache(Style.parse)


def ink(text: str, style: str = "") -> Segment:
    """Never markup: a label or a file name is shown as it is."""
    return Segment(text, _style(style) if style else None)


def colour_of(label: str) -> str:
    return _LABEL_COLOURS.get(label, _OWN_LABEL_COLOUR)


def fit(line: Line, width: int) -> Line:
    return Segment.adjust_line_length(line, max(0, width))


def spread(left: Line, right: Line, width: int, filler: str = " ") -> Line:
    """`left` and `right` at the two ends of a line. `left` gives way when they do not fit."""
    room = width - Segment.get_line_length(right)
    gap = room - Segment.get_line_length(left)
    return (
        [*left, ink(filler * gap, FAINT), *right] if gap >= 0 else [*fit(left, room - 2), ink("… "), *right]
    )


def clock(seconds: float, decimals: int = 0) -> str:
    minutes, rest = divmod(int(seconds * 10**decimals) / 10**decimals, 60)
    return f"{minutes:.0f}:{rest:0{2 + bool(decimals) + decimals}.{decimals}f}"
