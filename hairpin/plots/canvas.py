"""The look that the pictures share, and their way to a file's content."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
from matplotlib.figure import Figure

from hairpin.plots.palette import FAINT, GREY, INK

_STYLE = {
    "font.size": 9.5,
    "text.parse_math": False,  # a dollar sign in a name stays a dollar sign
    "svg.hashsalt": "hairpin",  # the same input gives the same bytes
    "svg.fonttype": "none",
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": FAINT,
    "ytick.left": False,
    **dict.fromkeys(("axes.spines.top", "axes.spines.right", "axes.spines.left"), False),
    **dict.fromkeys(("text.color", "axes.labelcolor"), INK),
    **dict.fromkeys(("axes.edgecolor", "xtick.color", "ytick.color"), GREY),
}


@contextmanager
def house_style() -> Iterator[None]:
    """Both draw and save a figure inside this."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        yield


def picture(figure: Figure, suffix: str) -> bytes:
    """The content of a .png or .svg file."""
    content = io.BytesIO()
    figure.savefig(content, format=suffix[1:].lower(), dpi=150, metadata={"Date": None})
    return content.getvalue()
