"""Send events to patches over OSC."""

import socket
import string
import struct
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import PurePath
from urllib.parse import quote

from msgspec import UNSET
from pythonosc.parsing.osc_types import write_string

from hairpin.errors import HairpinError
from hairpin.models.events import (
    AccentEvent,
    CueEvent,
    Event,
    NoteEvent,
    PositionEvent,
    ProfileEvent,
    Reading,
    Tone,
    TrendEvent,
)
from hairpin.stream.osc.addresses import Address
from hairpin.stream.reports import MatchReport, Status

_MAX_TEXT_LENGTH = 900  # Pd's symbols end at 1,000 characters
_PLAIN = string.punctuation + " "


class OscSender:
    """Never blocks and never raises: a datagram that cannot go is dropped, with one warning."""

    def __init__(self, destinations: Iterable[Address], prefix: str, warn: Callable[[str], None]) -> None:
        self._prefix, self._warn = prefix, warn
        self.sent = 0
        self._failed: set[Address] = set()
        self._sounding_pitches: dict[int, float] = {}  # by the note's number
        # Looked up once, here: python-osc's client would ask the name server for every datagram.
        resolved = {destination.resolve(): destination for destination in destinations}
        # Unconnected sockets are not told that nobody listens, so a patch may start late or restart.
        self._routes = [(_open(family, name), address, name) for (family, address), name in resolved.items()]

    def send_event(self, event: Event) -> None:
        if isinstance(event, TrendEvent):
            self.send("trend", "ifff", event.channel, event.level, event.db_per_s, event.semitones_per_s)
        elif isinstance(event, AccentEvent):
            self.send("accent", "iif", event.channel, event.note, event.accent)
        elif isinstance(event, ProfileEvent):
            self._send_profile(event)
        elif isinstance(event, NoteEvent):
            self._send_note(event)
        elif isinstance(event, PositionEvent):
            values = event.channel, event.position, event.tempo, event.confidence, event.state
            self.send("position", "ifffs", *values)
        elif isinstance(event, CueEvent):
            self.send("cue", "iiss", event.channel, event.number, as_sent(event.name), event.state)
        else:
            age_ms = 1000 * (event.at - event.start)
            self.send(f"adsr/{event.phase}", "iiff", event.channel, event.note, age_ms, event.level)

    def send_frame(self, now: Reading) -> None:
        self.send("frame", "iffff", now.channel, now.level_db, now.loudness_db, now.midi_pitch, now.clarity)

    def send_tone(self, tone: Tone) -> None:
        self.send("tone", "iff", tone.channel, tone.brightness, tone.dynamic)

    def send_phrase(self, channel: int, state: str) -> None:
        self.send("phrase", "is", channel, state)

    def send_match(self, match: MatchReport) -> None:
        name = as_sent(PurePath(match.file).name)
        self.send("match", "iisf", match.channel, match.rank, name, match.similarity)
        if match.start is not UNSET and match.end is not UNSET:
            self.send("fragment", "iiff", match.channel, match.rank, match.start, match.end)

    def send_status(self, status: Status) -> None:
        self.send("status", "ss", status.state, as_sent(status.detail))

    def send(self, path: str, tags: str, *values: str | float) -> None:
        """The tags are spelt out, because python-osc would infer ones that Pd cannot read."""
        datagram = _heading(self._prefix, path, tags) + _arguments(tags, values)
        self.sent += 1
        for connection, address, name in self._routes:
            try:
                connection.sendto(datagram, address)
            except OSError as error:
                if name not in self._failed:
                    self._failed.add(name)
                    self._warn(f"Cannot send to {name}: {error.strerror or error}. Still trying.")

    def close(self) -> None:
        for connection, _, _ in self._routes:
            connection.close()

    def _send_profile(self, profile: ProfileEvent) -> None:
        """The rate comes second, so that a patch has met the id by then."""
        duration_ms = 1000 * (profile.end - profile.start)
        values = profile.channel, profile.state, profile.id, duration_ms, profile.amount, profile.confidence
        self.send(f"{profile.track}/{profile.label}", "isifff", *values)
        if profile.rate_hz is not None and profile.state in ("start", "update"):
            self.send("rate", "iif", profile.channel, profile.id, profile.rate_hz)

    def _send_note(self, note: NoteEvent) -> None:
        """The end repeats the pitch of the start, since [poly] and MIDI find the note to end by its pitch."""
        if note.state == "on":
            self._sounding_pitches[note.note] = midi_pitch = note.pitch
            velocity = note.velocity
        else:
            midi_pitch, velocity = self._sounding_pitches.pop(note.note, note.pitch), 0
        self.send("note", "iifi", note.channel, note.note, midi_pitch, velocity)


@cache
def _heading(prefix: str, path: str, tags: str) -> bytes:
    return write_string(f"{prefix}/{path}") + write_string(f",{tags}")


def _arguments(tags: str, values: tuple[str | float, ...]) -> bytes:
    """python-osc's message builder would take several times as long. Two of OSC's tags are struct's too."""
    if "s" not in tags:
        return struct.pack(f">{tags}", *values)
    return b"".join(
        [
            write_string(value) if isinstance(value, str) else struct.pack(f">{tag}", value)
            for tag, value in zip(tags, values, strict=True)
        ]
    )


def _open(family: socket.AddressFamily, name: Address) -> socket.socket:
    try:
        connection = socket.socket(family, socket.SOCK_DGRAM)
    except OSError as error:
        raise HairpinError(f"Cannot send to {name}: {error.strerror}. Give an IPv4 address.") from None
    connection.setblocking(False)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
    return connection


def as_sent(text: str) -> str:
    """OSC strings are ASCII. Anything else is percent-encoded, as in a URL."""
    return quote(text, safe=_PLAIN, errors="replace")[:_MAX_TEXT_LENGTH]
