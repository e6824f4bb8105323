"""The ways in which real attacks, decays and releases move from one level to the next."""

import math
from typing import NamedTuple

import numpy as np

from hairpin.jit import inline, kernel

_EXPONENTIAL, _EARLY_POWER, _LATE_POWER, _EQUATION_4, _S_CURVE = range(5)
_MOST_TIME_CONSTANTS = 20.0
_MOST_LOG_POWER = 2.0


class Shape(NamedTuple):
    """A family of curves, and how far it usually bends.

    An exponential's bend is its number of time constants. Any other's is the logarithm of its power.
    """

    family: int
    bend: float
    spread: float  # of the bend, as a standard deviation
    rarity: float  # what it must gain over the commonest shape, in squared standard errors


GENTLE = Shape(_EXPONENTIAL, 0.7, 0.8, 0.0)  # nearly straight
SHAPES = (
    GENTLE,
    Shape(_EXPONENTIAL, 4.0, 1.0, 2.0),  # a resonator, a room, or an analogue synthesiser's capacitor
    Shape(_EARLY_POWER, 0.9, 0.25, 2.0),  # a straight ramp through a fader's taper
    Shape(_LATE_POWER, 0.6, 0.25, 5.0),  # an oscillation that builds up, or breath that runs out
    Shape(_EQUATION_4, 0.6, 0.25, 4.0),  # the papers' curve: a jolt, then a slow approach
    Shape(_S_CURVE, 0.0, 0.2, 5.0),  # a bow or a breath, which can neither start nor stop at once
)
# A decay that nobody sustains: one resonance, or a string's prompt sound and its slower aftersound.
RINGING = (Shape(_EXPONENTIAL, 4.5, 1.5, 0.0), Shape(_EQUATION_4, 0.9, 0.4, 0.0))


@inline
def progress(share: float, family: int, bend: float) -> float:
    """How much of its change a segment has made after `share` of its time."""
    if family == _EXPONENTIAL:
        rate = -min(max(bend, -_MOST_TIME_CONSTANTS), _MOST_TIME_CONSTANTS)
        return math.expm1(rate * share) / math.expm1(rate) if rate else share
    power = math.exp(min(max(bend, -_MOST_LOG_POWER), _MOST_LOG_POWER))
    if family == _LATE_POWER:
        return share**power
    if family == _S_CURVE:
        share = min(share * share * (3 - 2 * share), 1.0)
    early = 1 - (1 - share) ** power
    return early ** (1 / power) if family == _EQUATION_4 else early


@kernel
def usual_progress(shares: np.ndarray, shape: Shape) -> np.ndarray:
    result = np.empty(len(shares))
    for k in range(len(shares)):
        result[k] = progress(min(max(shares[k], 0.0), 1.0), shape.family, shape.bend)
    return result
