"""What happened: events folded into spans of time."""

from collections.abc import Iterable
from typing import NamedTuple

from hairpin.models.events import CueEvent, Event, NoteEvent, PhaseEvent, ProfileEvent
from hairpin.models.notes.pitch_names import cents_off, describe_note, in_ascii, note_name

ADSR_TRACK, NOTE_TRACK, CUE_TRACK = "adsr", "note", "cue"


class Span(NamedTuple):
    """A confirmed profile, a phase of a note, a whole note that has a pitch, or a cue that fired."""

    channel: int
    track: str
    label: str
    start: float
    end: float
    amount: float  # of a phase, its level in dBFS; of a note, its MIDI pitch; of a cue, its own time
    confidence: float | None = None
    note: int | None = None
    velocity: int | None = None
    rate_hz: float | None = None
    accent: float | None = None  # of a note, in dB
    told_after_s: float | None = None  # from a profile's beginning to its `start` event

    @property
    def is_profile(self) -> bool:
        return self.track not in (ADSR_TRACK, NOTE_TRACK, CUE_TRACK)

    @property
    def cents(self) -> int | None:
        return cents_off(self.amount) if self.track == NOTE_TRACK else None

    @property
    def unit(self) -> str:
        return {ADSR_TRACK: "dBFS", NOTE_TRACK: "MIDI", CUE_TRACK: "s", "loudness": "dB"}.get(
            self.track, "semitones"
        )

    def label_text(self) -> str:
        """Such as "crescendo", or "vibrato 5.6 Hz"."""
        return self.label if self.rate_hz is None else f"{self.label} {self.rate_hz:.1f} Hz"

    def amount_text(self) -> str:
        """Such as "+12.0 dB". Only ramps have a direction, and a steady stretch has no amount to speak of."""
        if self.velocity is not None:
            return describe_note(self.amount, self.velocity)
        sign = "+" if self.label in ("crescendo", "decrescendo", "glissando") else ""
        return "" if self.label == "steady" else f"{self.amount:{sign}.1f} {self.unit}"


def find_spans(events: Iterable[Event]) -> list[Span]:
    """In order of start. Cancelled profiles are left out, and a phase lasts until its note's next."""
    spans = []
    under_way: dict[int, PhaseEvent] = {}
    told_at: dict[int, float] = {}  # by the profile's id
    for e in events:
        if isinstance(e, PhaseEvent):
            if last := under_way.pop(e.channel, None):
                end = max(last.start, e.start)
                spans.append(
                    Span(e.channel, ADSR_TRACK, last.phase, last.start, end, last.level, note=last.note)
                )
            if e.phase != "off":
                under_way[e.channel] = e
        elif isinstance(e, NoteEvent):
            if e.end is not None:
                name = in_ascii(note_name(e.pitch))
                span = Span(e.channel, NOTE_TRACK, name, e.start, e.end, e.pitch, note=e.note)
                spans.append(span._replace(velocity=e.velocity, accent=e.accent))
        elif isinstance(e, CueEvent):
            if e.state == "fired":
                spans.append(Span(e.channel, CUE_TRACK, e.name, e.at, e.at, e.position))
        elif isinstance(e, ProfileEvent):
            told_at.setdefault(e.id, e.at)
            if e.state == "end":
                span = Span(e.channel, e.track, e.label, e.start, e.end, e.amount, e.confidence)
                spans.append(span._replace(rate_hz=e.rate_hz, told_after_s=told_at.pop(e.id) - e.start))
    return sorted(spans, key=lambda span: (span.start, span.channel))
