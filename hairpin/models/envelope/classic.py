"""The three older ways to find split points, which the papers compare warping with.

Each takes an envelope that peaks at 1, and returns five frames. The first two are Jensen's (1999). They
know no decay, so they end it where the attack ends.
"""

import numpy as np

from hairpin.dsp.centred_windows import smooth
from hairpin.models.envelope.warping import thin

_SLOPE_SMOOTHING_S = 0.1
_FLAT_SLOPE = 0.1  # of the steepest
_SEGMENTS = 4


def by_percent(envelope: np.ndarray) -> np.ndarray:
    """The first frames above 10% and 90% of the peak, and the last above 70% and 10%."""
    audible, attack_end = np.flatnonzero(envelope > 0.1), np.flatnonzero(envelope > 0.9)[0]
    return np.array(
        [audible[0], attack_end, attack_end, np.flatnonzero(envelope > 0.7)[-1], audible[-1]], float
    )


def by_slope(envelope: np.ndarray) -> np.ndarray:
    """From the steepest rise, and the steepest fall of the note's second half, out to where it is flat."""
    slope = np.gradient(smooth(envelope, _SLOPE_SMOOTHING_S))
    attack_start, attack_end = _around_steepest(slope, 0, int(np.argmax(envelope)) + 1)
    release_start, release_end = _around_steepest(-slope, max(attack_end, len(slope) // 2), len(slope))
    return np.maximum.accumulate(
        [attack_start, attack_end, attack_end, release_start, release_end], dtype=float
    )


def _around_steepest(slope: np.ndarray, first: int, stop: int) -> tuple[int, int]:
    steepest = first + int(np.argmax(slope[first:stop]))
    flat = np.flatnonzero(slope < _FLAT_SLOPE * slope[steepest])
    return flat[flat <= steepest].max(initial=0), flat[flat >= steepest].min(initial=len(slope) - 1)


def by_piecewise_lines(envelope: np.ndarray) -> np.ndarray:
    """Start with a corner at every frame, and merge the two cheapest lines until four are left."""
    frames, values = thin(envelope)
    corners = list(range(len(values)))

    def merging_cost(index: int) -> float:
        if index in (0, len(corners) - 1):
            return np.inf
        span = values[corners[index - 1] : corners[index + 1] + 1]
        return np.sum((span - span[0] - (span[-1] - span[0]) / (len(span) - 1) * np.arange(len(span))) ** 2)

    costs = [merging_cost(index) for index in corners]
    while len(corners) > _SEGMENTS + 1:
        cheapest = costs.index(min(costs))
        del corners[cheapest], costs[cheapest]
        costs[cheapest - 1], costs[cheapest] = merging_cost(cheapest - 1), merging_cost(cheapest)
    return frames[corners]
