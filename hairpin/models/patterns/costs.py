"""What it costs, in nats, to call the last so many frames one primitive."""

import numpy as np

from hairpin.dsp.state import Record, Samples
from hairpin.jit import inline
from hairpin.jit.lanes import LANES, Lanes, greater, lesser, root, store, where_under, zeros
from hairpin.models.decoding.viterbi import IMPOSSIBLE, Scores, scores
from hairpin.models.patterns.lines import LENGTHS, TIME_VARIANCES, row
from hairpin.models.vocabulary.primitives import LINE, NO_OUTLINE, TRAJECTORY, WAVE
from hairpin.models.vocabulary.schema import ANY

WORST_MISS = np.float32(4)  # of a wave's limit, in nats for each independent observation
# For each independent observation in a ramp that does not move. Ripple would otherwise hide that it doesn't.
SLOWNESS_COST = np.float32(1.0)
LOOSE_END_COST = np.float32(0.5)
_ZERO = np.float32(0)


@inline
def price_segments(
    primitive: Record,
    lines: Record,
    waves: Record,
    outlines: Samples,
    errors: Samples,
    going_on: Scores,
    ending: Scores,
) -> None:
    """Fill the costs of an unfinished and of a finished segment, for as many lengths as `errors` has.

    Those are an outline's, and are worked out here. They must be whole rows of lanes.
    """
    low, high, strictness = primitive.change[0], primitive.change[1], primitive.change_scale
    is_limited = low > ANY[0] or high < ANY[1]
    if primitive.outline != NO_OUTLINE:
        _compare_outlines(primitive, lines, outlines, errors)
    for first in range(0, errors.size, LANES):
        cost = _situation_nats(primitive, lines, first)
        if primitive.shape == TRAJECTORY:
            cost += _trajectory_nats(primitive, lines, errors, first)
        elif primitive.shape == LINE and lines.weight[first + LANES - 1] > 0:
            cost += _fit_nats(primitive, lines, row(lines.slope, first), row(lines.variance, first), first)
        elif primitive.shape == WAVE and lines.weight[first + LANES - 1] > 0:
            cost += _fit_nats(primitive, lines, row(waves.slope, first), row(waves.variance, first), first)
            cost += _wave_nats(primitive, lines, waves, first)
        unfinished = finished = scores(cost, first)
        if is_limited:
            change = row(lines.slope, first) * row(LENGTHS, first)
            so_far = _excess(change, min(low, _ZERO), max(high, _ZERO)) * strictness
            in_all = _excess(change, low, high) * strictness
            unfinished, finished = (
                scores(cost + so_far * so_far, first),
                scores(cost + in_all * in_all, first),
            )
        store(going_on, first, unfinished)
        too_short = zeros(LANES) + (primitive.shortest - 1)
        store(ending, first, where_under(too_short, row(LENGTHS, first), finished, IMPOSSIBLE))


@inline
def _excess(values: Lanes, low: np.float32, high: np.float32) -> Lanes:
    return values - lesser(greater(values, low), high)


@inline
def _situation_nats(primitive: Record, lines: Record, first: int) -> Lanes:
    nats = zeros(LANES) + primitive.cost
    for situation in range(lines.situations.size):
        nats += primitive.frame_costs[situation] * row(lines.situations[situation].frames, first)
    return nats


@inline
def _fit_nats(primitive: Record, lines: Record, slopes: Lanes, variances: Lanes, first: int) -> Lanes:
    """A Gaussian fit whose variance is the segment's own, so a clean tone is judged more finely.

    That costs half the log of the variance for each independent observation. An eighth root stands in for
    the logarithm, because it vectorises.
    """
    low, high, noise_variance = primitive.slope[0], primitive.slope[1], primitive.noise_variance
    count, excess = row(LENGTHS, first), _excess(slopes, low, high)
    variances += excess * excess * row(TIME_VARIANCES, first)
    misfit = 4 * (root(root(root(1 + variances * primitive.per_noise_variance))) - 1)
    misfit += greater(variances * primitive.per_roughness_squared - 1, 0)
    if primitive.per_least_slope:
        slowness = 1 - lesser(greater(slopes * primitive.per_least_slope, 0), 1)
        misfit += SLOWNESS_COST * slowness * slowness
    # Each segment has its own offset. Tying its ends to the curve keeps neighbours joined.
    middle, half = row(lines.mean, first), 0.5 * (slopes - excess) * (count - 1)
    at_end, at_start = middle + half, middle - half - row(lines.oldest, first)
    loose = (at_end * at_end + at_start * at_start) / ((noise_variance + row(lines.variance, first)) * count)
    return row(lines.weight, first) * (primitive.independence * misfit + LOOSE_END_COST * loose)


@inline
def _wave_nats(primitive: Record, lines: Record, waves: Record, first: int) -> Lanes:
    misses = (
        _miss(row(waves.rate_hz, first), primitive.rate_hz)
        + _miss(row(waves.depth, first), primitive.depth)
        + _miss(row(waves.sharpness, first), primitive.sharpness)
    )
    return row(lines.weight, first) * primitive.independence * misses


@inline
def _miss(values: Lanes, limits: Record) -> Lanes:
    under = greater(limits.low - values, 0) * limits.under_scale
    over = greater(values - limits.high, 0) * limits.over_scale
    return lesser(under * under + over * over, WORST_MISS)


@inline
def _trajectory_nats(primitive: Record, lines: Record, errors: Samples, first: int) -> Lanes:
    """Equation 5 of the paper, on the first derivative."""
    scale, step = (
        np.float32(0.5) * primitive.per_noise_variance,
        np.float32(0.5) * (primitive.slope[0] + primitive.slope[1]),
    )
    if primitive.outline != NO_OUTLINE:
        return scale * row(errors, first)
    straight = step * (2 * row(lines.step_total, first) - step * row(LENGTHS, first))
    return scale * (row(lines.step_energy, first) - straight)


@inline
def _compare_outlines(primitive: Record, lines: Record, outlines: Samples, errors: Samples) -> None:
    for i in range(min(errors.size, primitive.longest)):
        expected, error = outlines[primitive.outline + i * (i + 1) // 2 :], _ZERO
        for back in range(i + 1):
            error += (lines.steps[back] - expected[back]) ** 2
        errors[i] = error
