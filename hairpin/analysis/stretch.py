"""A stretch of a file, as --from and --to give it, and the events of what reaches into it."""

import math
import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from hairpin.errors import UsageError
from hairpin.models.events import AccentEvent, Event, PhaseEvent, PieceEvent, ProfileEvent, TrendEvent
from hairpin.system.text import printable

_SIXTIETHS = r"[0-5][0-9]"
_TIME = re.compile(rf"(?:[0-9]{{1,9}}(?::{_SIXTIETHS}){{0,2}}(?:\.[0-9]*)?|\.[0-9]+)")

LONGEST_BACKDATING_S = (
    30.0  # a slow swell is dated back to its beginning when it is noticed, but never by this much
)


class Stretch(NamedTuple):
    """In seconds on the file's clock."""

    start: float = 0.0
    end: float = math.inf

    @classmethod
    def parse(cls, start: str | None, end: str | None) -> "Stretch":
        stretch = cls(
            0.0 if start is None else _seconds("--from", start),
            math.inf if end is None else _seconds("--to", end),
        )
        if stretch.end <= stretch.start:
            raise UsageError("--to must be later than --from. Both count from the start of the file.")
        return stretch

    def touches(self, start: float, end: float) -> bool:
        return start < self.end and (end > self.start or start >= self.start)

    def clamp(self, time: float) -> float:
        return min(max(time, self.start), self.end)


WHOLE_FILE = Stretch()


def _seconds(flag: str, text: str) -> float:
    if not _TIME.fullmatch(text.strip()):
        raise UsageError(
            f'{flag}: "{printable(text)}" is not a time. Write seconds, as in 90.5, or minutes or hours too, '
            "as in 1:30.5 and 1:02:30."
        )
    return sum(float(part) * 60**place for place, part in enumerate(reversed(text.split(":"))))


@dataclass
class _Subject:
    """A note, a profile, or a moment of the trend or of a followed piece."""

    start: float
    is_kept: bool | None = None  # unknown until it is over, since its bounds may still move


class Selection:
    """Each is kept whole or not at all, so every start has its end. The events keep their order."""

    def __init__(self, stretch: Stretch) -> None:
        self._stretch = stretch
        self._open: dict[tuple[str, int], _Subject] = {}
        self._waiting: deque[tuple[Event, _Subject]] = deque()

    def keep(self, events: Iterable[Event]) -> Iterator[Event]:
        self._waiting.extend((event, self._follow(event)) for event in events)
        while self._waiting and self._waiting[0][1].is_kept is not None:
            event, subject = self._waiting.popleft()
            if subject.is_kept:
                yield event

    def is_complete(self, at: float) -> bool:
        """Whether the audio after `at` can add nothing."""
        end = self._stretch.end
        return at > end + LONGEST_BACKDATING_S and all(
            subject.start >= end for subject in self._open.values()
        )

    def _follow(self, event: Event) -> _Subject:
        if isinstance(event, PieceEvent | TrendEvent | AccentEvent):
            return _Subject(event.at, self._stretch.start <= event.at <= self._stretch.end)
        key = ("profile", event.id) if isinstance(event, ProfileEvent) else ("note", event.note)
        subject = self._open.setdefault(key, _Subject(event.start))
        if isinstance(event, ProfileEvent):
            subject.start = event.start
            if event.state in ("end", "cancel"):
                self._open.pop(key).is_kept = self._stretch.touches(event.start, event.end)
        elif isinstance(event, PhaseEvent) and event.phase == "off":
            self._open.pop(key).is_kept = self._stretch.touches(subject.start, event.start)
        return subject
