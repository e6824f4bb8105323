"""The piece that is followed: a line of notes and its cues, in the reference's own seconds."""

from collections.abc import Iterable
from operator import attrgetter
from typing import NamedTuple, Self

import numpy as np

from hairpin.errors import HairpinError
from hairpin.models.events import Event, NoteEvent

MAX_NOTES = 100_000  # three hours of fast playing
MAX_DURATION_S = 4 * 3600.0
CHORD_S = 0.03  # notes that begin this close together are one chord, also when a person played them in
HELD_OVER_SHARE = 0.75  # legato overlaps a note's beginning, while another voice is covered nearly whole


class Note(NamedTuple):
    start_s: float
    end_s: float
    midi_pitch: float


class Cue(NamedTuple):
    time_s: float
    name: str


class Reference:
    """Notes are arrays in order of time. Cue number n is `cues[n - 1]`; a cue with no name is called n."""

    def __init__(self, notes: Iterable[Note], cues: Iterable[Cue] = (), duration_s: float = 0.0) -> None:
        self.notes = tuple(sorted(notes))
        if not self.notes:
            raise HairpinError("The reference has no notes. Give a take or a score of the player's part.")
        self.starts_s, self.ends_s, self.midi_pitches = np.array(self.notes, dtype=float).T.copy()
        in_order = enumerate(sorted(cues, key=attrgetter("time_s")), 1)
        self.cues = tuple(Cue(cue.time_s, cue.name or str(number)) for number, cue in in_order)
        self.duration_s = max(duration_s, float(self.ends_s.max()), *(cue.time_s for cue in self.cues[-1:]))
        if len(self.notes) > MAX_NOTES or self.duration_s > MAX_DURATION_S:
            raise HairpinError(
                f"The reference is over the limit of {MAX_NOTES:,} notes or {MAX_DURATION_S / 3600:g} hours. "
                "Follow one movement at a time."
            )

    @classmethod
    def from_events(cls, events: Iterable[Event], cues: Iterable[Cue] = (), duration_s: float = 0.0) -> Self:
        """From what a processor heard of one channel. Each note counts with the pitch that it settled on."""
        ended = (e for e in events if isinstance(e, NoteEvent) and e.state == "off")
        return cls((Note(e.start, e.end or e.start, e.pitch) for e in ended), cues, duration_s)

    @classmethod
    def from_score(cls, notes: Iterable[Note], cues: Iterable[Cue] = (), duration_s: float = 0.0) -> Self:
        """From written notes, which may sound together."""
        return cls(top_line(notes), cues, duration_s)


def top_line(notes: Iterable[Note]) -> list[Note]:
    """The top note of each chord, without notes that lie under a held one. No two of them overlap."""
    line: list[Note] = []
    for note in sorted(notes):
        if not line:
            line.append(note)
            continue
        last = line[-1]
        is_higher = note.midi_pitch > last.midi_pitch
        if note.start_s - last.start_s < CHORD_S:
            if is_higher:
                line[-1] = note._replace(start_s=last.start_s)
        elif note.midi_pitch >= last.midi_pitch or last.end_s - note.start_s <= HELD_OVER_SHARE * (
            note.end_s - note.start_s
        ):
            line[-1] = last._replace(end_s=min(last.end_s, note.start_s))
            line.append(note)
    return line
