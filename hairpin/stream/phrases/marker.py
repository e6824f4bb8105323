"""Say when each channel's phrases start and end, from the events alone."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping

from hairpin.models.events import Event, PhaseEvent
from hairpin.stream.phrases.rests import RestWatch


class PhraseMarker:
    """Calls `mark` with a channel and "start" or "end". `rests_s` has the rests that the user set."""

    def __init__(self, rests_s: Mapping[int, float], mark: Callable[[int, str], None]) -> None:
        self._mark = mark
        self._rests = defaultdict(RestWatch, {channel: RestWatch(s) for channel, s in rests_s.items()})
        self._in_phrase: list[int] = []  # channels
        self._first_end_at = math.inf  # among them; `move_to` is called for every block

    def expect(self, event: Event) -> None:
        """Call it before the event is sent, so that a phrase starts ahead of its first attack."""
        self.move_to(event.at)
        self._rests[event.channel].follow(event)
        if isinstance(event, PhaseEvent) and event.phase == "attack" and event.channel not in self._in_phrase:
            self._in_phrase.append(event.channel)
            self._mark(event.channel, "start")
        self._look_ahead()

    def move_to(self, at: float) -> None:
        if at > self._first_end_at:
            self._end([channel for channel in self._in_phrase if at > self._rests[channel].phrase_ends_at])

    def end_all(self) -> None:
        self._end(self._in_phrase.copy())

    def _end(self, channels: list[int]) -> None:
        for channel in channels:
            self._in_phrase.remove(channel)
            self._mark(channel, "end")
        self._look_ahead()

    def _look_ahead(self) -> None:
        self._first_end_at = min((self._rests[n].phrase_ends_at for n in self._in_phrase), default=math.inf)
