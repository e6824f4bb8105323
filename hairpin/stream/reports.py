"""What a live run tells its display, beside the processor's events."""

import msgspec

from hairpin.models.events import Event, Reading, Tone, TrendEvent

# These states need the user's attention. The others only say how things stand.
TROUBLES = frozenset({"lost", "gap", "late", "silent", "channel", "clipping", "refused", "warning"})


class Status(msgspec.Struct, frozen=True, tag_field="kind", tag="status"):
    state: str
    detail: str = ""
    at: float = 0.0


class MatchReport(msgspec.Struct, frozen=True, tag_field="kind", tag="match"):
    channel: int
    rank: int
    file: str
    similarity: float
    method: str
    at: float = 0.0
    start: float | msgspec.UnsetType = msgspec.UNSET  # of a fragment, in seconds of the file
    end: float | msgspec.UnsetType = msgspec.UNSET


class Meters(msgspec.Struct, frozen=True, tag_field="kind", tag="meters"):
    """Sent with every /hairpin/frame."""

    readings: list[Reading]
    clipped: list[int]  # channels
    busy_s: float  # of processor time, so far
    delay_s: float  # the longest way from a block's arrival to the socket since the last Meters
    dropouts: int
    tones: list[Tone] = []
    trends: list[TrendEvent] = []


class Setup(msgspec.Struct, frozen=True, tag_field="kind", tag="setup"):
    """Sent at the start, and whenever the patch changes something."""

    source: str
    sample_rate: int
    channels: list[int]
    destinations: list[str]
    vocabulary: str
    sureness: float
    muted: bool
    recording: bool


class Piece(msgspec.Struct, frozen=True, tag_field="kind", tag="piece"):
    """Sent at the start of a run that follows a piece, and whenever it changes."""

    name: str
    channel: int
    duration_s: float
    is_followed: bool
    cue_count: int
    next_cue: tuple[int, str, float] | None  # its number, name and time


Report = Event | Status | MatchReport | Meters | Setup | Piece
