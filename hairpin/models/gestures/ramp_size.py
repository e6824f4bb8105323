"""The bounds and the size of a crescendo, a decrescendo or a glissando, measured on the curve itself."""

import math

import numpy as np

from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline
from hairpin.models.gestures import sizes
from hairpin.models.gestures.network import GAP_FRAMES
from hairpin.models.gestures.phrase_memory import FRAME_S, SPEAKING_FRAMES
from hairpin.models.gestures.sizes import FORGETTING_FRAMES, KEPT_FRAMES, MARGIN_FRAMES, NEAR_TOP_DB
from hairpin.models.vocabulary.tracks import LOUDNESS

PHRASE_END_SHARE, FEWEST_PHRASE_FRAMES = 0.6, 60
PLAIN_RAMP_DB = 18.0  # uneven notes can make a smaller ramp by chance, so its log odds count for less
RELEASING_FRAMES, MOST_TRIMMED_FRAMES = 6, 90
MELODY_ATTACKS = 3  # fewer may be changes of bow
DATING_FRAMES = 150  # the network may date a ramp across a melody this late
NOTE_FRAMES = 51  # the level is averaged over about a note
SLOWEST_DB_A_FRAME = 1.2 * FRAME_S  # what moves more slowly before a ramp is no part of it
TIE_DB = 0.5  # feet that are about this alike are averaged
REST_FRAMES = int(GAP_FRAMES[LOUDNESS])  # a longer gap ends the phrase
LONG_FRAMES = FORGETTING_FRAMES - DATING_FRAMES

RAMPS = layout(
    skips_dips=np.bool_,
    earliest=np.int64,  # the end of the gesture before
    long_origin=np.int64,  # of a span whose beginning is leaving the ring
    long_first_value=np.float64,
    long_start=np.int64,
    sums=(np.float32, (KEPT_FRAMES + 1, 2)),  # by age, of the amplitudes and the weights of newer frames
)


@inline
def measure_ramp(ramps: Record, span: Record, past: Records, now: int, direction: int) -> None:
    """A ramp that has gone the wrong way has no size."""
    heard_age = now - span.start
    is_long = heard_age >= LONG_FRAMES
    is_remembered = is_long and span.origin == ramps.long_origin
    if ramps.skips_dips and direction:
        _trim_past_the_top(span, past, now, direction, is_remembered)
    newest, oldest = sizes.ages(span, now)
    inside = past[newest + MARGIN_FRAMES : max(0, oldest - SPEAKING_FRAMES)]  # not its first note's attack
    attacks = sizes.attacks(inside) if ramps.skips_dips else 0
    span.is_across_notes = attacks > 0
    if is_remembered:
        span.start = ramps.long_start
    elif attacks >= MELODY_ATTACKS and direction:
        span.start = now - _foot_age(ramps, past, now, newest, min(heard_age, FORGETTING_FRAMES), direction)
    newest, oldest = sizes.ages(span, now)
    if span.is_across_notes:
        beginning, ending = _phrase_ends(past[newest:oldest], span.end - span.start)
    else:
        beginning, ending = _note_ends(ramps, past, newest, oldest, span.end - span.start)
    first_value = ramps.long_first_value
    if not is_remembered:
        first_value = sizes.edge_value(beginning, True, ramps.skips_dips)
    last_value = sizes.edge_value(ending, False, ramps.skips_dips)
    span.rise = sizes.rise(first_value, last_value) if direction >= 0 else 0.0
    span.fall = sizes.rise(last_value, first_value) if direction <= 0 else 0.0
    span.first_value, span.last_value = 0.0, span.rise - span.fall
    if span.is_across_notes:
        span.log_odds *= min(abs(span.last_value) / PLAIN_RAMP_DB, 1.0)
    # Across a melody the notes' own levels would pass for corners.
    if direction and attacks < MELODY_ATTACKS and span.last_value and not is_remembered:
        end_age, start_age = sizes.ramp_ages(past[newest:oldest], first_value, last_value)
        span.start = now - newest - start_age if start_age < oldest - newest else span.start
        span.end -= end_age if newest else 0
    if is_long and not is_remembered:
        ramps.long_origin, ramps.long_start, ramps.long_first_value = span.origin, span.start, first_value


@inline
def _foot_age(ramps: Record, past: Records, now: int, newest: int, oldest: int, direction: int) -> int:
    """Where a ramp across a melody begins: the point from which it most outruns a slow drift.

    Any note near its foot would do for the network, whose choice would then turn on a trifle.
    """
    half, sums = NOTE_FRAMES // 2, ramps.sums
    nearest = (newest + oldest) // 2
    furthest = min(oldest + DATING_FRAMES, max(oldest, now - ramps.earliest), FORGETTING_FRAMES)
    first = max(0, nearest - half)
    sums[first, 0] = sums[first, 1] = 0
    for age in range(first, furthest + half + 1):
        amplitude = math.exp(np.float32(math.log(10) / 20) * past[age].value)
        sums[age + 1, 0] = sums[age, 0] + past[age].weight * amplitude
        sums[age + 1, 1] = sums[age, 1] + past[age].weight
    total, moment, unheard = 0.0, 0.0, 0
    for age in range(nearest, furthest + 1):
        unheard = 0 if past[age].weight else unheard + 1
        if age > oldest and unheard > REST_FRAMES:
            break
        newer, older = sums[max(0, age - half)], sums[age + half + 1]
        weight = older[1] - newer[1]
        if not unheard and weight > 0.3 * NOTE_FRAMES:
            level_db = 20 * math.log10((older[0] - newer[0]) / weight + 1e-12)
            vote = math.exp(-(direction * level_db + SLOWEST_DB_A_FRAME * age) / TIE_DB)
            total, moment = total + vote, moment + vote * age
    return round(moment / total) if total > 0 else oldest


@inline
def _trim_past_the_top(span: Record, past: Records, now: int, direction: int, is_remembered: bool) -> None:
    """A crescendo ends by its loudest moment, and a decrescendo begins no sooner than its own."""
    newest, oldest = sizes.ages(span, now)
    stretch = past[newest:oldest]
    loud = sizes.highest(stretch) - NEAR_TOP_DB
    if direction > 0 and newest:
        span.end -= min(sizes.fall_age(stretch, loud), MOST_TRIMMED_FRAMES)
    elif direction < 0 and not is_remembered:
        span.start += min(stretch.size - 1 - sizes.rise_age(stretch, loud), MOST_TRIMMED_FRAMES)


@inline
def _phrase_ends(stretch: Records, length: int) -> tuple[Records, Records]:
    """Each end is fitted over several notes, without the next note's first frames."""
    frames = min(stretch.size, max(FEWEST_PHRASE_FRAMES, int(PHRASE_END_SHARE * length)))
    return stretch[stretch.size - frames :], stretch[MARGIN_FRAMES:frames]


@inline
def _note_ends(
    ramps: Record, past: Records, newest: int, oldest: int, length: int
) -> tuple[Records, Records]:
    frames, heard = sizes.end_frames(length), newest
    while heard < oldest - frames and past[heard].weight == 0:
        heard += 1
    if ramps.skips_dips and past[max(0, heard - 1)].weight == 0:  # a release is known only some way into it
        heard = max(heard, min(heard + RELEASING_FRAMES, oldest - frames))
    last = max(0, heard - MARGIN_FRAMES * (heard == newest))
    return past[max(0, oldest - frames) : oldest + MARGIN_FRAMES], past[last:][:frames]
