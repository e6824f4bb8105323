"""Give each span of the best path its size and its rate.

A pattern's own segments have fitted the curve already. A cue says only what and when, so its size is
measured here.
"""

import numpy as np

from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.models.contours.phrase_memory import SPEAKING_FRAMES
from hairpin.models.segmental import sizes
from hairpin.models.segmental.grammar import CHANGE, DEPTH
from hairpin.models.segmental.viterbi import MAX_SEGMENT_FRAMES

KEPT_FRAMES = MAX_SEGMENT_FRAMES
MARGIN_FRAMES = 3  # a ramp eases in before it shows, so its size is taken from a little outside its bounds
CONTEXT_FRAMES = 50  # an accent stands out from what was played in this long before it
NEAR_TOP_DB = 4.0  # notes of one dynamic differ by this much
PHRASE_END_SHARE, FEWEST_PHRASE_FRAMES = 0.6, 60
PLAIN_RAMP_DB = 18.0  # uneven notes can make a smaller ramp by chance, so its evidence counts for less
RELEASING_FRAMES, MOST_TRIMMED_FRAMES = 6, 90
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
        _trim_the_rest_before(span, past, now)
        span.depth_frames = measure_wave(measuring, span, past, now) * (span.end - span.start)
    elif profile.measure == CHANGE:
        _measure_ramp(measuring, span, past, now, profile.direction)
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
def _measure_ramp(measuring: Record, span: Record, past: Records, now: int, direction: int) -> None:
    """A ramp that has gone the wrong way has no size."""
    is_remembered = now - span.start >= FORGETTING_FRAMES and span.origin == measuring.long_origin
    is_outgrowing = now - span.start >= FORGETTING_FRAMES and not is_remembered
    if measuring.skips_dips and direction:
        _trim_past_the_top(span, past, now, direction, is_remembered)
    newest, oldest = _ages(span, now)
    inside = past[newest + MARGIN_FRAMES : max(0, oldest - SPEAKING_FRAMES)]  # not its first note's attack
    span.is_across_notes = measuring.skips_dips and sizes.attacks(inside) > 0
    if span.is_across_notes:
        first_value, last_value = _phrase_ends(past[newest:oldest], span.end - span.start)
    else:
        first_value, last_value = _end_values(measuring, past, newest, oldest, span.end - span.start)
    if is_remembered:
        first_value, span.start = measuring.long_first_value, max(span.start, measuring.long_start)
    span.rise = _rise(first_value, last_value) if direction >= 0 else 0.0
    span.fall = _rise(last_value, first_value) if direction <= 0 else 0.0
    span.first_value, span.last_value = 0.0, span.rise - span.fall
    if span.is_across_notes:
        span.evidence *= min(abs(span.last_value) / PLAIN_RAMP_DB, 1.0)
    # Across a melody the notes' own levels would pass for corners.
    is_clean = not measuring.skips_dips or sizes.attacks(past[newest:oldest]) <= 1
    if direction and is_clean and span.last_value and not is_remembered:
        end_age, start_age = sizes.ramp_ages(past[newest:oldest], first_value, last_value)
        span.start = now - newest - start_age if start_age < oldest - newest else span.start
        span.end -= end_age if newest else 0
    if is_outgrowing:
        measuring.long_origin, measuring.long_start = span.origin, span.start
        measuring.long_first_value = first_value


@inline
def _ages(span: Record, now: int) -> tuple[int, int]:
    """Of its end and its start, as far back as the ring reaches."""
    return min(now - span.end, FORGETTING_FRAMES - 1), min(now - span.start, FORGETTING_FRAMES)


@inline
def _trim_past_the_top(span: Record, past: Records, now: int, direction: int, is_remembered: bool) -> None:
    """A crescendo ends by its loudest moment, and a decrescendo begins no sooner than its own."""
    newest, oldest = _ages(span, now)
    stretch = past[newest:oldest]
    loud = sizes.highest(stretch) - NEAR_TOP_DB
    if direction > 0 and newest:
        span.end -= min(sizes.fall_age(stretch, loud), MOST_TRIMMED_FRAMES)
    elif direction < 0 and not is_remembered:
        span.start += min(stretch.size - 1 - sizes.rise_age(stretch, loud), MOST_TRIMMED_FRAMES)


@inline
def _phrase_ends(stretch: Records, length: int) -> tuple[float, float]:
    """Each end is fitted over several notes, without the next note's first frames."""
    frames = min(stretch.size, max(FEWEST_PHRASE_FRAMES, int(PHRASE_END_SHARE * length)))
    first = sizes.edge_value(stretch[stretch.size - frames :], True, True)
    return first, sizes.edge_value(stretch[MARGIN_FRAMES:frames], False, True)


@inline
def _end_values(
    measuring: Record, past: Records, newest: int, oldest: int, length: int
) -> tuple[float, float]:
    frames, heard = sizes.end_frames(length), newest
    while heard < oldest - frames and past[heard].weight == 0:
        heard += 1
    if (
        measuring.skips_dips and past[max(0, heard - 1)].weight == 0
    ):  # a release is known only some way into it
        heard = max(heard, min(heard + RELEASING_FRAMES, oldest - frames))
    first = sizes.edge_value(
        past[max(0, oldest - frames) : oldest + MARGIN_FRAMES], True, measuring.skips_dips
    )
    return first, sizes.edge_value(
        past[max(0, heard - MARGIN_FRAMES * (heard == newest)) :][:frames], False, measuring.skips_dips
    )


@inline
def _measure_accent(span: Record, past: Records, now: int) -> None:
    newest, oldest = _ages(span, now)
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
