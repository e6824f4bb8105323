"""Draw a query beside its matches: envelopes, skeletons, paired endpoints, contours and warping path."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure, SubFigure

from hairpin.files.audio.reader import read_mono
from hairpin.library.search import Match
from hairpin.models.matching import Contour, contours
from hairpin.models.matching.phrase import MAX_PHRASE_S
from hairpin.models.matching.skeleton import (
    COLUMNS,
    MARGIN_COLUMNS,
    Skeleton,
    endpoint_features,
    find_skeleton,
    side_branches,
)
from hairpin.models.matching.skeleton_query import SkeletonQuery
from hairpin.plots.canvas import house_style, picture
from hairpin.plots.palette import BLUE, FAINT, GREEN, INK, PINK, RED
from hairpin.text import printable

MOST_DRAWN = 5
_QUERY, _MATCH = BLUE, RED
_PAIRS = (GREEN, PINK)  # upper, lower
_PERCENT = np.linspace(0, 100, contours.FRAMES)


class _Phrase(NamedTuple):
    skeleton: Skeleton
    contours: np.ndarray


@house_style()
def draw_matches(query: str, matches: list[Match], contour: Contour, suffix: str) -> bytes:
    """A PNG or SVG file with a row for each match, or of the query alone if there is none."""
    ours, matches = _analyse(query), matches[:MOST_DRAWN]
    figure = Figure(figsize=(14, 0.3 + 3.2 * max(1, len(matches))), layout="constrained")
    figure.suptitle(f"Query: {printable(query)}", color=_QUERY, weight="bold")
    rows = figure.subfigures(max(1, len(matches)), squeeze=False)[:, 0]
    if not matches:
        _draw_row(rows[0], "Nothing similar", ours, None, contour)
    for row, found in zip(rows, matches, strict=False):
        name = printable(Path(found.file).name)
        title = f"{found.rank}. {name}: similarity {found.similarity:.2f} by {found.method}"
        _draw_row(row, title, ours, _analyse(found.file), contour)
    return picture(figure, suffix)


def _analyse(path: str) -> _Phrase:
    audio = read_mono(path, lambda _: None, MAX_PHRASE_S)  # matching has given any warnings already
    return _Phrase(find_skeleton(*audio), contours.describe(*audio))


def _draw_row(row: SubFigure, title: str, ours: _Phrase, theirs: _Phrase | None, contour: Contour) -> None:
    row.suptitle(title, color=_MATCH, weight="bold")
    axes = row.subplot_mosaic("SLW;SPW" if theirs else "SL;SP", width_ratios=(5, 4, 2)[: 3 if theirs else 2])
    axes["S"].set(title="Envelopes, skeletons and paired endpoints", xlabel="% of the phrase", yticks=[])
    axes["L"].set(title="Contours, warped onto the query", ylabel="loudness", xticklabels=[], xlim=(0, 100))
    axes["P"].set(xlabel="% of the query", ylabel="pitch, semitones", xlim=(0, 100))
    our_ends = _draw_skeleton(axes["S"], ours.skeleton, 0, _QUERY)
    _draw_contours(axes["L"], axes["P"], _PERCENT, ours.contours, _QUERY)
    if not theirs:
        return

    drop = 1.1 * (ours.skeleton.envelope[1].max() + theirs.skeleton.envelope[0].max())
    their_ends = _draw_skeleton(axes["S"], theirs.skeleton, drop, _MATCH)
    pairs = SkeletonQuery(endpoint_features(ours.skeleton)).pairs(endpoint_features(theirs.skeleton))
    for (rows, columns), starts, ends, colour in zip(pairs, our_ends, their_ends, _PAIRS, strict=True):
        lines = list(np.stack([starts[rows], ends[columns]], axis=1))
        axes["S"].add_collection(LineCollection(lines, colors=colour, linewidths=0.6, alpha=0.7))

    along, across = contours.ContourQuery(ours.contours, contour).path(theirs.contours).T
    _draw_contours(axes["L"], axes["P"], _PERCENT[along], theirs.contours[:, across], _MATCH)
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
    loudness.plot(percent, curves[contours.LOUDNESS], color=colour, linewidth=1)
    if contours.is_pitched(curves):
        pitch.plot(percent, curves[contours.PITCH] * contours.PITCH_UNIT_SEMITONES, color=colour, linewidth=1)
