"""The file of events that stands beside each recorded phrase."""

from collections.abc import Iterable

import msgspec

from hairpin.models.events import VoiceEvent
from hairpin.stream.phrases.cutter import Ending

SIDECAR_VERSION = 1


class Sidecar(msgspec.Struct, frozen=True, kw_only=True):
    version: int = SIDECAR_VERSION
    recorded: str  # local time of the first sample, in ISO 8601
    channel: int
    sample_rate: int
    start: float  # of the first sample, in seconds on the input's clock
    frames: int = 0
    ending: Ending = "interrupted"
    events: tuple[VoiceEvent, ...] = ()  # their times count from the first sample


class NewerSidecarError(ValueError):
    """A later Hairpin wrote this."""


class _Versioned(msgspec.Struct):
    version: int


def encode_sidecar(sidecar: Sidecar) -> bytes:
    return msgspec.json.encode(sidecar) + b"\n"


def decode_sidecar(content: bytes) -> Sidecar:
    """Raises NewerSidecarError, or msgspec.DecodeError if `content` is damaged."""
    if (version := msgspec.json.decode(content, type=_Versioned).version) > SIDECAR_VERSION:
        raise NewerSidecarError(f"it is in format version {version}, which needs a newer Hairpin")
    return msgspec.json.decode(content, type=Sidecar)


def counted_from(start_s: float, events: Iterable[VoiceEvent]) -> list[VoiceEvent]:
    """`events` on a clock whose zero is `start_s`."""

    def shifted(event: VoiceEvent) -> VoiceEvent:
        times = {name: getattr(event, name) for name in ("start", "end", "at") if hasattr(event, name)}
        return msgspec.structs.replace(event, **{name: round(t - start_s, 6) for name, t in times.items()})

    return [shifted(event) for event in events]
