"""Measure a gesture on the curve itself: where a ramp lies and how far it goes, how high an accent stands.

A stretch of the curve is a slice of observations, newest first.
"""

import numpy as np

from hairpin.dsp.state import Record, Records
from hairpin.jit import inline, realtime
from hairpin.models.decoding.viterbi import MAX_SEGMENT_FRAMES
from hairpin.models.patterns.lines import FORGETTING_FRAMES
from hairpin.models.vocabulary.tracks import ATTACKING

KEPT_FRAMES = MAX_SEGMENT_FRAMES
MARGIN_FRAMES = 3  # a ramp eases in before it shows, so its size is taken from a little outside its bounds
NEAR_TOP_DB = 4.0  # notes of one dynamic differ by this much
END_SHARE = 0.3  # of a ramp, over which the value at each of its ends is fitted
FEWEST_END_FRAMES, MOST_END_FRAMES = 5, 100
DIP_DB = 1.5  # what lies further under the line is a change of note, not the dynamic
CONTEXT_FRAMES = 50  # an accent stands out from what was played in this long before it
LENGTH_A_SPREAD = 6.6  # 6 for a straight ramp, and 8 for one that is eased at both ends


@inline
def ages(span: Record, now: int) -> tuple[int, int]:
    """Of its end and its start, as far back as the ring reaches."""
    return min(now - span.end, FORGETTING_FRAMES - 1), min(now - span.start, FORGETTING_FRAMES)


@inline
def rise(low: float, high: float) -> float:
    """Nothing, where either end was not heard."""
    return high - low if high > low else 0.0


@inline
def end_frames(frames: int) -> int:
    return min(frames, max(FEWEST_END_FRAMES, min(int(END_SHARE * frames), MOST_END_FRAMES)))


@realtime
def edge_value(stretch: Records, at_oldest: bool, skips_dips: bool) -> float:
    """Where a line through the frames that have weight meets one end, within their range. Or NaN."""
    offset, slope, lowest_offset, lowest_slope = -np.inf, 0.0, 0.0, 0.0
    for _ in range(3 if skips_dips else 1):
        lowest_offset, lowest_slope = offset - DIP_DB, slope
        offset, slope = _line_through(stretch, lowest_offset, lowest_slope)
        if np.isnan(offset):
            return np.nan
        if offset - DIP_DB == lowest_offset and slope == lowest_slope:  # no more dips will be found
            break
    edge, low, high = offset + slope * (stretch.size - 1) * at_oldest, np.inf, -np.inf
    for i in range(stretch.size):
        if _counts(stretch[i], lowest_offset + lowest_slope * i):
            low, high = min(low, stretch[i].value), max(high, stretch[i].value)
            if low <= edge <= high:
                break
    return min(max(edge, low), high)


@inline
def _counts(observation: Record, lowest: float) -> bool:
    return (observation.weight > 0) & (observation.value > lowest)


@inline
def _line_through(stretch: Records, lowest_offset: float, lowest_slope: float) -> tuple[float, float]:
    """The offset and the slope of what lies above another line. The loop has no branch, so it vectorises."""
    count = times = squares = total = moment = 0.0
    for i in range(stretch.size):
        age = np.float64(np.int32(i))  # only AVX-512 converts a row of 64-bit integers
        share = np.float64(_counts(stretch[i], lowest_offset + lowest_slope * age))
        count, times, squares = count + share, times + share * age, squares + share * age * age
        total, moment = total + share * stretch[i].value, moment + share * age * stretch[i].value
    slope = (count * moment - times * total) / (count * squares - times * times + 1e-9)
    return (total - slope * times) / count, slope


@realtime
def ramp_ages(stretch: Records, first_value: float, last_value: float) -> tuple[int, int]:
    """How many frames before the newest a ramp ends and begins, if the stretch holds level parts too.

    The area under its progress gives its middle, and the time spent between its ends its length.
    A rough curve reads longer, so the ramp then keeps the whole stretch.
    """
    area = between = 0.0
    progress = 1.0
    for i in range(stretch.size):
        if stretch[i].weight > 0:
            progress = min(max((stretch[i].value - first_value) / (last_value - first_value), 0.0), 1.0)
        area, between = area + progress, between + progress * (1 - progress)
    half = LENGTH_A_SPREAD * between / 2
    newest = min(max(int(area - half), 0), stretch.size - 1)
    return newest, min(max(int(area + half + 1), newest + 1), stretch.size)


@inline
def attacks(stretch: Records) -> int:
    count = 0
    for i in range(stretch.size):
        count += stretch[i].situation == ATTACKING
    return count


@realtime
def rise_age(stretch: Records, above: float) -> int:
    """How many frames before the newest the curve first went above this."""
    age = stretch.size - 1
    while age > 0 and stretch[age].value < above:
        age -= 1
    return age


@realtime
def fall_age(stretch: Records, above: float) -> int:
    """How many frames before the newest the curve was last above this."""
    age = 0
    while age < stretch.size - 1 and stretch[age].value < above:
        age += 1
    return age


@realtime
def highest(stretch: Records) -> float:
    """Of the frames that have weight, or minus infinity."""
    found = -np.inf
    for i in range(stretch.size):
        if stretch[i].weight > 0:
            found = max(found, stretch[i].value)
    return found


@inline
def measure_accent(span: Record, past: Records, now: int) -> None:
    newest, oldest = ages(span, now)
    top = highest(past[newest:oldest])
    risen = newest + rise_age(past[newest:oldest], top - NEAR_TOP_DB) + 1
    span.start = max(span.start, now - risen - MARGIN_FRAMES)
    before = edge_value(past[risen + 2 * MARGIN_FRAMES :][:CONTEXT_FRAMES], False, True)
    after = edge_value(past[newest:][:FEWEST_END_FRAMES], False, False)
    span.rise, span.fall = rise(before, top), rise(after, top)
