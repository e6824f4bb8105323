"""The `skeleton` method's distance: pair the endpoints of two skeletons, and compare their features.

A pair earns the lesser of its endpoints' shares, less as their features differ. The distance is what all
the pairs leave unearned. The paper ignores an endpoint without a partner, which would make a single note
a perfect match for any phrase that holds one like it.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from hairpin.jit import inline, kernel
from hairpin.models.matching.skeleton_features import FEATURES, POSITION, SHARE

# For each feature, the difference that alone makes two endpoints unrelated.
LENGTH_TOLERANCE = 2.0  # of the mean length: accents vary much between takes
POSITION_TOLERANCE = 0.16  # of the phrase
SPREAD_TOLERANCE = 0.8
ANGLE_TOLERANCE = 10.0  # the paper's λ
NEAR_TOLERANCE = 0.6
FAR_TOLERANCE = 1.6
WEIGHTS = 1 / np.array(
    [
        LENGTH_TOLERANCE,
        POSITION_TOLERANCE,
        *np.repeat([SPREAD_TOLERANCE, ANGLE_TOLERANCE, NEAR_TOLERANCE, FAR_TOLERANCE], 2),
    ],
    np.float32,
)
# Rubato moves neighbouring notes together, so once it is taken out, a note's place is held to a finer mark.
RUBATO_WIDTH = 0.12  # of the phrase, as is the next
RHYTHM_TOLERANCE = 0.04
_LEAST_TRUST = 1e-3  # far from any pair, there is taken to be no rubato
JUST_SIMILAR = 0.66  # just under the distances at which unrelated phrases come


class Pairs(NamedTuple):
    """The endpoints of one side that are alike, as rows of the two skeletons' features."""

    ours: np.ndarray
    theirs: np.ndarray
    earnings: np.ndarray


class SkeletonQuery:
    """A `Query` on endpoint features. Its distance runs from 0 to 1."""

    just_similar = JUST_SIMILAR

    def __init__(self, features: np.ndarray) -> None:
        self._features = features

    def lower_bounds(self, library: np.ndarray) -> np.ndarray:
        return self._unearned(_most_earnings(self._features, library), library)

    def distance(self, other: np.ndarray, limit: float) -> float:
        return float(self._unearned(sum(side.earnings.sum() for side in self.pairs(other)), other))

    def pairs(self, other: np.ndarray) -> list[Pairs]:
        """For the upper side and the lower. The first pairing finds the rubato, and the second the rhythm."""
        sides = [
            (ours, theirs, _earnings(ours, theirs))
            for ours, theirs in zip(self._features, other, strict=True)
        ]
        lags = np.hstack([_lags(*side) for side in sides])
        return [_best_pairs(table * _in_time(ours, theirs, lags)) for ours, theirs, table in sides]

    def _unearned(self, earned: np.ndarray | float, others: np.ndarray) -> np.ndarray:
        shares = (each[..., SHARE].sum(axis=(-2, -1), dtype=float) for each in (self._features, others))
        return np.maximum(np.maximum(*shares) - earned, 0)


def _best_pairs(table: np.ndarray) -> Pairs:
    rows, columns = linear_sum_assignment(table, maximize=True)
    alike = table[rows, columns] > 0
    return Pairs(rows[alike], columns[alike], table[rows, columns][alike])


def _lags(ours: np.ndarray, theirs: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Three rows: each paired endpoint's place, how much later its partner lies, and their earning."""
    rows, columns, earnings = _best_pairs(table)
    return np.array([ours[rows, POSITION], theirs[columns, POSITION] - ours[rows, POSITION], earnings])


def _in_time(ours: np.ndarray, theirs: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """For each two endpoints: 1 if theirs lies where the lags around ours predict, and down to 0."""
    our_places, their_places = (side[side[:, SHARE] > 0, POSITION] for side in (ours, theirs))
    places, later, earnings = lags
    weights = earnings * np.exp(-0.5 * ((our_places[:, None] - places) / RUBATO_WIDTH) ** 2)
    expected = our_places + weights @ later / (weights.sum(axis=1) + _LEAST_TRUST)
    return np.maximum(1 - ((their_places - expected[:, None]) / RHYTHM_TOLERANCE) ** 2, 0)


@kernel
def _earnings(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """For each two endpoints of one side: the matrix of equation 5."""
    table = np.empty((_count(ours), _count(theirs)))
    for i in range(table.shape[0]):
        for j in range(table.shape[1]):
            table[i, j] = _earning(ours, i, theirs, j)
    return table


@kernel
def _most_earnings(query: np.ndarray, library: np.ndarray) -> np.ndarray:
    """What would be earned if every endpoint of one skeleton could have its best partner."""
    most = np.zeros(len(library))
    for phrase in range(len(library)):
        for side in range(2):
            table = _earnings(query[side], library[phrase, side])
            most[phrase] += min(_sum_of_row_maxima(table), _sum_of_row_maxima(table.T))
    return most


@inline
def _sum_of_row_maxima(table: np.ndarray) -> float:
    total = 0.0
    for i in range(table.shape[0]):
        best = 0.0
        for j in range(table.shape[1]):
            best = max(best, table[i, j])
        total += best
    return total


@inline
def _earning(ours: np.ndarray, i: int, theirs: np.ndarray, j: int) -> float:
    squared_gap = np.float32(0)
    for feature in range(FEATURES):
        gap = WEIGHTS[feature] * (ours[i, feature] - theirs[j, feature])
        squared_gap += gap * gap
    return min(ours[i, SHARE], theirs[j, SHARE]) * max(0.0, 1.0 - np.sqrt(squared_gap))


@inline
def _count(side: np.ndarray) -> int:
    count = 0
    while count < len(side) and side[count, SHARE] > 0:
        count += 1
    return count
