"""Three ways for a note to begin: out of the quiet, out of a dip, and by a step in pitch.

Each function returns the hop at which the note began, or NO_ONSET.
"""

import math
from typing import NamedTuple

import numpy as np

from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.dsp.state import Record, layout, tuning_layout
from hairpin.jit import inline, realtime
from hairpin.models import gate as gates
from hairpin.models.history import CLEAR, at, highest_crest, hops, lowest_crest

NO_ONSET = -1


class OnsetTuning(NamedTuple):
    # Out of the quiet
    rise_db: float = 5.0
    rise_s: float = 0.06
    breath_db: float = 22.0  # unpitched sound this far under the last notes is breath, keys or bow
    pitched_s: float = 0.012
    unaided_pitched_s: float = 0.05  # with no rise in level to support it, a pitch must last longer
    # Out of a dip
    shortest_note_s: float = 0.1  # faster pulses are a tremolo
    dip_db: float = 6.0
    dip_rise_db: float = 4.0
    dip_rise_s: float = 0.04
    beyond_ripple_db: float = 4.0  # how much deeper than the troughs of a vibrato or tremolo
    first_dip_db: float = 12.0  # with no earlier trough to compare
    tail_rise_db: float = 6.0  # reverberation beats by a few decibels as it fades
    # By a step in pitch
    step_semitones: float = 0.7
    step_s: float = 0.03  # a glissando or vibrato takes longer to go as far
    settle_s: float = 0.02
    settle_semitones: float = 0.2
    trill_s: float = 0.16  # going back to the last pitch this soon is a trill, and one note


ONSETS = layout(
    tuning=tuning_layout(OnsetTuning),
    began=np.int64,
    recent_peak_db=np.float64,
    pitch=np.float64,  # where the note last held still; 0 until it has
    pitch_hop=np.int64,
    left_pitch=np.float64,
    left_hop=np.int64,
)

RIPPLE_WINDOW_S = 0.25  # a whole cycle of the slowest vibrato
DIP_WINDOW_S = 0.15
PERIODS_TO_BE_PITCHED = 2.0
CLAP_FALL_DB = 15.0
CLAP_S = 0.3
SLUR_LOOKBACK_S = 0.06
HARMONIC_WIDTH_SEMITONES = 0.4


@realtime
def out_of_quiet(onsets: Record, history: Record, gate: Record, quiet_since: int) -> int:
    tuning, now = onsets.tuning, history.now
    moment = at(history, now)
    period_hops = FRAME_RATE_HZ / 440 * math.pow(2, (69 - moment.midi_pitch) / 12)
    tonal_hops = gate.pitched_hops - PERIODS_TO_BE_PITCHED * period_hops
    foot = lowest_crest(history, max(quiet_since, now - hops(tuning.rise_s)), now)
    if gates.knows_the_room(gate) and moment.crest_db - at(history, foot).crest_db > tuning.rise_db:
        pitched = tonal_hops >= hops(tuning.pitched_s)
        prominent = moment.level_db > onsets.recent_peak_db - tuning.breath_db
        if (pitched or prominent) and moment.level_db > gates.threshold_db(gate, pitched):
            return _rise_began(history, foot)
    if tonal_hops >= hops(tuning.unaided_pitched_s) and _is_new_tone(history, gate, quiet_since):
        gates.mistook_a_note(gate, moment.level_db)
        return max(quiet_since, _tone_began(history, gate))
    return _opening_clap(history, gate) if quiet_since == 0 else NO_ONSET


@inline
def _rise_began(history: Record, foot: int) -> int:
    """The last hop that still lay in the lowest quarter of the rise."""
    low_db = 0.75 * at(history, foot).crest_db + 0.25 * at(history, history.now).crest_db
    hop = history.now
    while hop > foot and at(history, hop - 1).crest_db > low_db:
        hop -= 1
    return hop


@inline
def _tone_began(history: Record, gate: Record) -> int:
    began = history.now - gate.pitched_hops - hops(0.008)
    first_sound = history.now - gate.heard_hops + 1
    return 0 if first_sound <= 0 and began < hops(gates.FIRST_IMPRESSION_S) else max(0, began)


@inline
def _is_new_tone(history: Record, gate: Record, quiet_since: int) -> bool:
    """A tone that is not the last note's tail: tails keep falling."""
    moment = at(history, history.now)
    if moment.level_db < gate.fixed_db:
        return False
    if history.now - gate.pitched_hops > quiet_since + hops(DIP_WINDOW_S) or quiet_since == 0:
        return True
    earlier = history.now - hops(RIPPLE_WINDOW_S)
    return earlier > quiet_since and moment.crest_db > at(history, earlier).crest_db - 0.5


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


@realtime
def out_of_dip(onsets: Record, history: Record, gate: Record, released: bool) -> int:
    tuning, now = onsets.tuning, history.now
    moment = at(history, now)
    if now - onsets.began < hops(tuning.shortest_note_s) or moment.crest_db <= at(history, now - 1).crest_db:
        return NO_ONSET
    foot = lowest_crest(history, now - hops(tuning.dip_rise_s), now)
    foot_db = at(history, foot).crest_db
    if moment.crest_db - foot_db < (tuning.tail_rise_db if released else tuning.dip_rise_db):
        return NO_ONSET
    if moment.level_db < gates.threshold_db(gate, gate.pitched_hops > 0):
        return NO_ONSET
    if released:
        audible = moment.level_db > onsets.recent_peak_db - tuning.breath_db - tuning.tail_rise_db
        return _rise_began(history, foot) if audible else NO_ONSET
    shoulder = highest_crest(history, max(onsets.began, foot - hops(DIP_WINDOW_S)), foot)
    dip_db = at(history, shoulder).crest_db - foot_db
    if dip_db < tuning.dip_db or foot - onsets.began < hops(tuning.shortest_note_s):
        return NO_ONSET
    ripple_db = _ripple_db(history, max(onsets.began, shoulder - hops(RIPPLE_WINDOW_S)), shoulder)
    if shoulder - onsets.began < hops(RIPPLE_WINDOW_S):
        ripple_db = max(ripple_db, tuning.first_dip_db - tuning.beyond_ripple_db)
    return _rise_began(history, foot) if dip_db > ripple_db + tuning.beyond_ripple_db else NO_ONSET


@inline
def _ripple_db(history: Record, first: int, last: int) -> float:
    """The deepest fall between two hops."""
    top_db, deepest_db = -np.inf, 0.0
    for hop in range(first, last + 1):
        top_db = max(top_db, at(history, hop).crest_db)
        deepest_db = max(deepest_db, top_db - at(history, hop).crest_db)
    return deepest_db


@realtime
def by_step(onsets: Record, history: Record, fading: bool) -> int:
    tuning, now = onsets.tuning, history.now
    settle_hops = hops(tuning.settle_s)
    pitch = at(history, now).midi_pitch
    for hop in range(now - settle_hops, now + 1):
        if (
            at(history, hop).clarity < CLEAR
            or abs(at(history, hop).midi_pitch - pitch) > tuning.settle_semitones
        ):
            return NO_ONSET
    held_pitch, held_hop = onsets.pitch, onsets.pitch_hop
    onsets.pitch, onsets.pitch_hop = pitch, now
    step = abs(pitch - held_pitch)
    if held_pitch == 0 or step < tuning.step_semitones or fading:
        return NO_ONSET
    if _glided(history, held_hop, tuning) or _misheard(history, held_hop, step):
        return NO_ONSET
    returned = abs(pitch - onsets.left_pitch) < tuning.step_semitones
    trilling = returned and now - onsets.left_hop < hops(tuning.trill_s)
    onsets.left_pitch, onsets.left_hop = held_pitch, now
    began = max(held_hop - 1, now - settle_hops - hops(SLUR_LOOKBACK_S))
    return NO_ONSET if trilling or began - onsets.began < hops(tuning.shortest_note_s) else began


@inline
def _glided(history: Record, since: int, tuning: Record) -> bool:
    """Whether the pitch was heard at many places on its way here."""
    left, reached = at(history, since).midi_pitch, at(history, history.now).midi_pitch
    low, high = min(left, reached) + tuning.settle_semitones, max(left, reached) - tuning.settle_semitones
    on_the_way = 0
    for hop in range(max(since, history.now - hops(RIPPLE_WINDOW_S)), history.now):
        on_the_way += at(history, hop).clarity > CLEAR and low < at(history, hop).midi_pitch < high
    return on_the_way > hops(tuning.step_s)


@inline
def _misheard(history: Record, since: int, step: float) -> bool:
    """A jump to another harmonic of the same sound. A real leap blurs the waveform for a moment."""
    harmonic = False
    for interval in (7.02, 12.0, 19.02, 24.0):
        harmonic |= abs(step - interval) < HARMONIC_WIDTH_SEMITONES
    clarity = 1.0
    for hop in range(max(since - 2, history.now - hops(DIP_WINDOW_S)), history.now):
        clarity = min(clarity, at(history, hop).clarity)
    return harmonic and clarity > CLEAR
