"""The last two seconds of a voice, as the note tracker needs them."""

import math

import numpy as np

from hairpin.dsp.clock import FRAME_RATE_HZ, HOP_S
from hairpin.dsp.followers import SILENCE_DB
from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime

HISTORY_HOPS = 512
NO_HOP = -1
SLOWEST_PERIOD_HOPS = 8  # the level of a 31 Hz note ripples once in this many hops
FASTEST_PERIOD_HOPS = 3
CLEAR = 0.8  # the clarity above which a pitch is trusted
SLIGHT_OFFSET_SEMITONES = 0.1  # the network's offset is this noisy, and a steady pitch needs none
LONGEST_RISE_DB, STEEPEST_RISE_DB = 20.0, 30.0  # what lies lower depends on the room
RISE_BODY = (0.165, 0.75)  # as shares of the rise, down from its top
SMOOTH_LAG_HOPS = 5  # how far `smooth_db` trails the sound

MOMENT = layout(
    level_db=np.float32,
    presence_db=np.float32,  # between level and loudness: a new note shows in either
    crest_db=np.float32,  # presence without the ripple of low notes; it rises at once
    amplitude=np.float32,
    midi_pitch=np.float32,
    clarity=np.float32,
    note_pitch=np.float32,  # where the network expects the pitch to settle
    trust=np.float32,  # the probability that this is the note's pitch
)
HISTORY = layout(
    now=np.int64,  # the newest hop's number
    period_hops=np.int64,
    crest_level_db=np.float64,
    smooth_db=np.float64,
    moments=(MOMENT, HISTORY_HOPS),
)


def prepare_history(history: Records) -> None:
    history["now"] = -1
    history["period_hops"] = SLOWEST_PERIOD_HOPS
    for field in "level_db", "presence_db", "crest_db":
        history["moments"][field] = SILENCE_DB


@inline
def hops(seconds: float) -> int:
    return int(seconds / HOP_S + 0.5)


@inline
def period_hops(midi_pitch: float) -> float:
    return FRAME_RATE_HZ / 440 * math.exp((69 - midi_pitch) * (math.log(2) / 12))


@inline
def at(history: Record, hop: int) -> Record:
    return history.moments[hop & (HISTORY_HOPS - 1)]


@realtime
def remember(history: Record, frame: Record, pitch_offset: float, trust: float) -> None:
    history.now += 1
    moment = at(history, history.now)
    moment.level_db, moment.midi_pitch, moment.clarity = frame.level_db, frame.midi_pitch, frame.clarity
    slight = min(max(pitch_offset, -SLIGHT_OFFSET_SEMITONES), SLIGHT_OFFSET_SEMITONES)
    moment.note_pitch, moment.trust = frame.midi_pitch + pitch_offset - slight, trust
    moment.presence_db = 0.5 * (frame.level_db + frame.loudness_db)
    moment.amplitude = math.exp(frame.level_db * (math.log(10) / 20))
    history.period_hops = SLOWEST_PERIOD_HOPS
    if frame.clarity > CLEAR:
        history.period_hops = min(
            SLOWEST_PERIOD_HOPS, int(period_hops(frame.midi_pitch)) + FASTEST_PERIOD_HOPS
        )
    moment.crest_db, history.crest_level_db = moment.presence_db, moment.level_db
    for back in range(1, history.period_hops):
        earlier = at(history, history.now - back)
        moment.crest_db = max(moment.crest_db, earlier.presence_db)
        history.crest_level_db = max(history.crest_level_db, earlier.level_db)
    smooth_db = 0.0
    for back in range(SLOWEST_PERIOD_HOPS):
        smooth_db += at(history, history.now - back).level_db / SLOWEST_PERIOD_HOPS
    history.smooth_db = smooth_db


@inline
def range_db(history: Record, since: int) -> float:
    """From the lowest crest since that hop to the highest."""
    return at(history, highest_crest(history, since, history.now)).crest_db - lowest_crest_db(history, since)


@realtime
def lowest_crest_db(history: Record, since: int) -> float:
    lowest_db = np.inf
    for hop in range(since, history.now + 1):
        lowest_db = min(lowest_db, at(history, hop).crest_db)
    return lowest_db


@realtime
def deepest_fall_db(history: Record, since: int) -> float:
    top_db, deepest_db = -np.inf, 0.0
    for hop in range(since, history.now + 1):
        top_db = max(top_db, at(history, hop).crest_db)
        deepest_db = max(deepest_db, top_db - at(history, hop).crest_db)
    return deepest_db


@realtime
def highest_crest(history: Record, first: int, last: int) -> int:
    found, highest_db = last, -np.inf
    for hop in range(first, last + 1):
        if at(history, hop).crest_db >= highest_db:
            found, highest_db = hop, at(history, hop).crest_db
    return found


@realtime
def largest_step_semitones(history: Record, since: int) -> float:
    """Of the pitch, from one hop to the next. A hop without one makes a very large step."""
    largest = 0.0
    for hop in range(since, history.now):
        largest = max(largest, abs(at(history, hop + 1).midi_pitch - at(history, hop).midi_pitch))
    return largest


@realtime
def rise_hops(history: Record, since: int) -> int:
    """How long the crest took over the body of its rise."""
    top, count = highest_crest(history, since, history.now), 0
    top_db = at(history, top).crest_db
    rise_db = min(LONGEST_RISE_DB, top_db - at(history, since - 2).crest_db)
    for hop in range(since - 1, top):
        count += RISE_BODY[0] * rise_db < top_db - at(history, hop).crest_db < RISE_BODY[1] * rise_db
    return count


@realtime
def steepest_rise_db(history: Record, since: int) -> float:
    """Of the crest over two hops, near its top. A pluck is there at once, however it is clipped."""
    top = highest_crest(history, since, history.now)
    foot_db, steepest_db = at(history, top).crest_db - STEEPEST_RISE_DB, 0.0
    for hop in range(since - 1, top + 1):
        steepest_db = max(
            steepest_db, at(history, hop).crest_db - max(at(history, hop - 2).crest_db, foot_db)
        )
    return steepest_db
