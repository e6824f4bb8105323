"""Draw a fragment where it was found: its contours, warped, over those of each phrase that holds it."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from hairpin.library.search import FragmentMatch, Match
from hairpin.models.matching import Contour, curves, fragments
from hairpin.plots.canvas import house_style, picture
from hairpin.plots.match_sheet import MATCH_COLOUR, QUERY_COLOUR, match_sheet, read_again
from hairpin.plots.palette import FAINT

_ROW_INCHES = 2.8


@house_style()
def draw_fragment(
    query: str, matches: Sequence[Match | FragmentMatch], contour: Contour, suffix: str
) -> bytes:
    """A PNG or SVG file with a row for each match, or of the query alone if there is none."""
    fragment = fragments.describe(*read_again(query))
    figure, rows = match_sheet(query, matches, _ROW_INCHES)
    for row, found in rows:
        if found is None:
            _draw_contours(_axes(row, "seconds of the query"), fragment, QUERY_COLOUR)
            continue
        phrase, search = (
            fragments.describe(*read_again(found.file)),
            fragments.FragmentQuery(fragment, contour),
        )
        start_s, end_s = search.span_s(phrase)
        axes = _axes(row, f"seconds of the match: the query lies from {start_s:.2f} to {end_s:.2f}")
        for panel in axes:
            panel.axvspan(start_s, end_s, color=FAINT)
        _draw_contours(axes, phrase, MATCH_COLOUR)
        _draw_contours(axes, _laid_over(*search.aligned(phrase)), QUERY_COLOUR)
    return picture(figure, suffix)


def _axes(row: SubFigure, time_label: str) -> list[Axes]:
    loudness, pitch = row.subplots(2, sharex=True, squeeze=False)[:, 0]
    loudness.set(ylabel="loudness", yticks=[])
    pitch.set(ylabel="MIDI pitch", xlabel=time_label)
    return [loudness, pitch]


def _laid_over(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """Our frames at the times, the gain and the key of theirs."""
    moved = ours + np.median(theirs - ours, axis=1, keepdims=True)
    moved[fragments.TIME] = theirs[fragments.TIME]
    if not curves.is_pitched(ours) or not curves.is_pitched(theirs):
        moved[curves.PITCH] = ours[curves.PITCH]
    return moved


def _draw_contours(axes: list[Axes], descriptor: np.ndarray, colour: str) -> None:
    loudness, pitch, times_s = descriptor
    axes[0].plot(times_s, loudness, color=colour, linewidth=1.2)
    if curves.is_pitched(descriptor):
        axes[1].plot(times_s, pitch * curves.PITCH_UNIT_SEMITONES, color=colour, linewidth=1.2)
