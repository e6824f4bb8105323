"""A note that begins out of the quiet, and the dating of any note that begins with a rise."""

import math

import numpy as np

from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.dsp.state import Record, layout
from hairpin.jit import inline, realtime
from hairpin.models.notes import gate as gates
from hairpin.models.notes.history import (
    CHANGE_S,
    CLEAR,
    CYCLE_S,
    at,
    highest_crest,
    hops,
    lowest_crest,
)

NO_ONSET = -1  # in place of the hop at which a note began
SHORTEST_NOTE_S = 0.1  # faster pulses are a tremolo
RISE_DB, RISE_S = 5.0, 0.06
ABRUPT_S = 0.012
BREATH_DB = 12.0  # unpitched sound this far under the last tones is breath, keys or bow
PERIODS_TO_BE_PITCHED = 2.0
PITCHED_S = 0.012
UNAIDED_PITCHED_S = 0.05  # with no rise in level to support it, a pitch must last longer
PITCH_LAG_S = 0.008
TAIL_DB, TAIL_S = 28.0, 3.0  # a tone this far under the last notes, and this soon, is their tail
LEVEL_TAIL_DB = 0.5  # a tail falls more than this in a cycle
SPEAKING_S = 0.08  # from the first breath or scrape to the tone
BURST_DB = 5.0
FAINTEST_BURST_DB = 25.0  # under the tone; fainter is a codec's pre-echo
CLAP_FALL_DB, CLAP_S = 15.0, 0.3

ONSETS = layout(
    began=np.int64,
    recent_peak_db=np.float64,  # of pitched sound
    pitch=np.float64,  # where the note last held still; 0 until it has
    pitch_hop=np.int64,
    left_pitch=np.float64,
    left_hop=np.int64,
)


@realtime
def out_of_quiet(onsets: Record, history: Record, gate: Record, quiet_since: int) -> int:
    now = history.now
    moment = at(history, now)
    if _is_reverberation(onsets, moment, now - quiet_since):
        return NO_ONSET
    period_hops = FRAME_RATE_HZ / 440 * math.pow(2, (69 - moment.midi_pitch) / 12)
    tonal_hops = gate.pitched_hops - PERIODS_TO_BE_PITCHED * period_hops
    foot = lowest_crest(history, max(quiet_since, now - hops(RISE_S)), now)
    if gates.knows_the_room(gate) and moment.crest_db - at(history, foot).crest_db > RISE_DB:
        pitched = tonal_hops >= hops(PITCHED_S)
        prominent = moment.presence_db > onsets.recent_peak_db - BREATH_DB
        if (pitched or prominent) and moment.level_db > gates.threshold_db(gate, pitched):
            return rise_began(history, foot)
    if tonal_hops >= hops(UNAIDED_PITCHED_S) and _is_new_tone(history, gate, quiet_since):
        return max(quiet_since, _tone_began(history, gate))
    return _opening_clap(history, gate) if quiet_since == 0 else NO_ONSET


@inline
def _is_reverberation(onsets: Record, moment: Record, quiet_hops: int) -> bool:
    """The last note's pitch, far under its level. It swells and fades as the room's modes beat."""
    faint = moment.presence_db < onsets.recent_peak_db - TAIL_DB
    return faint and quiet_hops < hops(TAIL_S) and abs(moment.midi_pitch - onsets.pitch) < 1


@inline
def rise_began(history: Record, foot: int) -> int:
    """The last hop that still lay in the lowest quarter of the rise."""
    low_db = 0.75 * at(history, foot).crest_db + 0.25 * at(history, history.now).crest_db
    hop = history.now
    while hop > foot and at(history, hop - 1).crest_db > low_db:
        hop -= 1
    return max(0, _noise_before(history, hop))


@inline
def _noise_before(history: Record, tone_began: int) -> int:
    """A breath or a bow stroke may be heard just before the tone speaks. The note begins with it."""
    faintest_db = at(history, history.now).level_db - FAINTEST_BURST_DB
    for hop in range(tone_began - hops(SPEAKING_S), tone_began - hops(ABRUPT_S)):
        burst = at(history, hop + hops(ABRUPT_S))
        if burst.clarity < CLEAR and burst.level_db > max(
            _recent_level_db(history, hop) + BURST_DB, faintest_db
        ):
            return hop
    return tone_began


@inline
def _recent_level_db(history: Record, hop: int) -> float:
    return max(at(history, hop).level_db, at(history, hop - 2).level_db, at(history, hop - 4).level_db)


@inline
def _tone_began(history: Record, gate: Record) -> int:
    began = history.now - gate.pitched_hops - hops(PITCH_LAG_S)
    first_sound = history.now - gate.heard_hops + 1
    return 0 if first_sound <= 0 and began < hops(gates.FIRST_IMPRESSION_S) else max(0, began)


@inline
def _is_new_tone(history: Record, gate: Record, quiet_since: int) -> bool:
    """A tone that is not the last note's tail: tails keep falling."""
    moment = at(history, history.now)
    if moment.level_db < gate.fixed_db:
        return False
    if history.now - gate.pitched_hops > quiet_since + hops(CHANGE_S) or quiet_since == 0:
        return True
    earlier = history.now - hops(CYCLE_S)
    return earlier > quiet_since and moment.crest_db > at(history, earlier).crest_db - LEVEL_TAIL_DB


@inline
def _opening_clap(history: Record, gate: Record) -> int:
    """Noise that is there from the start shows itself as a sound only by dying away."""
    if not hops(gates.FIRST_IMPRESSION_S) < gate.heard_hops < hops(CLAP_S) or history.now > hops(CLAP_S):
        return NO_ONSET
    top = highest_crest(history, 0, hops(gates.FIRST_IMPRESSION_S))
    fall_db = at(history, top).level_db - history.crest_level_db
    if fall_db > CLAP_FALL_DB and at(history, top).level_db > gates.UNHEARD_ROOM_DB + CLAP_FALL_DB:
        return 0
    return NO_ONSET
