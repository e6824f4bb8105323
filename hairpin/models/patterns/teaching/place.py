"""Which of a take's notes a gesture lies on."""

from collections.abc import Sequence
from typing import NamedTuple

from hairpin.models.events import Event, NoteEvent, PhaseEvent
from hairpin.models.notes.pitch_names import in_ascii, note_name
from hairpin.models.patterns.teaching.gesture import Gesture


class Place(NamedTuple):
    note: int  # as `analyze` counts them
    notes: int
    start: float
    pitch: float | None

    def __str__(self) -> str:
        name = f"{in_ascii(note_name(self.pitch))}, " if self.pitch else ""
        return f"note {self.note} of {self.notes} ({name}at {self.start:.2f} s)"


def place_of(gesture: Gesture, events: Sequence[Event]) -> Place:
    """The note on which the gesture begins: its slides may lead to others. `events` include notes."""
    phases = [event for event in events if isinstance(event, PhaseEvent)]
    starts = {event.note: event.start for event in phases if event.phase == "attack"}
    ends = {event.note: event.start for event in phases if event.phase == "off"}
    pitches = {event.note: event.pitch for event in events if isinstance(event, NoteEvent)}
    first, last = gesture.moves[0].start, gesture.moves[0].end
    note = max(starts, key=lambda number: min(ends[number], last) - max(starts[number], first))
    return Place(note, len(starts), starts[note], pitches.get(note))
