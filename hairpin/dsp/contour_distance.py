"""Banded DTW between pairs of contours, with a lower bound, for searching many phrases.

The cost of a frame is capped, so that one wrong note or octave error
cannot outweigh the rest of a phrase. A series is float32, (2, frames), and all are equally long.
`caps` holds each contour's highest squared difference; a cap of 0 leaves that contour out.
"""

import numpy as np

from hairpin.jit import inline, kernel

# Looking for a diagonal's minimum costs about as much as computing the diagonal.
_ABANDON_EVERY_DIAGONALS = 16


@kernel
def lower_bounds(query: np.ndarray, library: np.ndarray, caps: np.ndarray, band: int) -> np.ndarray:
    """LB_Keogh for each series of `library`: the cost of its frames outside the query's range in the band."""
    bounds = np.zeros(len(library), np.float32)
    frames = query.shape[1]
    low, high = np.empty(frames, np.float32), np.empty(frames, np.float32)
    for contour in range(2):
        for frame in range(frames):
            near = query[contour, max(0, frame - band) : frame + band + 1]
            low[frame], high[frame] = near.min(), near.max()
        cap = caps[contour]
        for phrase in range(len(library)):
            series, total = library[phrase, contour], np.float32(0)
            for frame in range(frames):
                total += _cost(series[frame], min(max(series[frame], low[frame]), high[frame]), cap)
            bounds[phrase] += total
    return bounds


@kernel
def warping_cost(query: np.ndarray, other: np.ndarray, caps: np.ndarray, band: int, limit: float) -> float:
    """The cost of the cheapest path, or infinity as soon as it is sure to exceed `limit`.

    The cells of an anti-diagonal do not depend on each other, so their loop vectorises.
    """
    frames = query.shape[1]
    backwards = other[:, ::-1].copy()
    diagonals = np.full((3, frames + 2), np.inf, np.float32)  # query frame i is kept at i + 1
    diagonals[1, 0] = 0
    first_cap, second_cap = caps[0], caps[1]
    for diagonal in range(2 * frames - 1):
        new, older, old = diagonal % 3, (diagonal + 1) % 3, (diagonal + 2) % 3
        first = max(0, diagonal - frames + 1, (diagonal - band + 1) // 2)
        stop = min(frames, diagonal + 1, (diagonal + band) // 2 + 1)
        # Unsigned indices spare numba its check for negative ones, which would stop the vectoriser.
        row, column, one = np.uint64(first), np.uint64(frames - 1 - diagonal + first), np.uint64(1)
        for k in range(np.uint64(stop - first)):
            i, j = row + k, column + k
            before = min(diagonals[older, i], diagonals[old, i], diagonals[old, i + one])
            diagonals[new, i + one] = (
                before
                + _cost(query[0, i], backwards[0, j], first_cap)
                + _cost(query[1, i], backwards[1, j], second_cap)
            )
        diagonals[new, first] = diagonals[new, stop + 1] = np.inf
        # A path may jump one diagonal, but never two.
        if diagonal % _ABANDON_EVERY_DIAGONALS == 1:
            least = diagonals[old, first]
            for cell in range(first + 1, stop + 1):
                least = min(least, diagonals[new, cell], diagonals[old, cell])
            if least > limit:
                return np.inf
    cost = diagonals[(2 * frames - 2) % 3, frames]
    return cost if cost <= limit else np.inf


@kernel
def warping_path(query: np.ndarray, other: np.ndarray, caps: np.ndarray, band: int) -> np.ndarray:
    """The path that `warping_cost` prices, as (steps, 2) frames of `query` and `other`."""
    frames = query.shape[1]
    totals = np.full((frames + 1, frames + 1), np.inf)
    totals[0, 0] = 0
    for i in range(frames):
        for j in range(max(0, i - band), min(frames, i + band + 1)):
            cost = _cost(query[0, i], other[0, j], caps[0]) + _cost(query[1, i], other[1, j], caps[1])
            totals[i + 1, j + 1] = cost + min(totals[i, j], totals[i, j + 1], totals[i + 1, j])
    path, i, j = [], frames, frames
    while i and j:
        path.append((i - 1, j - 1))
        before = min(totals[i - 1, j - 1], totals[i - 1, j], totals[i, j - 1])
        if before == totals[i - 1, j - 1]:
            i, j = i - 1, j - 1
        elif before == totals[i - 1, j]:
            i -= 1
        else:
            j -= 1
    return np.array(path[::-1])


@inline
def _cost(a: float, b: float, cap: float) -> float:
    return min((a - b) * (a - b), cap)
