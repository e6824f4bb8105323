"""Where a player may come in: the prior over places, and a cheap search of the whole reference."""

from typing import NamedTuple

import numpy as np

from hairpin.models.following import likelihood
from hairpin.models.following.likelihood import PlayedNote
from hairpin.models.following.paths import EXTRA, FIRST_PITCH_VARIANCE, SHORTEST_SPAN_S, Paths, largest
from hairpin.models.following.reference import Reference

ENTRIES = 40  # new paths a note
NEAR_NOTES = 12  # a place this far off is half as likely as the next note
BACKWARDS_SHARE = 0.3
NEXT_NOTES, NEXT_NOTES_SHARE = 5, 0.3  # a player who is out mostly comes back close to the place
# The probability of the last known key, and the variance of the tempo's logarithm: at first, and later.
FIRST_SAME_KEY, LATER_SAME_KEY = 0.4, 0.85
FIRST_STRETCH_VARIANCE, LATER_STRETCH_VARIANCE = 0.45**2, 0.2**2
KEY_SPREAD = 0.55  # semitones
# The search scores an interval and a rhythm by a parabola with a floor, in rough log odds.
MEMORY = 0.75
INTERVAL_COST, MOST_INTERVAL_COST, RHYTHM_COST, MOST_RHYTHM_COST = 1.2, 3.0, 4.0, 1.2


class Place(NamedTuple):
    """Where and how the player was last known to play."""

    note: int = -1
    start_s: float = 0.0  # when they began that note
    key: float = 0.0
    stretch: float = 0.0
    first_note: int = 0
    is_heard: bool = False  # until then, key and stretch are only the reference's own


class Entries:
    """Proposes new paths. The search only chooses among places, and adds nothing to their probability."""

    def __init__(self, reference: Reference) -> None:
        self._pitches, count = reference.midi_pitches, len(reference.notes)
        spans_s = np.maximum(np.diff(reference.starts_s, prepend=-np.inf), SHORTEST_SPAN_S)
        self._intervals = np.diff(self._pitches, prepend=self._pitches[0]).astype(np.float32)
        self._rhythms = np.diff(np.log(np.minimum(spans_s, 60.0)), prepend=0.0).astype(np.float32)
        self._costs = np.zeros(count, np.float32)
        # By the distance from the last known place, from -count to count.
        ahead = np.arange(-count, count + 1)
        self._prior = np.where(ahead > 0, 1, BACKWARDS_SHARE) / (1 + np.abs(ahead) / NEAR_NOTES)
        self._prior_sums = np.concatenate(([0], np.cumsum(self._prior)))
        self._prior_costs = -np.log(self._prior).astype(np.float32)

    def hear(self, note: PlayedNote) -> None:
        """Take a note whose pitch has settled."""
        self._costs = self._costs_with(note)

    def _costs_with(self, note: PlayedNote) -> np.ndarray:
        """For each place, how unlike the last few notes played are those that lead to it."""
        rhythm = float(np.log(note.span_s / note.earlier_span_s))
        costs = np.minimum(INTERVAL_COST * np.square(self._intervals - note.interval), MOST_INTERVAL_COST)
        costs += np.minimum(RHYTHM_COST * np.square(self._rhythms - rhythm), MOST_RHYTHM_COST)
        costs[1:] += MEMORY * self._costs[:-1]
        costs[0] += MEMORY * self._costs[0]
        return costs

    def choose(self, last: Place, note: PlayedNote) -> tuple[np.ndarray, np.ndarray]:
        """The notes that are worth a path, and their priors. The first is always the top of the piece."""
        count = len(self._costs)
        first = count - last.note
        following = np.arange(last.note + 1, min(last.note + 1 + NEXT_NOTES, count))
        merits = -(self._costs_with(note) + self._prior_costs[first : first + count])
        merits[following] = merits[0] = -np.inf
        found = largest(merits, ENTRIES)
        notes = np.concatenate(([0], following[following > 0], found[np.isfinite(merits[found])]))
        prior = self._prior[first + notes] / (self._prior_sums[first + count] - self._prior_sums[first])
        if last.note < 0:
            return notes, prior
        is_next = (notes > last.note) & (notes <= last.note + NEXT_NOTES)
        return notes, (1 - NEXT_NOTES_SHARE) * prior + NEXT_NOTES_SHARE / NEXT_NOTES * is_next

    def paths(self, notes: np.ndarray, priors: np.ndarray, last: Place, note: PlayedNote) -> Paths:
        """Paths on which this note is the first, in the key that it implies."""
        same_key = LATER_SAME_KEY if last.is_heard else FIRST_SAME_KEY
        variance = LATER_STRETCH_VARIANCE if last.is_heard else FIRST_STRETCH_VARIANCE
        change = note.midi_pitch - self._pitches[notes] - last.key
        in_key = same_key * likelihood.normal(change, KEY_SPREAD**2) / likelihood.chance_of_pitch(note)
        odds, ones = in_key + 1 - same_key, np.ones(len(notes), int)
        key = last.key + change * (1 - 0.5 * in_key / odds)
        starts_s = note.start_s * ones
        return Paths(priors * odds, notes, starts_s, 0 * ones, key, FIRST_PITCH_VARIANCE * ones, EXTRA * ones, last.stretch * ones, variance * ones, ones, notes)
