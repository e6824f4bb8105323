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
    breath_db: float = 12.0  # unpitched sound this far under the last notes is breath, keys or bow
    pitched_s: float = 0.012
    unaided_pitched_s: float = 0.05  # with no rise in level to support it, a pitch must last longer
    # Out of a dip
    shortest_note_s: float = 0.1  # faster pulses are a tremolo
    dip_db: float = 6.0
    dip_rise_db: float = 4.0
    dip_rise_s: float = 0.06
    beyond_ripple_db: float = 4.0  # how much deeper than the troughs of a vibrato or tremolo
    first_dip_db: float = 12.0  # with no earlier trough to compare
    outdo_db: float = 6.0  # a note this much stronger needs only half the dip
    abrupt_db: float = 7.0  # in ABRUPT_S
    deepest_tremolo_db: float = 18.0
    blur: float = 0.05  # the fall in clarity as one note gives way to the next
    tail_db: float = 28.0  # how far under the last notes a tone may begin
    tail_clarity: float = 0.5
    tail_rise_db: float = 7.0  # reverberation beats by a few decibels as it fades
    # By a step in pitch
    step_semitones: float = 0.7
    step_s: float = 0.045  # a glissando or vibrato takes longer to go as far
    jump_semitones: float = 0.52  # in JUMP_S
    leap_clarity: float = 0.8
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
SPEAKING_S = 0.08
BURST_DB = 5.0
ABRUPT_S = 0.012
JUMP_S = 0.016
JUMP_SHARE = 0.42  # of the whole step; a 7 Hz vibrato covers at most a third of its span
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
        prominent = moment.presence_db > onsets.recent_peak_db - tuning.breath_db
        if (pitched or prominent) and moment.level_db > gates.threshold_db(gate, pitched):
            return _rise_began(history, foot)
    if tonal_hops >= hops(tuning.unaided_pitched_s) and _is_new_tone(history, gate, quiet_since):
        return max(quiet_since, _tone_began(history, gate))
    return _opening_clap(history, gate) if quiet_since == 0 else NO_ONSET


@inline
def _rise_began(history: Record, foot: int) -> int:
    """The last hop that still lay in the lowest quarter of the rise."""
    low_db = 0.75 * at(history, foot).crest_db + 0.25 * at(history, history.now).crest_db
    hop = history.now
    while hop > foot and at(history, hop - 1).crest_db > low_db:
        hop -= 1
    return _noise_before(history, hop)


@inline
def _noise_before(history: Record, tone_began: int) -> int:
    """A breath or a bow stroke may be heard just before the tone speaks. The note begins with it."""
    for hop in range(tone_began - hops(SPEAKING_S), tone_began - hops(ABRUPT_S)):
        burst = at(history, hop + hops(ABRUPT_S))
        if burst.clarity < CLEAR and burst.level_db > _recent_level_db(history, hop) + BURST_DB:
            return hop
    return tone_began


@inline
def _recent_level_db(history: Record, hop: int) -> float:
    return max(at(history, hop).level_db, at(history, hop - 2).level_db, at(history, hop - 4).level_db)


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
        margin_db = tuning.tail_db if moment.clarity > tuning.tail_clarity else tuning.breath_db
        audible = moment.presence_db > onsets.recent_peak_db - margin_db
        return _rise_began(history, foot) if audible else NO_ONSET
    shoulder = highest_crest(history, max(onsets.began, foot - hops(DIP_WINDOW_S)), foot)
    dip_db = at(history, shoulder).crest_db - foot_db
    if foot - onsets.began < hops(tuning.shortest_note_s):
        return NO_ONSET
    blurred = _blurred(history, shoulder, tuning)
    if (
        blurred
        and moment.crest_db > at(history, shoulder).crest_db + tuning.outdo_db
        and dip_db > tuning.dip_db / 2
    ):
        return _rise_began(history, foot)
    if dip_db < tuning.dip_db:
        return NO_ONSET
    abrupt = moment.crest_db - at(history, now - hops(ABRUPT_S)).crest_db > tuning.abrupt_db
    if not (abrupt or dip_db > tuning.deepest_tremolo_db or blurred):
        return NO_ONSET
    ripple_db = _ripple_db(history, max(onsets.began, shoulder - hops(RIPPLE_WINDOW_S)), shoulder)
    if shoulder - onsets.began < hops(RIPPLE_WINDOW_S):
        ripple_db = max(ripple_db, tuning.first_dip_db - tuning.beyond_ripple_db)
    return _rise_began(history, foot) if dip_db > ripple_db + tuning.beyond_ripple_db else NO_ONSET


@inline
def _blurred(history: Record, since: int, tuning: Record) -> bool:
    """Tongue, bow and fingers disturb the waveform. A tremolo or vibrato only scales it."""
    return _lowest_clarity(history, since) < max(at(history, since).clarity - tuning.blur, CLEAR)


@inline
def _lowest_clarity(history: Record, since: int) -> float:
    clarity = 1.0
    for hop in range(max(since, history.now - hops(DIP_WINDOW_S)), history.now + 1):
        clarity = min(clarity, at(history, hop).clarity)
    return clarity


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
    if _glided(history, held_hop, tuning):
        return NO_ONSET
    if _is_harmonic(step):  # unless the waveform broke up on the way, it is the same sound misheard
        if _lowest_clarity(history, held_hop) > tuning.leap_clarity:
            return NO_ONSET
    elif not (_jumped(history, held_hop, step, tuning) or _blurred(history, held_hop - hops(JUMP_S), tuning)):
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
def _jumped(history: Record, since: int, step: float, tuning: Record) -> bool:
    """Whether the pitch moved faster than a vibrato can."""
    fastest = 0.0
    for hop in range(max(since, history.now - hops(DIP_WINDOW_S)), history.now + 1):
        fastest = max(fastest, abs(at(history, hop).midi_pitch - at(history, hop - hops(JUMP_S)).midi_pitch))
    return fastest > max(tuning.jump_semitones, JUMP_SHARE * step)


@inline
def _is_harmonic(step: float) -> bool:
    for interval in (7.02, 12.0, 19.02, 24.0):
        if abs(step - interval) < HARMONIC_WIDTH_SEMITONES:
            return True
    return False
