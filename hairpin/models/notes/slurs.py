"""A note that begins by a step in pitch, with no break in the sound."""

import numpy as np

from hairpin.dsp.state import Record
from hairpin.jit import inline, realtime
from hairpin.models.notes.history import (
    CHANGE_S,
    CLEAR,
    CYCLE_S,
    at,
    blurred_since,
    hops,
    lowest_clarity,
)
from hairpin.models.notes.onsets import NO_ONSET, SHORTEST_NOTE_S

STEP_SEMITONES = 0.7
STEP_S = 0.045  # a glissando takes longer to go as far
SETTLE_SEMITONES, SETTLE_S = 0.2, 0.02  # the pitch holds still within this
JUMP_SEMITONES, JUMP_S = 0.52, 0.016  # faster than a wide vibrato
JUMP_SHARE = 0.42  # of the whole step; a 7 Hz vibrato covers at most a third of its span
TRILL_S = 0.16  # going back to the last pitch this soon is a trill, and one note
SLUR_LOOKBACK_S = 0.06
HARMONIC_INTERVALS = np.array([7.02, 12.0, 19.02, 24.0])
HARMONIC_WIDTH_SEMITONES = 0.4


@realtime
def by_step(onsets: Record, history: Record, fading: bool) -> int:
    now = history.now
    settle_hops = hops(SETTLE_S)
    pitch = at(history, now).midi_pitch
    for hop in range(now - settle_hops, now + 1):
        if at(history, hop).clarity < CLEAR or abs(at(history, hop).midi_pitch - pitch) > SETTLE_SEMITONES:
            return NO_ONSET
    held_pitch, held_hop = onsets.pitch, onsets.pitch_hop
    onsets.pitch, onsets.pitch_hop = pitch, now
    step = abs(pitch - held_pitch)
    if held_pitch == 0 or step < STEP_SEMITONES or fading:
        return NO_ONSET
    if _glided(history, held_hop):
        return NO_ONSET
    if _is_harmonic(step):  # unless the waveform broke up on the way, it is the same sound misheard
        if lowest_clarity(history, held_hop) > CLEAR:
            return NO_ONSET
    elif not (_jumped(history, held_hop, step) or blurred_since(history, held_hop - hops(JUMP_S))):
        return NO_ONSET
    returned = abs(pitch - onsets.left_pitch) < STEP_SEMITONES
    trilling = returned and now - onsets.left_hop < hops(TRILL_S)
    onsets.left_pitch, onsets.left_hop = held_pitch, now
    began = max(held_hop - 1, now - settle_hops - hops(SLUR_LOOKBACK_S))
    return NO_ONSET if trilling or began - onsets.began < hops(SHORTEST_NOTE_S) else began


@inline
def _glided(history: Record, since: int) -> bool:
    """Whether the pitch was heard at many places on its way here."""
    left, reached = at(history, since).midi_pitch, at(history, history.now).midi_pitch
    low, high = min(left, reached) + SETTLE_SEMITONES, max(left, reached) - SETTLE_SEMITONES
    on_the_way = 0
    for hop in range(max(since, history.now - hops(CYCLE_S)), history.now):
        on_the_way += at(history, hop).clarity > CLEAR and low < at(history, hop).midi_pitch < high
    return on_the_way > hops(STEP_S)


@inline
def _jumped(history: Record, since: int, step: float) -> bool:
    """Whether the pitch moved faster than a vibrato can."""
    fastest = 0.0
    for hop in range(max(since, history.now - hops(CHANGE_S)), history.now + 1):
        fastest = max(fastest, abs(at(history, hop).midi_pitch - at(history, hop - hops(JUMP_S)).midi_pitch))
    return fastest > max(JUMP_SEMITONES, JUMP_SHARE * step)


@inline
def _is_harmonic(step: float) -> bool:
    distance = np.inf
    for interval in HARMONIC_INTERVALS:
        distance = min(distance, abs(step - interval))
    return distance < HARMONIC_WIDTH_SEMITONES
