"""Subsequence DTW of a pair of contours: the path takes in all of the query, and any stretch of the other.

A fragment's key and gain cannot be taken out beforehand, since its mean is not the whole phrase's. So
each path carries the offset between the two series, and lets it follow what is left of their difference.
Series are float32, (2 or more, frames), and `caps` are as in `hairpin.dsp.contour_distance`.
"""

import numpy as np

from hairpin.jit import inline, kernel

# Each frame of the query moves one frame on in the other series or, at this cost, two or none.
BEND_COST = np.float32(0.3)
FOLLOWING_SHARE = np.float32(0.08)  # of a frame's difference, which goes into the offset
MOST_FOLLOWED = np.float32(1)  # a larger difference is a wrong note, and no change of key
_MARGIN = 2  # columns before the first, which no path uses
_ABANDON_EVERY_ROWS = 8

_Path = tuple[np.float32, np.float32, np.float32]  # its cost so far, and its offset in each contour


@kernel
def subsequence_cost(query: np.ndarray, other: np.ndarray, caps: np.ndarray, limit: float) -> float:
    """The cost of the best path, or infinity as soon as it is sure to exceed `limit`."""
    return _accumulate(query, other, caps, limit, np.empty((2, other.shape[1] + _MARGIN), np.float32))


def subsequence_path(query: np.ndarray, other: np.ndarray, caps: np.ndarray) -> np.ndarray:
    """For each frame of the query, the frame of `other` on the path that `subsequence_cost` prices."""
    totals = np.empty((query.shape[1] + 1, other.shape[1] + _MARGIN), np.float32)
    _accumulate(query, other, caps, np.inf, totals)
    path = [int(totals[-1].argmin())]
    for row in totals[-2:0:-1]:
        moves = (row[path[-1] - 1], 1), (row[path[-1]] + BEND_COST, 0), (row[path[-1] - 2] + BEND_COST, 2)
        path.append(path[-1] - min(moves, key=lambda move: move[0])[1])
    return np.array(path[::-1]) - _MARGIN


@kernel
def _accumulate(
    query: np.ndarray, other: np.ndarray, caps: np.ndarray, limit: float, totals: np.ndarray
) -> float:
    """`totals` is a ring of rows. A row depends only on the one before it, so its loop vectorises."""
    rows, columns = query.shape[1], other.shape[1]
    offsets = np.zeros((2, 2, columns + _MARGIN), np.float32)  # of each contour, in two rows by turns
    totals[:, :_MARGIN] = np.inf
    totals[0, 1:] = 0
    for contour in range(2):
        _opening_offsets(query[contour], other[contour], offsets[0, contour, 1:])
    least = np.float32(np.inf)
    for row in range(rows):
        before, after = totals[row % len(totals)], totals[(row + 1) % len(totals)]
        _fill_row(query[:, row], other, caps, before, after, offsets[row % 2], offsets[1 - row % 2])
        totals[0, 1] = np.inf
        if (rows - 1 - row) % _ABANDON_EVERY_ROWS == 0:
            least = _least(after)
            if least > limit:
                return np.inf
    return float(least)


@inline
def _opening_offsets(query: np.ndarray, other: np.ndarray, offsets: np.ndarray) -> None:
    """A path that opens at a frame of `other` starts from the difference of the means that lie ahead."""
    ours = theirs = 0.0
    for frame in range(len(query)):
        ours += query[frame]
    for frame in range(len(other) - 1, -1, -1):
        theirs += other[frame]
        if frame + len(query) < len(other):
            theirs -= other[frame + len(query)]
        offsets[frame] = theirs / min(len(query), len(other) - frame) - ours / len(query)


@inline
def _fill_row(
    frame: np.ndarray,
    other: np.ndarray,
    caps: np.ndarray,
    before: np.ndarray,
    after: np.ndarray,
    old: np.ndarray,
    new: np.ndarray,
) -> None:
    first_value, second_value, first_cap, second_cap = frame[0], frame[1], caps[0], caps[1]
    # Unsigned indices spare numba its check for negative ones, which would stop the vectoriser.
    for leap in range(np.uint64(other.shape[1])):
        step, stay = leap + np.uint64(1), leap + np.uint64(2)
        best = before[step], old[0, step], old[1, step]
        best = _cheaper(best, (before[stay] + BEND_COST, old[0, stay], old[1, stay]))
        total, first, second = _cheaper(best, (before[leap] + BEND_COST, old[0, leap], old[1, leap]))
        first_gap, second_gap = other[0, leap] - first_value - first, other[1, leap] - second_value - second
        after[stay] = total + min(first_gap * first_gap, first_cap) + min(second_gap * second_gap, second_cap)
        new[0, stay], new[1, stay] = _followed(first, first_gap), _followed(second, second_gap)


@inline
def _cheaper(one: _Path, other: _Path) -> _Path:
    wins = other[0] < one[0]
    return other[0] if wins else one[0], other[1] if wins else one[1], other[2] if wins else one[2]


@inline
def _followed(offset: np.float32, gap: np.float32) -> np.float32:
    return offset + FOLLOWING_SHARE * np.minimum(np.maximum(gap, -MOST_FOLLOWED), MOST_FOLLOWED)


@inline
def _least(costs: np.ndarray) -> np.float32:
    """Costs are never negative, so their bits sort as they do, and integers' minima vectorise."""
    bits = costs.view(np.int32)
    least = bits[0]
    for cell in range(len(bits)):
        least = min(least, bits[cell])
    return np.int32(least).view(np.float32)
