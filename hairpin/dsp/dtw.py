"""Dynamic time warping: `align` finds the path, and `distance` only its cost, much faster.

A series is 1-D, or (frames, features). A `band` keeps the path within that many reference frames of
the straight line from corner to corner, which for equal lengths is the window of Sakoe and Chiba.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from hairpin.dsp.dtw_path import accumulate, trace_back
from hairpin.dsp.step_patterns import PATTERNS
from hairpin.errors import HairpinError
from hairpin.jit import inline, realtime

# Looking at a diagonal's minimum costs about as much as computing it, so it is done only now and then.
_ABANDON_EVERY_DIAGONALS = 16


class NoPathError(HairpinError):
    """The step pattern's slope limit, or the band, leaves no way from the first frames to the last."""


class Alignment(NamedTuple):
    """Frame `query[k]` of the query goes with frame `reference[k]` of the reference."""

    cost: float
    query: np.ndarray
    reference: np.ndarray


def align(
    query: np.ndarray, reference: np.ndarray, pattern: str = "symmetricP0", band: int | None = None
) -> Alignment:
    """The cheapest path under one of `PATTERNS`, by Euclidean distance between frames.

    It needs one byte for each cell within the band.
    """
    x, y = _by_feature(query, reference, np.float64)
    rows, columns = x.shape[1], y.shape[1]
    reach = columns if band is None or rows == 1 else min(band, columns)
    choices = np.empty((rows, min(columns, 2 * reach + 1)), np.uint8)
    cost = accumulate(x, y, PATTERNS[pattern], reach, choices)
    if not math.isfinite(cost):
        within = "" if band is None else f" within a band of {band} frames"
        raise NoPathError(
            f"{pattern} has no possible path between {rows} and {columns} frames{within}. "
            "Choose a pattern with no slope limit, such as symmetricP0, or a wider band."
        )
    return Alignment(cost, *trace_back(choices, columns, PATTERNS[pattern], reach))


def distance(
    query: np.ndarray, reference: np.ndarray, band: int | None = None, limit: float = math.inf
) -> float:
    """The root of the least sum of squared differences along a path of unweighted single steps.

    Infinity if there is no path, or as soon as the result is sure to exceed `limit`.
    """
    x, y = _by_feature(query, reference[::-1], np.float32)
    scratch = np.empty((3, x.shape[1] + 2), np.float32)
    return math.sqrt(squared_distance(x, y, y.shape[1] if band is None else band, limit * limit, scratch))


def _by_feature(query: np.ndarray, reference: np.ndarray, dtype: DTypeLike) -> list[np.ndarray]:
    x, y = (np.array(np.atleast_2d(np.transpose(series)), dtype, order="C") for series in (query, reference))
    if not x.size or not y.size or len(x) != len(y):
        raise ValueError("both series need at least one frame, and the same number of features")
    return [x, y]


@realtime
def squared_distance(
    query: np.ndarray, reversed_reference: np.ndarray, band: int, limit: float, scratch: np.ndarray
) -> float:
    """`distance` squared, for other kernels: series are (features, frames), scratch (3, query frames + 2).

    The cells of an anti-diagonal do not depend on each other, so its loop vectorises.
    """
    features, rows = query.shape
    columns = reversed_reference.shape[1]
    scratch[:] = np.inf
    older, old, new = scratch[0], scratch[1], scratch[2]  # row i is kept at i + 1
    older[0] = 0
    last_diagonal = rows + columns - 2
    for diagonal in range(last_diagonal + 1):
        first, stop = max(0, diagonal - columns + 1), min(rows, diagonal + 1)
        if band < columns and rows > 1:
            first = max(first, -((band - diagonal) * (rows - 1) // last_diagonal))
            stop = min(stop, (diagonal + band) * (rows - 1) // last_diagonal + 1)
        column = columns - 1 - diagonal + first
        cells, corner, above, left = new[first + 1 :], older[first:], old[first:], old[first + 1 :]
        x, y = query[0, first:], reversed_reference[0, column:]
        for k in range(stop - first):
            cells[k] = min(corner[k], above[k], left[k]) + (x[k] - y[k]) * (x[k] - y[k])
        for feature in range(1, features):
            x, y = query[feature, first:], reversed_reference[feature, column:]
            for k in range(stop - first):
                cells[k] += (x[k] - y[k]) * (x[k] - y[k])
        new[first] = new[stop + 1] = np.inf
        # A path may jump one diagonal, but never two.
        due = limit < np.inf and diagonal % _ABANDON_EVERY_DIAGONALS == 0 and diagonal > 0
        if due and _all_above(cells, stop - first, limit) and _all_above(above, stop - first + 1, limit):
            return np.inf
        older, old, new = old, new, older
    return old[rows] if old[rows] <= limit else np.inf


@inline
def _all_above(costs: np.ndarray, count: int, limit: float) -> bool:
    within = 0
    for k in range(count):
        within += costs[k] <= limit
    return within == 0
