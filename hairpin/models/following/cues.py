"""A piece's cues: the note that each waits for, and which of them is next."""

from bisect import bisect_left
from numbers import Integral

import numpy as np

from hairpin.errors import UsageError
from hairpin.models.events import CueState
from hairpin.models.following.reference import Reference
from hairpin.models.following.reports import CueReport
from hairpin.system.text import printable

# A label is set by hand and an onset by the tracker, so a cue this near to an onset is meant for that note.
BEFORE_NOTE_S, AFTER_NOTE_S = 0.15, 0.03


class CueList:
    """`times_s` are the cues' times, moved onto the onsets that they are meant for."""

    def __init__(self, reference: Reference, channel: int) -> None:
        self._cues, self._channel = reference.cues, channel
        times_s = np.array([cue.time_s for cue in self._cues], dtype=float)
        starts_s = np.concatenate(([-np.inf], reference.starts_s, [np.inf]))
        after = np.searchsorted(starts_s, times_s)
        early_s, late_s = starts_s[after] - times_s, times_s - starts_s[after - 1]
        moved_s = np.where(late_s <= AFTER_NOTE_S, starts_s[after - 1], times_s)
        is_for_next = (early_s <= BEFORE_NOTE_S) & (early_s < late_s)
        self.times_s: list[float] = np.where(is_for_next, starts_s[after], moved_s).tolist()
        self.passed = 0  # how many have been sent

    @property
    def next_time_s(self) -> float:
        return self.times_s[self.passed] if self.passed < len(self.times_s) else np.inf

    def count_before(self, time_s: float) -> int:
        return bisect_left(self.times_s, time_s)

    def send(self, count: int, state: CueState, at_sample: int) -> list[CueReport]:
        """Report the cues up to number `count` that have not been sent."""
        unsent = enumerate(self._cues[self.passed : count], self.passed + 1)
        self.passed = max(self.passed, count)
        return [CueReport(at_sample, self._channel, n, cue.name, state, cue.time_s) for n, cue in unsent]

    def number_of(self, cue: int | str) -> int:
        """Of several cues with one name, the next is meant, or else the first."""
        if isinstance(cue, str):
            numbers = [number for number, one in enumerate(self._cues, 1) if one.name == cue]
            if not numbers:
                raise UsageError(
                    f'No cue is called "{printable(cue[:60])}". Give its exact name, or its number.'
                )
            return next((number for number in numbers if number > self.passed), numbers[0])
        if not isinstance(cue, Integral) or not 0 <= cue <= len(self._cues):
            raise UsageError(
                f"There is no cue {cue!r}: the piece has {len(self._cues)}. Give a cue's number or name, "
                "or 0 for the top."
            )
        return int(cue)
