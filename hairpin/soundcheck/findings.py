"""From a recording to each channel's gate, range and dynamics. The order of the playing doesn't matter."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.errors import HairpinError
from hairpin.models.notes.pitch_ranges import PitchRange
from hairpin.soundcheck.hum import Hum, find_hum
from hairpin.soundcheck.levels import follow_level_db, frames
from hairpin.soundcheck.notes import Note, find_notes, sort_notes
from hairpin.soundcheck.recording import Recording
from hairpin.soundcheck.room import Room, find_room, measure_room
from hairpin.stream.processor import GATE_RANGE_DB

SHORTEST_RECORDING_S = 1.0
LEAST_PLAYING_S = 0.3  # of pp, of ff, and in all: one stray note is neither
SAME_DYNAMIC_DB = 6.0
LEAST_SPAN_DB = 12.0  # from pp to ff, or a tremor in the level would cross every mark
GATE_UNDER_PP_DB = 10.0  # halfway down to bleed that is 20 dB under it, since both vary from note to note
LEAST_GATE_UNDER_PP_DB = 3.0
HELD_S = 0.2  # a shorter note's pitch is too often wrong to set a range
LEAST_RANGE_SEMITONES = 7  # less is no player's lowest and highest
SPARE_SEMITONES = 2  # for a bend, and the note that is only dared in the concert


class Playing(NamedTuple):
    gate_db: float
    pp_db: float
    ff_db: float
    span_db: float  # from the soft playing to the loud, as it was heard
    heard_range: PitchRange

    @property
    def pitch_range(self) -> PitchRange | None:
        lowest, highest = self.heard_range
        if highest - lowest < LEAST_RANGE_SEMITONES:
            return None
        return PitchRange(lowest - SPARE_SEMITONES, highest + SPARE_SEMITONES)


class Findings(NamedTuple):
    """Of one channel. Levels are dB full scale."""

    channel: int
    room_db: float
    room_s: float
    peak: float
    hum: Hum | None
    bleed_db: dict[int, float]  # the loudest note that came from each other channel
    playing: Playing | None


def measure(recording: Recording, a4_hz: float) -> list[Findings]:
    rate, channels = recording.sample_rate, recording.channels
    if len(next(iter(channels.values()))) < SHORTEST_RECORDING_S * rate:
        raise HairpinError(
            "The recording is too short. Record the room, then soft, loud, low and high playing."
        )
    levels_db = {n: follow_level_db(samples, rate) for n, samples in channels.items()}
    known = slice(0, frames(recording.room_s)) if recording.room_s else None
    rooms = {n: measure_room(levels_db[n], known or find_room(levels_db[n])) for n in channels}
    notes = {n: find_notes(channels[n], rate, levels_db[n], rooms[n], a4_hz) for n in channels}
    findings = []
    for channel, room in rooms.items():
        own, overheard = sort_notes(channel, notes, levels_db)
        start_s, end_s = room.stretch.start / FRAME_RATE_HZ, room.stretch.stop / FRAME_RATE_HZ
        findings.append(
            Findings(
                channel=channel,
                room_db=room.level_db,
                room_s=end_s - start_s,
                peak=recording.peaks[channel],
                hum=find_hum(channels[channel][round(start_s * rate) : round(end_s * rate)], rate),
                bleed_db={n: max(note.level_db for note in theirs) for n, theirs in overheard.items()},
                playing=_playing(own, room) if sum(note.seconds for note in own) >= LEAST_PLAYING_S else None,
            )
        )
    return findings


def _playing(notes: Sequence[Note], room: Room) -> Playing:
    softest_first = sorted(notes, key=lambda note: note.level_db)
    soft_db, loud_db = _level_of_first(softest_first), _level_of_first(softest_first[::-1])
    gate_db = min(max(soft_db - GATE_UNDER_PP_DB, room.ceiling_db), soft_db - LEAST_GATE_UNDER_PP_DB)
    ff_db = _in_bounds(max(loud_db, soft_db + LEAST_SPAN_DB), lowest_db=GATE_RANGE_DB[0] + LEAST_SPAN_DB)
    pp_db = _in_bounds(min(soft_db, ff_db - LEAST_SPAN_DB))
    pitches = [note.pitch for note in notes if note.seconds >= HELD_S] or [note.pitch for note in notes]
    heard_range = PitchRange(round(min(pitches)), round(max(pitches)))
    return Playing(_in_bounds(min(gate_db, pp_db)), pp_db, ff_db, loud_db - soft_db, heard_range)


def _level_of_first(notes: Sequence[Note]) -> float:
    """The usual level of the dynamic that the notes begin with."""
    enough = np.searchsorted(np.cumsum([note.seconds for note in notes]), LEAST_PLAYING_S)
    edge_db = notes[min(int(enough), len(notes) - 1)].level_db
    return median(note.level_db for note in notes if abs(note.level_db - edge_db) <= SAME_DYNAMIC_DB)


def _in_bounds(level_db: float, lowest_db: float = GATE_RANGE_DB[0]) -> float:
    return round(min(max(level_db, lowest_db), GATE_RANGE_DB[1]), 1)
