"""Dynamic time warping under the step patterns of Sakoe and Chiba.

A series is 1-D, or (frames, features). A `band` keeps the path within that many reference frames of
the straight line from corner to corner, which for equal lengths is their window.
"""

import math
from typing import NamedTuple

import numpy as np

from hairpin.dsp.dtw_path import accumulate, trace_back
from hairpin.dsp.step_patterns import PATTERNS
from hairpin.errors import HairpinError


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
    x, y = _by_feature(query, reference)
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


def _by_feature(query: np.ndarray, reference: np.ndarray) -> list[np.ndarray]:
    x, y = (
        np.array(np.atleast_2d(np.transpose(series)), np.float64, order="C") for series in (query, reference)
    )
    if not x.size or not y.size or len(x) != len(y):
        raise ValueError("both series need at least one frame, and the same number of features")
    return [x, y]
