"""Envelopes, fitted curves and split points: one row for the whole notes, and one for each partial."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from hairpin.models.envelope.result import POINTS, SEGMENTS, Adsr
from hairpin.plots.canvas import house_style, picture
from hairpin.plots.palette import GREY, INK, PAPER, PHASE_COLOURS
from hairpin.system.text import printable

_SHADE = 0.3
_LINES: dict[str, dict] = {
    "envelope": {"color": GREY, "linewidth": 0.8},
    "fitted curves": {"color": INK, "linewidth": 1.3},
    "split points": {"color": INK, "linestyle": "", "marker": "o", "markersize": 4},
    "middles": {
        "color": INK,
        "linestyle": "",
        "marker": "o",
        "markersize": 4,
        "markerfacecolor": PAPER,
    },
}
_ROW_INCHES = 1.5
_WIDTH_INCHES, _INCHES_A_NOTE = (11, 40), 0.7


@house_style()
def draw_adsr(name: str, found: list[Adsr], suffix: str) -> bytes:
    partials = sorted({one.partial for one in found})
    width = float(np.clip(_INCHES_A_NOTE * found[-1].note, *_WIDTH_INCHES))
    figure = Figure(figsize=(width, 1.5 + _ROW_INCHES * len(partials)), layout="constrained")
    rows = figure.subplots(len(partials), sharex=True, squeeze=False)[:, 0]
    for partial, axes in zip(partials, rows, strict=True):
        _draw_row(axes, [one for one in found if one.partial == partial])
        axes.set_ylabel(f"partial {partial}" if partial else "whole note")
    rows[-1].set_xlabel("seconds")
    figure.supylabel("RMS level", fontsize="medium")
    figure.suptitle(printable(name))
    handles = [
        *(Patch(color=PHASE_COLOURS[phase], alpha=_SHADE, label=phase) for phase in SEGMENTS),
        *(Line2D([], [], label=label, **style) for label, style in _LINES.items()),
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
    return picture(figure, suffix)


def _draw_row(axes: Axes, notes: list[Adsr]) -> None:
    for one in notes:
        points = [getattr(one, point) for point in POINTS]
        for start, end, phase in zip(points, points[1:], SEGMENTS, strict=False):
            axes.axvspan(start, end, color=PHASE_COLOURS[phase], alpha=_SHADE, linewidth=0)
        axes.plot(one.times, one.envelope, **_LINES["envelope"])
        within = np.clip(one.times, points[0], points[-1])
        axes.plot(within, np.interp(within, one.times, one.resynthesis), **_LINES["fitted curves"])
        for label, times in ("middles", [one.attack_middle, one.release_middle]), ("split points", points):
            axes.plot(times, np.interp(times, one.times, one.resynthesis), clip_on=False, **_LINES[label])
    axes.set_ylim(bottom=0)
    axes.margins(x=0.01)
    if len(notes) == 1:
        one = notes[0]
        pitch = "unpitched" if one.frequency_hz is None else f"{one.frequency_hz:.0f} Hz"
        values = f"A {one.attack_ms:.0f} ms   D {one.decay_ms:.0f} ms   S {one.sustain_level:.2f}"
        axes.set_title(f"{pitch}   {values}   R {one.release_ms:.0f} ms", loc="right", fontsize="small")
