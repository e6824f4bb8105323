"""The `skeleton` method's distance: pair the endpoints of two skeletons, and compare their features."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from hairpin.jit import inline, kernel

# A note that comes 4% of the phrase later differs as much as one whose branch is 10% longer.
POSITION_WEIGHT = 2.5
ANGLE_TOLERANCE = 10.0  # the paper's λ
WEIGHTS = np.array([1, POSITION_WEIGHT, 1, 1, 1 / ANGLE_TOLERANCE, 1 / ANGLE_TOLERANCE], np.float32)
PAIRING_FEATURES = 2  # branch length and position choose the pairs; all six then judge them
# What an endpoint without a partner costs, and the most that any pair does. The paper ignores such
# endpoints, which would make a single note a perfect match for any phrase that holds one like it.
UNMATCHED = 0.5
JUST_SIMILAR = 0.27


class SkeletonQuery:
    """A `Query` on endpoint features. Its distance is the mean dissimilarity of the endpoints."""

    just_similar = JUST_SIMILAR

    def __init__(self, features: np.ndarray) -> None:
        self._features = features

    def lower_bounds(self, library: np.ndarray) -> np.ndarray:
        return _lower_bounds(self._features, library)

    def distance(self, other: np.ndarray, limit: float) -> float:
        total, endpoints = 0.0, 0
        for ours, theirs in zip(self._features, other, strict=True):
            pairing, costs = _costs(ours, theirs)
            total += costs[linear_sum_assignment(pairing)].sum(dtype=float)
            total += UNMATCHED * (max(costs.shape) - min(costs.shape))
            endpoints += max(costs.shape)
        return float(total / max(endpoints, 1))

    def pairs(self, other: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """For the upper side and the lower, the rows of this skeleton and of the other that are alike."""
        found = []
        for ours, theirs in zip(self._features, other, strict=True):
            pairing, costs = _costs(ours, theirs)
            rows, columns = linear_sum_assignment(pairing)
            alike = costs[rows, columns] < UNMATCHED
            found.append((rows[alike], columns[alike]))
        return found


@kernel
def _costs(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """For each two endpoints of one side: the matrix of equation 5, and the dissimilarity of equation 6."""
    costs = np.empty((2, _count(ours), _count(theirs)), np.float32)
    for i in range(costs.shape[1]):
        for j in range(costs.shape[2]):
            costs[0, i, j] = np.sqrt(_squared_gap(ours, i, theirs, j, PAIRING_FEATURES))
            costs[1, i, j] = min(np.sqrt(_squared_gap(ours, i, theirs, j, len(WEIGHTS))), UNMATCHED)
    return costs


@kernel
def _lower_bounds(query: np.ndarray, library: np.ndarray) -> np.ndarray:
    """The distance if every endpoint of the fuller side could have its nearest partner."""
    bounds = np.empty(len(library))
    for phrase in range(len(library)):
        total, endpoints = 0.0, 0
        for side in range(2):
            fuller, other = query[side], library[phrase, side]
            if _count(fuller) < _count(other):
                fuller, other = other, fuller
            partners = _count(other)
            for i in range(_count(fuller)):
                least = np.float32(UNMATCHED**2)
                for j in range(partners):
                    least = min(least, _squared_gap(fuller, i, other, j, len(WEIGHTS)))
                total += np.sqrt(least)
                endpoints += 1
        bounds[phrase] = total / max(endpoints, 1)
    return bounds


@inline
def _squared_gap(ours: np.ndarray, i: int, theirs: np.ndarray, j: int, features: int) -> np.float32:
    total = np.float32(0)
    for feature in range(features):
        gap = WEIGHTS[feature] * (ours[i, feature] - theirs[j, feature])
        total += gap * gap
    return total


@inline
def _count(side: np.ndarray) -> int:
    """How many rows are in use: a real branch has a length."""
    count = 0
    while count < len(side) and side[count, 0] > 0:
        count += 1
    return count
