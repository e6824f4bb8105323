"""Give each span of the best path its size and its rate.

A pattern's own segments have fitted the curve already. A cue says only what and when, so its size is
measured here.
"""

import numpy as np

from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.models.segmental import sizes
from hairpin.models.segmental.grammar import CHANGE, DEPTH
from hairpin.models.segmental.viterbi import MAX_SEGMENT_FRAMES

KEPT_FRAMES = MAX_SEGMENT_FRAMES
MARGIN_FRAMES = 3  # a ramp eases in before it shows, so its size is taken from a little outside its bounds
CONTEXT_FRAMES = 50  # an accent stands out from what was played in this long before it
NEAR_TOP_DB = 4.0  # an accent is this near its top within the margin
FORGETTING_FRAMES = KEPT_FRAMES - 2 * CONTEXT_FRAMES

MEASURING = layout(
    resonators=sizes.RESONATORS,
    skips_dips=np.bool_,
    long_origin=np.int64,  # of a span whose beginning is leaving the ring
    long_first_value=np.float64,
    long_start=np.int64,
)


@realtime
def measure_wave(measuring: Record, span: Record, past: Records, now: int) -> float:
    """Set the rate, and return the depth: the latest while the wave goes on, and then the mean."""
    newest, oldest = min(now - span.end, FORGETTING_FRAMES), min(now - span.start, KEPT_FRAMES)
    window = int(sizes.WAVE_WINDOW_S / measuring.resonators.frame_s)
    oldest = min(oldest, window) if newest == 0 else oldest
    pieces = (oldest - newest + window - 1) // window
    frames = (oldest - newest) // pieces
    span.rate_hz = total = 0.0
    for piece in range(pieces):
        rate_hz, depth = sizes.wave(measuring.resonators, past[newest + piece * frames :][:frames])
        span.rate_hz += rate_hz / pieces
        total += depth / pieces
    span.cycles = span.rate_hz * (span.end - span.start) * measuring.resonators.frame_s
    return total


@realtime
def measure_cue(measuring: Record, span: Record, profile: Record, past: Records, now: int) -> None:
    """`past` holds the observations, newest first. The span may lose the ends at which nothing moves."""
    if profile.measure == DEPTH:
        span.depth_frames = measure_wave(measuring, span, past, now) * (span.end - span.start)
    elif profile.measure == CHANGE:
        _measure_ramp(measuring, span, past, now, profile.amount[0] > 0)
    else:
        _measure_accent(span, past, now)


@inline
def _measure_ramp(measuring: Record, span: Record, past: Records, now: int, has_corners: bool) -> None:
    newest, oldest = min(now - span.end, FORGETTING_FRAMES - 1), min(now - span.start, FORGETTING_FRAMES)
    frames, skips_dips = sizes.end_frames(span.end - span.start), measuring.skips_dips
    is_remembered = now - span.start >= FORGETTING_FRAMES and span.origin == measuring.long_origin
    first_value = sizes.edge_value(past[max(0, oldest - frames) : oldest + MARGIN_FRAMES], True, skips_dips)
    heard = newest
    while heard < oldest - frames and past[heard].weight == 0:
        heard += 1
    last_value = sizes.edge_value(past[heard:][:frames], False, skips_dips)
    if is_remembered:
        first_value, span.start = measuring.long_first_value, max(span.start, measuring.long_start)
    span.rise, span.fall = _rise(first_value, last_value), _rise(last_value, first_value)
    span.first_value, span.last_value = 0.0, span.rise - span.fall
    # Across a melody the notes' own levels would pass for corners.
    is_clean = not skips_dips or sizes.attacks(past[newest:oldest]) <= 1
    if has_corners and is_clean and span.last_value and not is_remembered:
        end_age, start_age = sizes.ramp_ages(past[newest:oldest], first_value, last_value)
        span.start = now - newest - start_age if start_age < oldest - newest else span.start
        span.end -= end_age if newest else 0
    if oldest == FORGETTING_FRAMES and not is_remembered:
        measuring.long_origin, measuring.long_first_value, measuring.long_start = span.origin, first_value, span.start


@inline
def _measure_accent(span: Record, past: Records, now: int) -> None:
    newest, oldest = min(now - span.end, FORGETTING_FRAMES - 1), min(now - span.start, FORGETTING_FRAMES)
    top = sizes.highest(past[newest:oldest])
    risen = newest + sizes.rise_age(past[newest:oldest], top - NEAR_TOP_DB) + 1
    span.start = max(span.start, now - risen - MARGIN_FRAMES)
    before = sizes.edge_value(past[risen + 2 * MARGIN_FRAMES :][:CONTEXT_FRAMES], False, True)
    after = sizes.edge_value(past[newest:][: sizes.FEWEST_END_FRAMES], False, False)
    span.rise, span.fall = _rise(before, top), _rise(after, top)


@inline
def _rise(low: float, high: float) -> float:
    """Nothing, where either end was not heard."""
    return high - low if high > low else 0.0
