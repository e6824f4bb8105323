"""The rest that ends a phrase: one rule for the recorder and for /hairpin/phrase."""

import math

from hairpin.models.events import Event, PhaseEvent, ProfileEvent

REST_S = 0.5  # unless the user sets it: longer than a breath or a staccato gap
BRIDGED_REST_S = 2.0  # a profile that is still open, such as a crescendo over detached notes, joins this much


class RestWatch:
    """Follows one channel's events. Times are seconds on the input's clock."""

    def __init__(self, rest_s: float | None = None) -> None:
        self.silent_from: float | None = None  # None while a note sounds
        self._rest_s = rest_s
        self._open_profiles: set[int] = set()

    @property
    def phrase_ends_at(self) -> float:
        """Unless another event comes first."""
        if self.silent_from is None:
            return math.inf
        return self.silent_from + (self._rest_s or (BRIDGED_REST_S if self._open_profiles else REST_S))

    def follow(self, event: Event) -> None:
        if isinstance(event, ProfileEvent):
            is_open = event.state in ("start", "update")
            (self._open_profiles.add if is_open else self._open_profiles.discard)(event.id)
        elif isinstance(event, PhaseEvent) and event.phase in ("attack", "off"):
            self.silent_from = event.start if event.phase == "off" else None

    def forget_profiles(self) -> None:
        """For when their ends may have been lost."""
        self._open_profiles.clear()
