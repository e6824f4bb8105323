"""Draw a query beside its matches: envelopes, skeletons, paired endpoints, contours and warping path."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import SubFigure

from hairpin.library.search import FragmentMatch, Match
from hairpin.models.matching import Contour, contours
from hairpin.models.matching.curves import LOUDNESS, PITCH, PITCH_UNIT_SEMITONES, is_pitched
from hairpin.models.matching.skeleton import COLUMNS, MARGIN_COLUMNS, Skeleton, find_skeleton
from hairpin.models.matching.skeleton_features import endpoint_features, side_branches
from hairpin.models.matching.skeleton_query import SkeletonQuery
from hairpin.plots.canvas import house_style, picture
from hairpin.plots.match_sheet import MATCH_COLOUR, QUERY_COLOUR, match_sheet, read_again
from hairpin.plots.palette import FAINT, GREEN, INK, PINK

_ROW_INCHES = 3.2
_PAIRS = (GREEN, PINK)  # upper, lower
_PERCENT = np.linspace(0, 100, contours.FRAMES)


class _Phrase(NamedTuple):
    skeleton: Skeleton
    contours: np.ndarray


@house_style()
def draw_matches(
    query: str, matches: Sequence[Match | FragmentMatch], contour: Contour, suffix: str, smoothness: int
) -> bytes:
    """A PNG or SVG file with a row for each match, or of the query alone if there is none."""
    ours = _analyse(query, smoothness)
    figure, rows = match_sheet(query, matches, _ROW_INCHES)
    for row, found in rows:
        _draw_row(row, ours, _analyse(found.file, smoothness) if found else None, contour)
    return picture(figure, suffix)


def _analyse(path: str, smoothness: int) -> _Phrase:
    audio = read_again(path)
    return _Phrase(find_skeleton(*audio, smoothness), contours.describe(*audio))


def _draw_row(row: SubFigure, ours: _Phrase, theirs: _Phrase | None, contour: Contour) -> None:
    axes = row.subplot_mosaic("SLW;SPW" if theirs else "SL;SP", width_ratios=(5, 4, 2)[: 3 if theirs else 2])
    axes["S"].set(title="Envelopes, skeletons and paired endpoints", xlabel="% of the phrase", yticks=[])
    axes["L"].set(title="Contours, warped onto the query", ylabel="loudness", xticklabels=[], xlim=(0, 100))
    axes["P"].set(xlabel="% of the query", ylabel="pitch, semitones", xlim=(0, 100))
    our_ends = _draw_skeleton(axes["S"], ours.skeleton, 0, QUERY_COLOUR)
    _draw_contours(axes["L"], axes["P"], _PERCENT, ours.contours, QUERY_COLOUR)
    if not theirs:
        return

    drop = 1.1 * (ours.skeleton.envelope[1].max() + theirs.skeleton.envelope[0].max())
    their_ends = _draw_skeleton(axes["S"], theirs.skeleton, drop, MATCH_COLOUR)
    pairs = SkeletonQuery(endpoint_features(ours.skeleton)).pairs(endpoint_features(theirs.skeleton))
    for (rows, columns, _), starts, ends, colour in zip(pairs, our_ends, their_ends, _PAIRS, strict=True):
        lines = list(np.stack([starts[rows], ends[columns]], axis=1))
        axes["S"].add_collection(LineCollection(lines, colors=colour, linewidths=0.6, alpha=0.7))

    along, across = contours.ContourQuery(ours.contours, contour).path(theirs.contours).T
    _draw_contours(axes["L"], axes["P"], _PERCENT[along], theirs.contours[:, across], MATCH_COLOUR)
    band = 100 * contours.BAND_FRAMES / contours.FRAMES
    axes["W"].fill_between(_PERCENT, _PERCENT - band, _PERCENT + band, color=FAINT)
    axes["W"].plot(_PERCENT[along], _PERCENT[across], color=INK, linewidth=1)
    axes["W"].set(title="Warping path", xlabel="% of the query", ylabel="% of the match")
    axes["W"].set(xlim=(0, 100), ylim=(0, 100))


def _draw_skeleton(axes: Axes, skeleton: Skeleton, drop: float, colour: str) -> list[np.ndarray]:
    """Returns where the upper and the lower endpoints were drawn, in the order of their features."""

    def placed(points: np.ndarray) -> np.ndarray:
        return (points - (MARGIN_COLUMNS, drop)) * (100 / COLUMNS, 1)

    upper, lower = skeleton.envelope
    percent, top = placed(np.column_stack([np.arange(len(upper)), upper])).T
    axes.fill_between(percent, top, -lower - drop, color=colour, alpha=0.22, linewidth=0)
    axes.plot(*placed(skeleton.points).T, ".", markersize=1.5, markeredgewidth=0, color=colour)
    ends = placed(skeleton.endpoints)
    axes.plot(*ends.T, "o", markersize=3.5, color=colour)
    return [ends[branches] for branches in side_branches(skeleton)]


def _draw_contours(loudness: Axes, pitch: Axes, percent: np.ndarray, curves: np.ndarray, colour: str) -> None:
    loudness.plot(percent, curves[LOUDNESS], color=colour, linewidth=1)
    if is_pitched(curves):
        pitch.plot(percent, curves[PITCH] * PITCH_UNIT_SEMITONES, color=colour, linewidth=1)
