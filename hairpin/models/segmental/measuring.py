"""Give each span of the best path its size and its rate.

A pattern's own segments have fitted the curve already. A cue says only what and when, so its size is
measured here.
"""

from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.models.segmental import ramp_size, sizes, wave_size
from hairpin.models.segmental.grammar import CHANGE, DEPTH
from hairpin.models.segmental.sizes import FORGETTING_FRAMES, KEPT_FRAMES, MARGIN_FRAMES, NEAR_TOP_DB

EDGE_FRAMES = 4  # a wave's first and last swings may lie just outside its bounds
CONTEXT_FRAMES = 50  # an accent stands out from what was played in this long before it

MEASURING = layout(resonators=wave_size.RESONATORS, ramps=ramp_size.RAMPS)


@realtime
def measure_wave(measuring: Record, span: Record, profile: Record, past: Records, now: int) -> float:
    """Set the rate, and return the depth: the latest while the wave goes on, and then the mean."""
    newest, oldest = min(now - span.end, FORGETTING_FRAMES), min(now - span.start, KEPT_FRAMES)
    window = int(wave_size.WINDOW_S / measuring.resonators.frame_s)
    oldest = min(oldest, window) if newest == 0 else oldest
    pieces = (oldest - newest + window - 1) // window
    frames = (oldest - newest) // pieces
    span.rate_hz = total = 0.0
    for piece in range(pieces):
        stretch = past[newest + piece * frames :][:frames]
        rate_hz, depth = wave_size.rate_and_depth(measuring.resonators, stretch, profile.is_smooth)
        span.rate_hz += rate_hz / pieces
        total += depth / pieces
    span.cycles = span.rate_hz * (span.end - span.start) * measuring.resonators.frame_s
    if span.end - span.start < window:  # over so little, a turn or a single step seems to have a rate
        around = past[max(0, newest - EDGE_FRAMES) : oldest + EDGE_FRAMES]
        span.cycles = min(span.cycles, wave_size.swings(around, total / 2) / 2)
    return total


@realtime
def measure_cue(measuring: Record, span: Record, profile: Record, past: Records, now: int) -> None:
    """`past` holds the observations, newest first. The span may lose the ends at which nothing moves."""
    if profile.measure == DEPTH:
        _trim_the_rest_before(span, past, now)
        span.depth_frames = measure_wave(measuring, span, profile, past, now) * (span.end - span.start)
    elif profile.measure == CHANGE:
        ramp_size.measure_ramp(measuring.ramps, span, past, now, profile.direction)
    else:
        _measure_accent(span, past, now)


@inline
def _trim_the_rest_before(span: Record, past: Records, now: int) -> None:
    """Hindsight is blurred, and may date a wave from before its note."""
    while (
        span.start < span.end - 1
        and now - span.start < KEPT_FRAMES
        and past[now - span.start - 1].weight == 0
    ):
        span.start += 1


@inline
def _measure_accent(span: Record, past: Records, now: int) -> None:
    newest, oldest = sizes.ages(span, now)
    top = sizes.highest(past[newest:oldest])
    risen = newest + sizes.rise_age(past[newest:oldest], top - NEAR_TOP_DB) + 1
    span.start = max(span.start, now - risen - MARGIN_FRAMES)
    before = sizes.edge_value(past[risen + 2 * MARGIN_FRAMES :][:CONTEXT_FRAMES], False, True)
    after = sizes.edge_value(past[newest:][: sizes.FEWEST_END_FRAMES], False, False)
    span.rise, span.fall = sizes.rise(before, top), sizes.rise(after, top)
