"""Find the nearest phrases without measuring the distance to them all."""

import math
from bisect import insort
from typing import Any, Protocol

import numpy as np

from hairpin.models.matching import THRESHOLD

_ROUNDING = 1e-4  # a bound and its distance are summed in different orders, in single precision

Descriptors = np.ndarray | list[np.ndarray]  # one array, if the method gives them all one shape


class Query(Protocol):
    """A phrase, ready to be compared with descriptors made by the same method."""

    just_similar: float  # the distance at which the similarity is THRESHOLD

    def lower_bounds(self, library: Any) -> np.ndarray:
        """For each descriptor, a value that its distance cannot be under."""

    def distance(self, other: np.ndarray, limit: float) -> float:
        """Any value over `limit` may stand for a distance that is over it."""


def nearest(query: Query, library: Descriptors, count: int, threshold: float) -> list[tuple[int, float]]:
    """The index and similarity of the `count` best descriptors that reach `threshold`, best first.

    Similarity falls from 1 as a Gaussian of the distance. The result equals that of a full search.
    """
    limit = query.just_similar * math.sqrt(math.log(threshold, THRESHOLD)) if threshold > 0 else math.inf
    bounds = query.lower_bounds(library) * (1 - _ROUNDING)
    best: list[tuple[float, int]] = []
    for index in np.argsort(bounds, kind="stable").tolist():
        if bounds[index] > limit or bounds[index] == math.inf:
            break
        if (distance := query.distance(library[index], limit)) <= limit:
            insort(best, (distance, index))
            if len(best) >= count:
                del best[count:]
                limit = best[-1][0]
    return [(index, THRESHOLD ** ((distance / query.just_similar) ** 2)) for distance, index in best]
