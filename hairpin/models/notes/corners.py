"""Curves fitted to the recent level, to find the corners where a note's phases meet."""

import math

import numpy as np

from hairpin.dsp.clock import HOP_S
from hairpin.dsp.followers import SMOOTHING_S
from hairpin.dsp.state import Record
from hairpin.jit import inline, realtime
from hairpin.models.notes.history import SLOWEST_PERIOD_HOPS, at

# The ways in which an amplitude falls from 1 to 0. A curvature of 6 is an exponential cut at -52 dB.
CURVE_POINTS = 256
_SHARE = np.linspace(0, 1, CURVE_POINTS)
FALLS = np.array(
    [(1 - _SHARE) ** power for power in (1, 2, 3)]
    + [1 - np.expm1(-curvature * _SHARE) / np.expm1(-curvature) for curvature in (2, 3, 4, 5, 6)]
)
STRAIGHT_ODDS = 30.0  # against each curve: a bend must show through the ripple to be believed
LENGTH_RATIOS = np.geomspace(0.7, 3.5, 32)  # of a fall to the straight line that fits it best
BLOCK_HOPS = 4  # averaged, so that the ripple of a tone's own period is no misfit
CLOSEST_FIT = 1e-4  # as a share of the variance; closer is chance
FOLLOWER_KEEPS = math.exp(-HOP_S / SMOOTHING_S)  # of its power, from one hop to the next


@inline
def fall_db_per_s(history: Record, since: int) -> float:
    count, moment = history.now - since + 1, 0.0
    for i in range(count):
        moment += (i - (count - 1) / 2) * at(history, since + i).level_db
    return -12 * moment / (count * (count * count - 1) * HOP_S)


@realtime
def knee(history: Record, calm_end: int, steep_end: int, calm_is_level: bool) -> tuple[int, float]:
    """Fit the amplitude between two hops with two lines that meet. Either end may come first,
    but a steep line that comes last must bend downwards.

    Returns the hop where they meet, and the calm line's amplitude if it is level.
    """
    count = abs(calm_end - steep_end) + 1
    step = 1 if calm_end > steep_end else -1
    middle, time_spread = (
        (count - 1) / 2,
        np.inf if calm_is_level else count * (count * count - 1) / 12 + 1e-9,
    )
    mean, trend = 0.0, 0.0
    for i in range(count):
        mean += at(history, steep_end + i * step).amplitude / count
        trend += at(history, steep_end + i * step).amplitude * (i - middle) / time_spread
    best, best_gain, level = 0, -1.0, mean
    partial, moment = 0.0, 0.0
    for k in range(1, count - 1):  # the steep line spans k hops, so its regressor is k, ... 2, 1, 0, 0, ...
        partial += at(history, steep_end + (k - 1) * step).amplitude - mean - trend * (k - 1 - middle)
        moment += partial
        total = k * (k + 1) / 2
        spread = (
            total * (2 * k + 1) / 3
            - total * total / count
            - (total * ((k - 1) / 3 - middle)) ** 2 / time_spread
        )
        if moment * moment > best_gain * spread and (step > 0 or moment < 0):
            best, best_gain, level = k, moment * moment / spread, mean - moment / spread * total / count
    return steep_end + best * step, level


@realtime
def fall_end(history: Record, first: int, straight_end: int) -> int:
    """Where a fall from `first` gives way to a level, which may be yet to come.

    A curve's tail barely shows, so every curve and length has a say, by how well it fits.
    """
    count = (history.now - first + 1) // BLOCK_HOPS
    mean, variation = 0.0, 1e-30
    for block in range(count):
        mean += _block_amplitude(history, first, block) / count
    for block in range(count):
        variation += (_block_amplitude(history, first, block) - mean) ** 2
    weights, weighted_hops = 0.0, 0.0
    for curve in range(len(FALLS)):
        for ratio in LENGTH_RATIOS:
            length_hops = ratio * max(1, straight_end - first)
            misfit = 1 - _explained(history, first, count, mean, curve, length_hops) / variation
            weight = (STRAIGHT_ODDS if curve == 0 else 1.0) * (misfit + CLOSEST_FIT) ** (-count / 2)
            weights += weight
            weighted_hops += weight * length_hops
    return first + round(weighted_hops / weights)


@inline
def _block_amplitude(history: Record, first: int, block: int) -> float:
    total = 0.0
    for i in range(BLOCK_HOPS):
        total += at(history, first + block * BLOCK_HOPS + i).amplitude
    return total / BLOCK_HOPS


@inline
def _explained(history: Record, first: int, count: int, mean: float, curve: int, length_hops: float) -> float:
    """How much of the variation in `count` blocks one fall accounts for."""
    points_a_block = (CURVE_POINTS - 1) * BLOCK_HOPS / length_hops
    total, squares, moment = 0.0, 0.0, 0.0
    for block in range(min(count, int(length_hops / BLOCK_HOPS + 0.5))):
        height = FALLS[curve, int((block + 0.5) * points_a_block)]
        total += height
        squares += height * height
        moment += height * (_block_amplitude(history, first, block) - mean)
    return max(moment, 0.0) ** 2 / (squares - total * total / count + 1e-9)


@inline
def _unsmoothed_power(history: Record, hop: int) -> float:
    """The level follower takes 75 ms to fall 40 dB, and would date a sudden stop that late."""
    kept = FOLLOWER_KEEPS * at(history, hop - 1).amplitude ** 2
    return (at(history, hop).amplitude ** 2 - kept) / (1 - FOLLOWER_KEEPS)


@realtime
def unsmoothed_crest_db(history: Record, last: int) -> float:
    power = 1e-20
    for hop in range(last - SLOWEST_PERIOD_HOPS + 1, last + 1):
        power = max(power, _unsmoothed_power(history, hop))
    return 10 * math.log10(power)


@realtime
def last_above(history: Record, first: int, level_db: float) -> int:
    """The latest hop since `first` whose own sound exceeded this level, or else `first`."""
    hop, power = history.now, math.pow(10, level_db / 10)
    while hop > first and _unsmoothed_power(history, hop) <= power:
        hop -= 1
    return hop
