"""What it costs, in nats, to call the last so many frames one primitive."""

import numpy as np

from hairpin.dsp.state import Record, Samples
from hairpin.jit import inline, realtime
from hairpin.models.decoding.viterbi import IMPOSSIBLE, Scores, score
from hairpin.models.patterns.lines import time_variance
from hairpin.models.vocabulary.primitives import LINE, NO_OUTLINE, TRAJECTORY, WAVE
from hairpin.models.vocabulary.tracks import (
    ATTACKING,
    BETWEEN_NOTES,
    RESTING,
    SOUNDING,
    STRIKING,
)

# Missing a limit by this share of it costs one nat for each independent observation.
LIMIT_SOFTNESS = np.float32(0.12)
DEPTH_SOFTNESS = np.float32(0.25)  # depth wanders from cycle to cycle
WORST_MISS = np.float32(4)
CHANGE_SOFTNESS = np.float32(0.1)
# For each independent observation in a ramp that does not move. Ripple would otherwise hide that it doesn't.
SLOWNESS_COST = np.float32(1.0)
LOOSE_END_COST = np.float32(0.5)
_ZERO, _ONE = np.float32(0), np.float32(1)


@realtime
def price_segments(
    primitive: Record,
    lines: Record,
    waves: Record,
    outlines: Samples,
    nats: Samples,
    going_on: Scores,
    ending: Scores,
) -> None:
    """Fill the costs of an unfinished and of a finished segment, for each length."""
    nats = nats[: primitive.longest]
    _price_situation(primitive, lines, nats)
    if primitive.shape == LINE:
        _price_fit(primitive, lines, lines.slope, lines.variance, nats)
    elif primitive.shape == WAVE:
        _price_fit(primitive, lines, waves.slope, waves.variance, nats)
        _price_wave(primitive, lines, waves, nats)
    elif primitive.shape == TRAJECTORY:
        _price_trajectory(primitive, lines, outlines, nats)
    low, high, shortest = primitive.change[0], primitive.change[1], primitive.shortest
    tolerance = CHANGE_SOFTNESS * max(min(abs(low), abs(high)), primitive.noise)
    for i in range(nats.size):
        change = lines.slope[i] * np.float32(np.int32(i + 1))
        going_on[i] = score(
            nats[i] + _miss(change, min(low, np.float32(0)), max(high, np.float32(0)), tolerance), i
        )
        finished = score(nats[i] + _miss(change, low, high, tolerance), i)
        ending[i] = finished if i + 1 >= shortest else np.int32(IMPOSSIBLE)


@inline
def _miss(value: np.float32, low: np.float32, high: np.float32, tolerance: np.float32) -> np.float32:
    excess = (value - min(max(value, low), high)) / tolerance
    return excess * excess


@inline
def _price_situation(primitive: Record, lines: Record, nats: Samples) -> None:
    cost, (sounding, attacking, striking, between, resting) = primitive.cost, primitive.frame_costs
    for i in range(nats.size):
        onset = attacking * lines.counts[ATTACKING, i] + striking * lines.counts[STRIKING, i]
        silence = between * lines.counts[BETWEEN_NOTES, i] + resting * lines.counts[RESTING, i]
        nats[i] = cost + sounding * lines.counts[SOUNDING, i] + onset + silence


@inline
def _price_fit(primitive: Record, lines: Record, slopes: Samples, variances: Samples, nats: Samples) -> None:
    """A Gaussian fit whose variance is the segment's own, so a clean tone is judged more finely.

    That costs half the log of the variance for each independent observation. An eighth root stands in for
    the logarithm, because it vectorises.
    """
    low, high, independence = primitive.slope[0], primitive.slope[1], primitive.independence
    noise_variance, roughest = primitive.noise * primitive.noise, primitive.roughness * primitive.roughness
    direction = _ONE / low if low > 0 else _ONE / high if high < 0 else _ZERO
    slowness_cost = SLOWNESS_COST if direction else _ZERO
    for i in range(nats.size):
        count = np.float32(np.int32(i + 1))
        slope = min(max(slopes[i], low), high)
        variance = variances[i] + (slopes[i] - slope) ** 2 * time_variance(count)
        surprise = np.float32(4) * (np.sqrt(np.sqrt(np.sqrt(_ONE + variance / noise_variance))) - _ONE)
        too_rough = max(_ZERO, variance / roughest - _ONE)
        too_slow = slowness_cost * (_ONE - min(max(slopes[i] * direction, _ZERO), _ONE)) ** 2
        # Each segment has its own offset. Tying its ends to the curve keeps neighbours joined.
        middle, half = lines.mean[i], slope * (count - _ONE) * np.float32(0.5)
        loose = (middle + half) ** 2 + (middle - half - lines.oldest[i]) ** 2
        loose_ends = LOOSE_END_COST * loose / ((noise_variance + lines.variance[i]) * count)
        nats[i] += lines.weight[i] * (independence * (surprise + too_rough + too_slow) + loose_ends)


@inline
def _price_wave(primitive: Record, lines: Record, waves: Record, nats: Samples) -> None:
    rate_hz, depth, sharpness = primitive.rate_hz, primitive.depth, primitive.sharpness
    for i in range(nats.size):
        misses = (
            _miss_ratio(waves.rate_hz[i], rate_hz[0], rate_hz[1], LIMIT_SOFTNESS)
            + _miss_ratio(waves.depth[i], depth[0], depth[1], DEPTH_SOFTNESS)
            + _miss_ratio(waves.sharpness[i], sharpness[0], sharpness[1], LIMIT_SOFTNESS)
        )
        nats[i] += lines.weight[i] * primitive.independence * misses


@inline
def _miss_ratio(value: np.float32, low: np.float32, high: np.float32, softness: np.float32) -> np.float32:
    limit = min(max(value, low), high)
    excess = (value - limit) / (softness * limit + np.float32(1e-6))
    return min(excess * excess, WORST_MISS)


@inline
def _price_trajectory(primitive: Record, lines: Record, outlines: Samples, nats: Samples) -> None:
    """Equation 5 of the paper, on the first derivative."""
    scale = np.float32(0.5) / primitive.noise**2
    if primitive.outline == NO_OUTLINE:
        step = np.float32(0.5) * (primitive.slope[0] + primitive.slope[1])
        for i in range(nats.size):
            nats[i] += scale * (
                lines.step_energy[i] - step * (2 * lines.step_total[i] - step * np.float32(np.int32(i + 1)))
            )
        return
    for i in range(nats.size):
        expected = outlines[primitive.outline + i * (i + 1) // 2 :]
        error = np.float32(0)
        for back in range(i + 1):
            error += (lines.steps[back] - expected[back]) ** 2
        nats[i] += scale * error
