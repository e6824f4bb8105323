"""What Hairpin reports. Times are seconds on the input's clock."""

from typing import Literal, NamedTuple

import msgspec

State = Literal["start", "update", "end", "cancel"]
Phase = Literal["attack", "decay", "sustain", "release", "off"]
NoteState = Literal["on", "off"]
CueState = Literal["fired", "skipped"]
FollowingState = Literal["waiting", "following", "lost", "finished"]
STATES: tuple[State, ...] = ("start", "update", "end", "cancel")
PHASES: tuple[Phase, ...] = ("attack", "decay", "sustain", "release", "off")


class _Event(msgspec.Struct, frozen=True, gc=False, tag_field="kind"):
    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)

    def as_dict(self) -> dict[str, str | int | float]:
        """The event as it stands in a line of JSON."""
        return msgspec.to_builtins(self)


class ProfileEvent(_Event, frozen=True, tag="profile", omit_defaults=True):
    """A gesture that starts, goes on, is confirmed (`end`) or is taken back (`cancel`)."""

    channel: int
    track: str
    label: str
    state: State
    id: int
    start: float
    end: float
    at: float  # how much audio had been consumed when this was decided
    amount: float  # dB, or semitones on the pitch and brightness tracks
    confidence: float  # the probability that it will be confirmed
    rate_hz: float | None = None  # of a vibrato, trill, tremolo or other wave


class PhaseEvent(_Event, frozen=True, tag="phase"):
    """A note enters a phase of its envelope."""

    channel: int
    phase: Phase
    note: int
    start: float
    at: float
    level: float  # dB full scale


class NoteEvent(_Event, frozen=True, tag="note", kw_only=True, omit_defaults=True):
    """A note's pitch can be trusted (`on`), or it has ended (`off`). An unpitched sound has neither."""

    channel: int
    state: NoteState
    note: int  # the number that its phases have
    start: float  # of its attack
    end: float | None = None  # only when it is off
    at: float
    pitch: float  # MIDI, with a fraction; when it is off, the pitch that it settled on
    velocity: int  # 1 to 127
    accent: float | None = None  # only when it is off: dB of its attack over the playing just before


class TrendEvent(_Event, frozen=True, tag="trend"):
    """Where the phrase is going. In a rest the level holds, and both rates are 0."""

    channel: int
    at: float
    level: float  # dB full scale, without the dips of vibrato and of the gaps between notes
    db_per_s: float
    semitones_per_s: float  # the slide, without vibrato and changes of note


class AccentEvent(_Event, frozen=True, tag="accent"):
    """A note's attack has peaked. Only a live run has these, for OSC, MIDI and the monitor."""

    channel: int
    note: int
    at: float
    accent: float  # as in the note's `off`


class CueEvent(_Event, frozen=True, tag="cue"):
    """The player has reached a cue of the piece (`fired`), or has jumped over it (`skipped`)."""

    channel: int
    number: int  # from 1, in order of time
    name: str
    state: CueState
    position: float  # the cue's own time in the reference
    at: float


class PositionEvent(_Event, frozen=True, tag="position"):
    """Where in the piece the player is."""

    channel: int
    state: FollowingState
    position: float  # in the reference's seconds
    tempo: float  # the player's against the reference's: 2 is twice as fast
    confidence: float  # the probability that the player is at about this place
    at: float


VoiceEvent = ProfileEvent | PhaseEvent | NoteEvent
PieceEvent = CueEvent | PositionEvent
Event = VoiceEvent | PieceEvent | TrendEvent | AccentEvent


class Reading(NamedTuple):
    """A channel's latest descriptors, for meters."""

    channel: int
    at: float
    level_db: float
    peak_db: float
    loudness_db: float
    midi_pitch: float  # 0 when there is no pitch
    clarity: float
    gate_db: float
    sounding: bool


class Tone(NamedTuple):
    """How the sounding note is played. Both values are 0 in a rest."""

    channel: int
    brightness: float  # the spectral centroid, as a MIDI pitch
    dynamic: float  # 0 at pp and 1 at ff, and it goes on past both
