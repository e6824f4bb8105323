"""The position between notes, and the steps of the sample clock on which timed reports fall."""

import math

from hairpin.dsp.clock import ANALYSIS_RATE_HZ, HOP_SAMPLES, HOPS_A_STEP, STEP_S
from hairpin.models.following.entries import Place
from hairpin.models.following.reference import Reference

STOPPED_S = 4.0  # of silence, after the next note was due


class Playhead:
    """Runs on from `place` by the player's tempo, but never past a note that has not been played."""

    def __init__(self, reference: Reference) -> None:
        self._starts_s: list[float] = reference.starts_s.tolist()
        self._duration_s = reference.duration_s
        self._end_s = max([float(reference.ends_s[-1]), *(cue.time_s for cue in reference.cues[-1:])])
        self.place = Place()
        self.held_s: float | None = 0.0  # the position, while it stands still

    @property
    def notes_left(self) -> int:
        return len(self._starts_s) - 1 - self.place.note

    @property
    def next_onset_s(self) -> float:
        return self._starts_s[self.place.note + 1] if self.notes_left else math.inf

    def position_s(self, time_s: float) -> float:
        if self.held_s is not None:
            return self.held_s
        since_s = max(time_s - self.place.start_s, 0.0) * math.exp(-self.place.stretch)
        return min(self._starts_s[self.place.note] + since_s, self.next_onset_s, self._duration_s)

    def time_s(self, position_s: float) -> float:
        """When the player will reach this position."""
        place = self.place
        return place.start_s + (position_s - self._starts_s[place.note]) * math.exp(place.stretch)

    def stop_time_s(self, silent_since_s: float) -> float:
        """When the piece is over, or the player has stopped, if no other note comes."""
        if not self.notes_left:
            return self.time_s(self._end_s) + STEP_S  # after the last cue, whatever the rounding
        return max(self.time_s(self.next_onset_s), silent_since_s) + STOPPED_S


def step_end(sample: int, sample_rate: int) -> int:
    """The least count of samples, from this one on, that completes a step of the listener."""
    step = HOPS_A_STEP * HOP_SAMPLES
    steps = -(-((sample - 1) * ANALYSIS_RATE_HZ + sample_rate) // (sample_rate * step))
    return (steps * step - 1) * sample_rate // ANALYSIS_RATE_HZ + 1
