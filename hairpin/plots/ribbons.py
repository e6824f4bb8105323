"""Labelled stretches of time, drawn along the edges of a panel."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Patch
from matplotlib.textpath import text_to_path

from hairpin.analysis.spans import Span
from hairpin.analysis.trace import DecodedPrimitive
from hairpin.plots.palette import FAINT, GREY, PAPER, label_colour
from hairpin.system.text import printable

# Heights as shares of the panel. The curve keeps to the space between the two ribbons.
PROFILES_FROM, PRIMITIVES_TO = 0.88, 0.08
_LABEL_POINTS, _PRIMITIVE_POINTS, _MARGIN_POINTS = 9.0, 7.0, 2.0


def draw_profiles(axes: Axes, spans: Sequence[Span]) -> None:
    """A bar along the top for each profile, and a tint over its part of the curve."""
    gestures = [span for span in spans if span.label != "steady"]
    _bars(axes, [s for s in spans if s.label == "steady"], PROFILES_FROM, 1, [FAINT])
    colours = [label_colour(span.label) for span in gestures]
    _bars(axes, gestures, PROFILES_FROM, 1, colours)
    _bars(axes, gestures, 0, PROFILES_FROM, colours, alpha=0.1)
    unnamed = [span for span in spans if not _name_inside(axes, span) and span.label != "steady"]
    # A sforzando is shorter than its name, which then goes above the bar. In a crowd, a key serves better.
    names = [(printable(span.label), (span.start + span.end) / 2) for span in unnamed]
    reaches = [(time, width_s(axes, name, _LABEL_POINTS, "bold") / 2) for name, time in names]
    if any(time + reach > later - later_reach for (time, reach), (later, later_reach) in pairwise(reaches)):
        draw_key(axes, {span.label: label_colour(span.label) for span in gestures})
    else:
        for span, (name, time) in zip(unnamed, names, strict=True):
            _write(axes, time, 1.055, name, _LABEL_POINTS, label_colour(span.label), "bold")


def draw_key(axes: Axes, colours: Mapping[str, str]) -> None:
    swatches = [Patch(color=colour) for colour in colours.values()]
    style: dict[str, Any] = {"frameon": False, "handlelength": 0.9, "handletextpad": 0.5, "borderaxespad": 0}
    style |= {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": len(colours)}
    axes.legend(swatches, list(map(printable, colours)), **style)


def _name_inside(axes: Axes, span: Span) -> bool:
    """Write as much about `span` as its bar holds, and say whether that was anything."""
    colour, weight = (GREY, "normal") if span.label == "steady" else (PAPER, "bold")
    label, height = printable(span.label_text()), (1 + PROFILES_FROM) / 2
    texts = (f"{label}  {span.amount_text()}".strip(), label, printable(span.label))
    middle, room_s = (span.start + span.end) / 2, span.end - span.start
    if text := _first_that_fits(axes, texts, room_s, _LABEL_POINTS, weight):
        _write(axes, middle, height, text, _LABEL_POINTS, colour, weight)
    # Most vibratos are too short for both, so their rate goes under the bar.
    rates = [] if span.rate_hz is None or text in texts[:2] else [f"{span.rate_hz:.1f} Hz"]
    if rate := _first_that_fits(axes, rates, room_s, _PRIMITIVE_POINTS, "normal"):
        _write(
            axes, middle, PROFILES_FROM - 0.035, rate, _PRIMITIVE_POINTS, label_colour(span.label), "normal"
        )
    return bool(text)


def draw_primitives(axes: Axes, primitives: Sequence[DecodedPrimitive]) -> None:
    """Dashed bounds for each primitive that is wide enough to see, and its name if that fits."""
    narrowest_s = width_s(axes, "", _PRIMITIVE_POINTS, "normal")
    visible = [
        (p.primitive, p.start, p.end) for p in _unchained(primitives) if p.end - p.start >= narrowest_s
    ]
    bounds = sorted({time for _, start, end in visible for time in (start, end)})
    style: dict[str, Any] = {"colors": GREY, "linewidths": 0.5, "linestyles": (0, (3, 3)), "alpha": 0.6}
    axes.vlines(bounds, 0, PROFILES_FROM, transform=axes.get_xaxis_transform(), **style)
    for name, start, end in visible:
        if text := _first_that_fits(axes, [printable(name)], end - start, _PRIMITIVE_POINTS, "normal"):
            _write(axes, (start + end) / 2, PRIMITIVES_TO / 2, text, _PRIMITIVE_POINTS, GREY, "normal")


def _unchained(primitives: Sequence[DecodedPrimitive]) -> list[DecodedPrimitive]:
    """The decoder covers a long primitive with a chain of segments, which are drawn as one."""
    joined: list[DecodedPrimitive] = []
    for segment in primitives:
        last = joined[-1] if joined else None
        if last and (last.label, last.primitive, last.end) == (
            segment.label,
            segment.primitive,
            segment.start,
        ):
            joined[-1] = last._replace(end=segment.end)
        else:
            joined.append(segment)
    return joined


def _bars(
    axes: Axes, spans: Sequence[Span], bottom: float, top: float, colours: list[str], alpha: float = 1
) -> None:
    if spans:
        stretches = [(span.start, span.end - span.start) for span in spans]
        place = axes.get_xaxis_transform()
        axes.broken_barh(stretches, (bottom, top - bottom), facecolors=colours, alpha=alpha, transform=place)


def _write(axes: Axes, time: float, height: float, text: str, size: float, colour: str, weight: str) -> None:
    place = axes.get_xaxis_transform()
    axes.text(
        time,
        height,
        text,
        transform=place,
        ha="center",
        va="center_baseline",
        size=size,
        color=colour,
        weight=weight,
    )


def _first_that_fits(axes: Axes, texts: Sequence[str], room_s: float, size: float, weight: str) -> str | None:
    return next((text for text in texts if width_s(axes, text, size, weight) <= room_s), None)


def width_s(axes: Axes, text: str, size: float, weight: str) -> float:
    """How much of the time axis `text` covers, with its margins."""
    start, end = axes.get_xlim()
    pixels = (_width_points(text, size, weight) + 2 * _MARGIN_POINTS) / 72 * axes.figure.dpi
    return float(pixels / axes.bbox.width * (end - start))


@lru_cache(maxsize=1024)
def _width_points(text: str, size: float, weight: str) -> float:
    font = FontProperties(size=size, weight=weight)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
