"""Keep the events of the notes and profiles that reach into a stretch."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from hairpin.analysis.stretch import Stretch
from hairpin.models.events import Event, PhaseEvent, ProfileEvent

HINDSIGHT_S = 30.0  # a slow swell is dated back to its beginning when it is noticed, but never by this much


@dataclass
class _Subject:
    """A note or a profile."""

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
        return at > end + HINDSIGHT_S and all(subject.start >= end for subject in self._open.values())

    def _follow(self, event: Event) -> _Subject:
        key = ("profile", event.id) if isinstance(event, ProfileEvent) else ("note", event.note)
        subject = self._open.setdefault(key, _Subject(event.start))
        if isinstance(event, ProfileEvent):
            subject.start = event.start
            if event.state in ("end", "cancel"):
                self._open.pop(key).is_kept = self._stretch.touches(event.start, event.end)
        elif isinstance(event, PhaseEvent) and event.phase == "off":
            self._open.pop(key).is_kept = self._stretch.touches(subject.start, event.start)
        return subject
