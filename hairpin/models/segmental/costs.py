"""What it costs, in nats, to call the last so many frames one primitive."""

import numpy as np

from hairpin.dsp.state import Record, Samples, layout
from hairpin.jit import inline, realtime
from hairpin.models.segmental.fits import time_variance
from hairpin.models.segmental.viterbi import IMPOSSIBLE, Scores, score

SHAPES = ("line", "wave", "trajectory", "attack", "rest")
LINE, WAVE, TRAJECTORY, ATTACK, REST = range(len(SHAPES))

# Missing a limit by this share of it costs one nat for each piece of evidence.
LIMIT_SOFTNESS = np.float32(0.12)
CHANGE_SOFTNESS = np.float32(0.1)
NO_OUTLINE = -1

_RANGE = (np.float32, 2)
PRIMITIVE = layout(
    shape=np.int32,
    shortest=np.int32,  # in frames, as are the rates below
    longest=np.int32,
    outline=np.int32,  # where a trajectory's rows of expected steps begin
    slope=_RANGE,
    change=_RANGE,
    rate_hz=_RANGE,
    depth=_RANGE,
    sharpness=_RANGE,
    roughness=np.float32,
    noise=np.float32,
    evidence=np.float32,  # independent observations in a frame of full weight
    cost=np.float32,
    frame_cost=np.float32,
    sounding_cost=np.float32,
    attacking_cost=np.float32,
    resting_cost=np.float32,
)


@realtime
def price_segments(
    primitive: Record, fits: Record, outlines: Samples, nats: Samples, going_on: Scores, ending: Scores
) -> None:
    """Fill the costs of an unfinished and of a finished segment, for each length."""
    nats = nats[: primitive.longest]
    _price_situation(primitive, fits, nats)
    if primitive.shape == LINE:
        _price_fit(primitive, fits.slope, fits.variance, fits.weight, nats)
    elif primitive.shape == WAVE:
        _price_fit(primitive, fits.wave_slope, fits.wave_variance, fits.weight, nats)
        _price_wave(primitive, fits, nats)
    elif primitive.shape == TRAJECTORY:
        _price_trajectory(primitive, fits, outlines, nats)
    low, high, shortest = primitive.change[0], primitive.change[1], primitive.shortest
    tolerance = CHANGE_SOFTNESS * max(min(abs(low), abs(high)), primitive.noise)
    for i in range(nats.size):
        change = fits.slope[i] * np.float32(i + 1)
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
def _price_situation(primitive: Record, fits: Record, nats: Samples) -> None:
    cost, frame_cost = primitive.cost, primitive.frame_cost
    sounding, attacking, resting = primitive.sounding_cost, primitive.attacking_cost, primitive.resting_cost
    for i in range(nats.size):
        misplaced = sounding * fits.sounding[i] + attacking * fits.attacking[i] + resting * fits.resting[i]
        nats[i] = cost + frame_cost * np.float32(i + 1) + misplaced


@inline
def _price_fit(
    primitive: Record, slopes: Samples, variances: Samples, weights: Samples, nats: Samples
) -> None:
    """A Gaussian fit whose variance is the segment's own, so a clean tone is judged more finely.

    That costs half the log of the variance for each piece of evidence. An eighth root stands in for
    the logarithm, because it vectorises.
    """
    low, high, evidence = primitive.slope[0], primitive.slope[1], primitive.evidence
    noise_variance, roughest = primitive.noise**2, primitive.roughness**2
    one = np.float32(1)
    for i in range(nats.size):
        variance = variances[i] + _miss(slopes[i], low, high, one) * time_variance(np.float32(i + 1))
        surprise = np.float32(4) * (np.sqrt(np.sqrt(np.sqrt(one + variance / noise_variance))) - one)
        too_rough = max(np.float32(0), variance / roughest - one)
        nats[i] += weights[i] * evidence * (surprise + too_rough)


@inline
def _price_wave(primitive: Record, fits: Record, nats: Samples) -> None:
    for i in range(nats.size):
        misses = (
            _miss_ratio(fits.wave_rate_hz[i], primitive.rate_hz[0], primitive.rate_hz[1])
            + _miss_ratio(fits.wave_depth[i], primitive.depth[0], primitive.depth[1])
            + _miss_ratio(fits.wave_sharpness[i], primitive.sharpness[0], primitive.sharpness[1])
        )
        nats[i] += fits.weight[i] * primitive.evidence * misses


@inline
def _miss_ratio(value: np.float32, low: np.float32, high: np.float32) -> np.float32:
    limit = min(max(value, low), high)
    excess = (value - limit) / (LIMIT_SOFTNESS * limit + np.float32(1e-6))
    return min(excess * excess, np.float32(4))


@inline
def _price_trajectory(primitive: Record, fits: Record, outlines: Samples, nats: Samples) -> None:
    """Equation 5 of the paper, on the first derivative."""
    scale = np.float32(0.5) / primitive.noise**2
    if primitive.outline == NO_OUTLINE:
        step = np.float32(0.5) * (primitive.slope[0] + primitive.slope[1])
        for i in range(nats.size):
            nats[i] += scale * (
                fits.step_energy[i] - step * (2 * fits.step_total[i] - step * np.float32(i + 1))
            )
        return
    for i in range(nats.size):
        expected = outlines[primitive.outline + i * (i + 1) // 2 :]
        error = np.float32(0)
        for back in range(i + 1):
            error += (fits.steps[back] - expected[back]) ** 2
        nats[i] += scale * error
