"""The notes of a soundcheck, and whose they are."""

from collections.abc import Mapping
from statistics import median
from typing import NamedTuple

import numpy as np

from hairpin.models.events import NoteEvent
from hairpin.models.player import Player
from hairpin.soundcheck.levels import frames
from hairpin.soundcheck.room import Room
from hairpin.stream.processor import GATE_RANGE_DB, Processor

SHORTEST_NOTE_S = 0.1
TAIL_S, TAIL_DB = 0.3, 6.0  # a fading sound this far under the moment before it is the last note's tail
HOLDING_DB = 2.0  # a note that stays this near its peak is not fading
NEARER_DB = 6.0  # a microphone that has a note this much louder is the one that it was played at
SAME_SEMITONES = 0.7
SECOND_MICROPHONE_DB = 15.0  # one that has all of a neighbour's notes, and no fainter, is on that instrument


class Note(NamedTuple):
    span: slice  # of frames
    pitch: float  # MIDI
    level_db: float  # at its loudest
    seconds: float


class Sorted(NamedTuple):
    own: list[Note]
    overheard: dict[int, list[Note]]  # by the channel that they were played at


def find_notes(
    samples: np.ndarray, sample_rate: int, levels_db: np.ndarray, room: Room, a4_hz: float
) -> list[Note]:
    """Those that stand out of the room, with the pitches that the live path would give them."""
    gate_db = float(np.clip(room.level_db, *GATE_RANGE_DB))
    # With so low a pp, soft playing is not taken for bleed when it follows loud playing.
    player = Player(gate_db=gate_db, pp_db=gate_db)
    processor = Processor(sample_rate, notes=True, a4_hz=a4_hz, players={1: player})
    notes = []
    for event in processor.process(samples) + processor.flush():
        if isinstance(event, NoteEvent) and event.end and event.end - event.start >= SHORTEST_NOTE_S:
            span = slice(frames(event.start), frames(event.end))
            note = Note(span, event.pitch, _level_db(levels_db, span), event.end - event.start)
            if note.level_db > room.ceiling_db and not _is_tail(note, levels_db):
                notes.append(note)
    return notes


def sort_notes(channel: int, notes: Mapping[int, list[Note]], levels_db: Mapping[int, np.ndarray]) -> Sorted:
    """Tell the channel's own notes from those of the others."""
    own: list[Note] = []
    overheard: dict[int, list[Note]] = {}
    deficits_db = []
    for note in notes[channel]:
        sources = [n for n in notes if n != channel and any(_are_one(note, other) for other in notes[n])]
        source_db, source = max(
            ((_level_db(levels_db[n], note.span), n) for n in sources), default=(-np.inf, 0)
        )
        deficits_db.append(source_db - note.level_db)
        (overheard.setdefault(source, []) if deficits_db[-1] >= NEARER_DB else own).append(note)
    if not own and overheard and median(deficits_db) < SECOND_MICROPHONE_DB:
        return Sorted(notes[channel], {})
    return Sorted(own, overheard)


def _level_db(levels_db: np.ndarray, span: slice) -> float:
    """Without its ends, where a louder neighbouring note may show."""
    edge = min(frames(SHORTEST_NOTE_S) // 2, (span.stop - span.start) // 3)
    return float(levels_db[span.start + edge : span.stop - edge].max())


def _is_tail(note: Note, levels_db: np.ndarray) -> bool:
    before_db = levels_db[max(0, note.span.start - frames(TAIL_S)) : note.span.start + 1]
    has_risen = note.level_db > before_db.min() + TAIL_DB
    holds = note.seconds > TAIL_S and np.median(levels_db[note.span]) > note.level_db - HOLDING_DB
    return note.level_db < before_db.max() - TAIL_DB and not has_risen and not holds


def _are_one(note: Note, other: Note) -> bool:
    """At once and at one pitch. A room's colour can move a faint copy by an octave."""
    overlap = note.span.start < other.span.stop and other.span.start < note.span.stop
    return overlap and abs((note.pitch - other.pitch + 6) % 12 - 6) < SAME_SEMITONES
