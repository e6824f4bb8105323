"""Where a player may come in: the prior over places, and a cheap search of the whole reference."""

import math
from typing import NamedTuple

import numpy as np

from hairpin.dsp.state import Record, Records
from hairpin.jit import inline
from hairpin.models.following import likelihood
from hairpin.models.following.likelihood import PlayedNote
from hairpin.models.following.paths import EXTRA, FIRST_PITCH_VARIANCE, PATH
from hairpin.models.following.reference import Reference
from hairpin.models.following.steps import SHORTEST_SPAN_S

ENTRIES = 32  # new paths a note, from the search
NEAR_NOTES = 12  # a place this far off is half as likely as the next note
FAR_NOTES = 300  # all that is further off is alike
BACKWARDS_SHARE = 0.3
NEXT_NOTES, NEXT_NOTES_SHARE = 5, 0.3  # a player who is out mostly comes back close to the place
TOP_SHARES = (0.7, 0.2, 0.1)  # the first notes may be missed, or be noises in the reference
# The probability of the last known key, and the variance of the tempo's logarithm: at first, and later.
FIRST_SAME_KEY, LATER_SAME_KEY = 0.4, 0.85
FIRST_STRETCH_VARIANCE, LATER_STRETCH_VARIANCE = 0.45**2, 0.2**2
KEY_SPREAD = 0.55  # semitones
# The search prices an interval and a rhythm by a parabola with a ceiling, in rough log odds.
INTERVAL_COST, MOST_INTERVAL_COST, RHYTHM_COST, MOST_RHYTHM_COST = 1.2, 3.0, 4.0, 1.2
MEMORY = 0.75  # a note


class Place(NamedTuple):
    """Where and how the player was last known to play."""

    note: int = -1
    first_note: int = 0
    start_s: float = 0.0  # when they began the note
    key: float = 0.0
    stretch: float = 0.0
    is_heard: bool = False  # until then, key and stretch are only the reference's own


class Entries:
    """Proposes new paths. The search only chooses among places, and adds nothing to their probability."""

    def __init__(self, reference: Reference) -> None:
        self._pitches, count = reference.midi_pitches, len(reference.notes)
        spans_s = np.maximum(np.diff(reference.starts_s, prepend=-likelihood.PAUSE_S), SHORTEST_SPAN_S)
        self._intervals = np.diff(self._pitches, prepend=self._pitches[0]).astype(np.float32)
        self._rhythms = np.diff(np.log(spans_s), prepend=0.0).astype(np.float32)
        self._costs = np.zeros(count, np.float32)  # how unlike the last notes played are those before each
        ahead = np.arange(-count, count + 1)  # of the last known place
        distance = np.minimum(np.abs(ahead), FAR_NOTES + np.abs(ahead) / 20)
        self._prior = np.where(ahead > 0, 1, BACKWARDS_SHARE) / (1 + distance / NEAR_NOTES)
        self._prior_sums = np.concatenate(([0], np.cumsum(self._prior)))
        self._log_prior = np.log(self._prior).astype(np.float32)

    def clear(self) -> None:
        self._costs[:] = 0

    def hear(self, note: PlayedNote) -> None:
        """Take a note whose pitch has settled."""
        rhythm = math.log(note.span_s / note.earlier_spans_s[0])
        costs = MEMORY * self._costs
        costs += np.minimum(INTERVAL_COST * np.square(self._intervals - note.interval), MOST_INTERVAL_COST)
        costs += np.minimum(RHYTHM_COST * np.square(self._rhythms - rhythm), MOST_RHYTHM_COST)
        self._costs[1:], self._costs[0] = costs[:-1], costs[0]

    def choose(self, last: Place, at_top: float, anywhere: float, named: dict[int, float]) -> Records:
        """The places that are worth a path, each with its share of these probabilities."""
        count = len(self._costs)
        first = count - last.note
        costs = self._costs - self._log_prior[first : first + count]
        found = costs.argpartition(min(ENTRIES, count - 1))[:ENTRIES]
        near_share = NEXT_NOTES_SHARE if last.note >= 0 else 0.0
        scale = anywhere * (1 - near_share) / (self._prior_sums[first + count] - self._prior_sums[first])
        priors = dict(zip(found.tolist(), (scale * self._prior[first + found]).tolist(), strict=True))
        near = [(last.note + 1 + step, anywhere * near_share / NEXT_NOTES) for step in range(NEXT_NOTES)]
        top = [(note, at_top * share) for note, share in enumerate(TOP_SHARES)]
        for note, prior in (*near, *top, *named.items()):
            if note < count:
                priors[note] = priors.get(note, 0.0) + prior
        variance = LATER_STRETCH_VARIANCE if last.is_heard else FIRST_STRETCH_VARIANCE
        paths: Records = np.zeros(len(priors), PATH)
        paths["probability"], paths["note"] = list(priors.values()), list(priors)
        paths["first_note"], paths["matches"], paths["key"] = paths["note"], 1, last.key
        paths["pitch_variance"], paths["extra_share"] = FIRST_PITCH_VARIANCE, EXTRA
        paths["stretch"], paths["stretch_variance"] = last.stretch, variance
        return paths


@inline
def enter(path: Record, written_pitch: float, note: Record, is_key_known: bool) -> None:
    """Make this note the first of a chosen path, in the key that it implies."""
    same_key = LATER_SAME_KEY if is_key_known else FIRST_SAME_KEY
    change = note.midi_pitch - path.key - written_pitch
    in_key = likelihood.normal(change, KEY_SPREAD**2) * same_key / note.pitch_chance
    odds = in_key + (1 - same_key)
    path.probability, path.start_s = path.probability * odds, note.start_s
    path.key += change * (1 - 0.5 * in_key / odds)
