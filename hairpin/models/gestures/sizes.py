"""Measure a gesture on the curve itself: how high a sforzando stands, and how a tongue flutters.

A stretch of the curve is a slice of observations, newest first.
"""

import numpy as np

from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.models.decoding.viterbi import MAX_SEGMENT_FRAMES
from hairpin.models.gestures.phrase_memory import FRAME_S
from hairpin.models.patterns.lines import FORGETTING_FRAMES

KEPT_FRAMES = MAX_SEGMENT_FRAMES
MARGIN_FRAMES = 3  # an accent eases in before it shows
NEAR_TOP_DB = 4.0  # notes of one dynamic differ by this much
DIP_DB = 1.5  # what lies further under the line is a change of note, not the dynamic
CONTEXT_FRAMES = 50  # an accent stands out from what was played in this long before it
AFTER_FRAMES = 5  # and falls to the level of its last so many
FLUTTER_FRAMES = 60  # over which a flutter-tongue is measured while it goes on
SLOWEST_FLUTTER_HZ = 18.0
FLUTTER_SHARE = 0.4  # of a slower wave's depth; a bowed tremolo's harmonics ripple less than this

FLUTTER = layout(depth_db=np.float32, rate_hz=np.float32)


@inline
def ages(span: Record, now: int) -> tuple[int, int]:
    """Of its end and its start, as far back as the ring reaches."""
    return min(now - span.end, FORGETTING_FRAMES - 1), min(now - span.start, FORGETTING_FRAMES)


@inline
def rise(low: float, high: float) -> float:
    """Nothing, where either end was not heard."""
    return high - low if high > low else 0.0


@realtime
def edge_value(stretch: Records, skips_dips: bool) -> float:
    """Where a line through the frames that have weight meets the newest, within their range. Or NaN."""
    offset, slope, lowest_offset, lowest_slope = -np.inf, 0.0, 0.0, 0.0
    for _ in range(3 if skips_dips else 1):
        lowest_offset, lowest_slope = offset - DIP_DB, slope
        offset, slope = _line_through(stretch, lowest_offset, lowest_slope)
        if np.isnan(offset):
            return np.nan
        if offset - DIP_DB == lowest_offset and slope == lowest_slope:  # no more dips will be found
            break
    edge, low, high = offset, np.inf, -np.inf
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
def rise_age(stretch: Records, above: float) -> int:
    """How many frames before the newest the curve first went above this."""
    age = stretch.size - 1
    while age > 0 and stretch[age].value < above:
        age -= 1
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
    before = edge_value(past[risen + 2 * MARGIN_FRAMES :][:CONTEXT_FRAMES], True)
    after = edge_value(past[newest:][:AFTER_FRAMES], False)
    span.rise, span.fall = rise(before, top), rise(after, top)


@inline
def measure_flutter(span: Record, flutters: Records, now: int, slow_depth_db: float) -> float:
    """Returns a tremolo's depth. If it is a flutter-tongue, that sets its rate too."""
    first = max(span.start, span.end - FLUTTER_FRAMES if span.end == now else now - KEPT_FRAMES)
    total_db, moment = 1e-9, 0.0
    for frame in range(first + 1, span.end + 1):
        flutter = flutters[frame % KEPT_FRAMES]
        total_db, moment = total_db + flutter.depth_db, moment + flutter.depth_db * flutter.rate_hz
    depth_db, rate_hz = total_db / max(span.end - first, 1), moment / total_db
    if depth_db < FLUTTER_SHARE * slow_depth_db or rate_hz < SLOWEST_FLUTTER_HZ:
        return slow_depth_db
    span.rate_hz, span.cycles = rate_hz, rate_hz * (span.end - span.start) * FRAME_S
    return depth_db
