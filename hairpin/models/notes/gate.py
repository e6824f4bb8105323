"""Tell playing from the room: a noise floor that follows whatever has no pitch."""

import numpy as np

from hairpin.dsp.clock import HOP_S
from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.models.notes.history import CLEAR, at, hops

DIGITAL_SILENCE_DB = -115.0  # no microphone is this quiet, so it says nothing about the room
LOWEST_FLOOR_DB = -105.0
UNHEARD_ROOM_DB = -58.0  # assumed of a room behind a noise gate or a muted input
UNHEARD_AFTER_S = 0.1
FIRST_IMPRESSION_S = 0.06  # the floor takes the first sound's level, until that proves to be a note
WELL_HEARD_S = 0.4
SURELY_PITCHED_S = 0.03
FIRST_NOTE_HEADROOM_DB = 25.0
FLOOR_FALL_S = 0.1
FLOOR_RISE_S = 0.4
PITCHED_MARGIN_DB = 4.0  # a pitch is evidence enough, so a tone needs little margin
UNPITCHED_MARGIN_DB = 10.0  # noise swings by several decibels on its own
STEADY_PITCH_SEMITONES = 0.35  # from one hop to the next; rumble's chance periods jump more

# Mains hum at 50 or 60 Hz, or its rectified octave, lies a third of a semitone or more off any note.
HUM_PITCHES = (31.35, 34.51, 43.35, 46.51)
HUM_WIDTH_SEMITONES = 0.15
LOUDEST_HUM_DB = -24.0

GATE = layout(
    fixed_db=np.float64,  # the user's threshold, or NaN to follow the floor
    floor_db=np.float64,
    heard_hops=np.int64,
    silent_hops=np.int64,
    pitched_hops=np.int64,  # how long the pitch has been clear and continuous
    unpitched_hops=np.int64,
)


def prepare_gate(gate: Records) -> None:
    gate["fixed_db"] = np.nan
    gate["floor_db"] = LOWEST_FLOOR_DB


@inline
def knows_the_room(gate: Record) -> bool:
    return gate.heard_hops > hops(FIRST_IMPRESSION_S) or not np.isnan(gate.fixed_db)


@inline
def threshold_db(gate: Record, pitched: bool) -> float:
    if not np.isnan(gate.fixed_db):
        return gate.fixed_db
    return gate.floor_db + (PITCHED_MARGIN_DB if pitched else UNPITCHED_MARGIN_DB)


@realtime
def follow_floor(gate: Record, history: Record, note_is_on: bool) -> None:
    level_db = history.crest_level_db
    _count_pitched(gate, history)
    if level_db < DIGITAL_SILENCE_DB:
        gate.silent_hops += 1
        if gate.silent_hops > hops(UNHEARD_AFTER_S):
            gate.floor_db, gate.heard_hops = UNHEARD_ROOM_DB, hops(FIRST_IMPRESSION_S) + 1
        return
    gate.silent_hops = 0
    gate.heard_hops += 1
    if note_is_on and gate.pitched_hops > hops(SURELY_PITCHED_S) and gate.heard_hops < hops(WELL_HEARD_S):
        # So brief a first hearing may have been of the note's own beginning.
        gate.floor_db = max(LOWEST_FLOOR_DB, min(gate.floor_db, level_db - FIRST_NOTE_HEADROOM_DB))
    elif gate.heard_hops <= hops(FIRST_IMPRESSION_S) and not note_is_on:
        gate.floor_db = max(gate.floor_db, level_db)
    elif level_db < gate.floor_db and gate.pitched_hops == 0:
        gate.floor_db += (max(level_db, LOWEST_FLOOR_DB) - gate.floor_db) * HOP_S / FLOOR_FALL_S
    elif not note_is_on and gate.pitched_hops == 0:
        gate.floor_db += (level_db - gate.floor_db) * HOP_S / FLOOR_RISE_S


@inline
def _count_pitched(gate: Record, history: Record) -> None:
    now, before = at(history, history.now), at(history, history.now - 1)
    pitched = now.clarity > CLEAR and now.level_db > DIGITAL_SILENCE_DB
    if now.level_db < LOUDEST_HUM_DB:
        for hum_pitch in HUM_PITCHES:
            pitched &= abs(now.midi_pitch - hum_pitch) > HUM_WIDTH_SEMITONES
    continuous = abs(now.midi_pitch - before.midi_pitch) < STEADY_PITCH_SEMITONES
    gate.pitched_hops = (gate.pitched_hops + 1 if continuous else 1) if pitched else 0
    gate.unpitched_hops = 0 if gate.pitched_hops > 2 else gate.unpitched_hops + 1
