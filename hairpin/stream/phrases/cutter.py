"""Cut one channel into phrases at its rests, going by the processor's events."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np
from msgspec.structs import replace

from hairpin.models.events import NoteEvent, PhaseEvent, VoiceEvent
from hairpin.stream.phrases.rests import RestWatch

GAP_S = 0.5  # of lost input: less is stored as silence, and more ends the phrase
PRE_ROLL_S = 0.25  # breath and bow noise come before the attack that the tracker reports
TAIL_S = 0.25
MAX_PHRASE_S = 60.0
_HISTORY_S = 3.0  # a note that fades in is reported well after its start
_SAMPLE_BYTES = 4

Ending = Literal["rest", "limit", "gap", "stop", "interrupted"]


class Cut(NamedTuple):
    first_frame: int
    samples: np.ndarray
    events: list[VoiceEvent]
    ending: Ending


class PhraseCutter:
    """Holds the phrase under way, or a little history. Positions are frames on the input's clock."""

    def __init__(self, sample_rate: float, rest_s: float | None = None) -> None:
        self._sample_rate, self._rest = sample_rate, RestWatch(rest_s)
        self.first_frame: int | None = None  # of the phrase under way
        self.events: list[VoiceEvent] = []
        self._audio = bytearray()  # grows at its end and shrinks at its start without copying the rest
        self._held_from = 0
        self._missing_frames = 0

    def feed(self, samples: np.ndarray, events: Iterable[VoiceEvent]) -> list[Cut]:
        """Take float32 samples and the events that they led to, and return the phrases that ended."""
        if len(samples):
            self._audio += bytes(self._missing_frames * _SAMPLE_BYTES) + samples.tobytes()
            self._missing_frames = 0
        cuts = []
        for event in events:
            cuts += self._cuts_due(min(self._frames(event.at), self._now))
            self._follow(event)
        cuts += self._cuts_due(self._now)
        if self.first_frame is None:
            self._forget_before(self._now - self._frames(_HISTORY_S))
        return cuts

    def skip(self, frames: int) -> list[Cut]:
        """Input was lost. A short gap becomes silence, and a long one ends the phrase."""
        self._missing_frames += frames
        if self._missing_frames < self._frames(GAP_S):
            return []
        cuts = self.cut_now("gap")
        self._held_from, self._missing_frames = self._now + self._missing_frames, 0
        self._audio, self.first_frame, self.events = bytearray(), None, []
        self._rest.forget_profiles()
        return cuts

    def cut_now(self, ending: Ending) -> list[Cut]:
        """End the phrase under way. If a note still sounds, the next phrase starts here."""
        return [] if self.first_frame in (None, self._now) else [self._cut(self._now, ending)]

    def samples_from(self, frame: int) -> np.ndarray:
        return self._samples(frame, self._now)

    @property
    def _now(self) -> int:
        return self._held_from + len(self._audio) // _SAMPLE_BYTES

    def _frames(self, seconds: float) -> int:
        return round(seconds * self._sample_rate)

    def _samples(self, start: int, end: int) -> np.ndarray:
        return np.frombuffer(self._audio, np.float32)[start - self._held_from : end - self._held_from].copy()

    def _follow(self, event: VoiceEvent) -> None:
        if isinstance(event, NoteEvent):
            return  # readers of sidecar format 1 refuse any kind but profiles and phases
        self._rest.follow(event)
        if not isinstance(event, PhaseEvent):
            event = replace(event, rate_hz=None)  # nor has that format a rate
        elif event.phase == "attack" and self.first_frame is None:
            earliest = max(event.start - PRE_ROLL_S, event.at - _HISTORY_S)
            self._forget_before(self._frames(earliest))
            self.first_frame, self.events = self._held_from, []
        if self.first_frame is not None:
            self.events.append(event)

    def _cuts_due(self, frame: int) -> list[Cut]:
        cuts = []
        while self.first_frame is not None:
            limit = self.first_frame + self._frames(MAX_PHRASE_S)
            if min(frame, limit) / self._sample_rate > self._rest.phrase_ends_at:
                cuts.append(self._cut(frame, "rest"))
            elif frame > limit:
                cuts.append(self._cut(limit, "limit"))
            else:
                break
        return cuts

    def _cut(self, end: int, ending: Ending) -> Cut:
        if (silent_from := self._rest.silent_from) is not None:
            end = min(end, max(self._frames(silent_from), self._held_from) + self._frames(TAIL_S))
        cut = Cut(self._held_from, self._samples(self._held_from, end), self.events, ending)
        self._forget_before(end)
        self.first_frame, self.events = end if silent_from is None else None, []
        return cut

    def _forget_before(self, frame: int) -> None:
        frames = max(0, min(frame, self._now) - self._held_from)
        del self._audio[: frames * _SAMPLE_BYTES]
        self._held_from += frames
