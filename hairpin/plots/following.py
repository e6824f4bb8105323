"""A take against its reference: the path through the piece, the cues, the tempo and where it was lost."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hairpin.analysis.rehearsal import Rehearsal
from hairpin.analysis.stretch import Stretch
from hairpin.models.events import FollowingState, PositionEvent
from hairpin.models.following.reference import Reference
from hairpin.plots.canvas import house_style, picture
from hairpin.plots.palette import BLUE, FAINT, GREEN, GREY, ORANGE, PALE, PAPER, RED
from hairpin.system.text import printable

_JUMP_S = 2.0  # the line is broken where the position moves further than this at once
_SHADES: tuple[tuple[FollowingState, str, float], ...] = (("waiting", FAINT, 0.7), ("lost", RED, 0.18))
_MOST_NAMES = 32  # that fit beside the panel
_NAME_CHARACTERS = 28


def draw_following(
    name: str, reference_name: str, reference: Reference, rehearsal: Rehearsal, stretch: Stretch, suffix: str
) -> bytes:
    with house_style():
        figure = Figure((12, 7.5), layout="constrained")
        place, tempo = figure.subplots(2, sharex=True, height_ratios=(3.5, 1))
        title = f"{Path(name).name} against {Path(reference_name).name}"
        place.set_title(printable(title), loc="left", fontweight="bold", fontsize=12)
        times_s, positions_s, tempi = _path(rehearsal.positions)
        place.plot(times_s, positions_s, color=BLUE, linewidth=1.8, label="position")
        place.set(ylabel="reference (s)", ylim=(0, 1.02 * reference.duration_s))
        _draw_cues(place, reference, rehearsal)
        tempo.axhline(100, color=GREY, linewidth=0.8)
        tempo.plot(times_s, 100 * tempi, color=BLUE, linewidth=1.4)
        tempo.update_datalim(
            [(stretch.start, 80), (stretch.start, 120)]
        )  # so that a steady tempo looks steady
        tempo.set(xlabel="take (s)", ylabel="tempo (%)", xlim=stretch)
        for state, colour, alpha in _SHADES:
            for index, bounds_s in enumerate(rehearsal.stretches_s(state, stretch.end)):
                for axes in (place, tempo):
                    axes.axvspan(
                        *bounds_s, color=colour, alpha=alpha, linewidth=0, label=None if index else state
                    )
        if not rehearsal.positions:
            place.text(
                0.5, 0.5, "The piece was not found in this take.", ha="center", transform=place.transAxes
            )
        figure.legend(*place.get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
        return picture(figure, suffix)


def _path(positions: list[PositionEvent]) -> np.ndarray:
    """Rows of times, positions and tempi, with NaN wherever the line is broken."""
    points, last = [(math.nan,) * 3], None
    for one in positions:
        if last and (last.state != "following" or abs(one.position - last.position) > _JUMP_S):
            points.append((math.nan,) * 3)
        points.append((one.at, one.position, one.tempo))
        last = one
    return np.array(points).T


def _draw_cues(axes: Axes, reference: Reference, rehearsal: Rehearsal) -> None:
    axes.grid(False)
    named: dict[float, str] = {}
    last_s = -math.inf
    for number, cue in enumerate(reference.cues, 1):
        if cue.time_s - last_s >= reference.duration_s / _MOST_NAMES:
            name, last_s = printable(cue.name), cue.time_s
            named[last_s] = f"{number}  {name[:_NAME_CHARACTERS]}{'…' * (len(name) > _NAME_CHARACTERS)}"
    axes.hlines(list(named), 0, 1, transform=axes.get_yaxis_transform(), color=PALE, linewidth=0.6, zorder=1)
    names = axes.secondary_yaxis("right")
    names.set_yticks(list(named), list(named.values()))
    names.spines["right"].set_visible(False)
    for state, edge, face in (("fired", GREEN, GREEN), ("skipped", ORANGE, PAPER)):
        if points := [(cue.at, cue.position) for cue in rehearsal.cues if cue.state == state]:
            axes.plot(*zip(*points, strict=True), "o", color=edge, markerfacecolor=face, label=f"cue {state}")
