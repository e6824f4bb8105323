"""Paths through the reference, and how one more played note extends them."""

from typing import NamedTuple

import numpy as np

from hairpin.models.following import likelihood
from hairpin.models.following.likelihood import TRILL_SPAN_S, PlayedNote
from hairpin.models.following.steps import LONGEST_STEP, Steps

# The probability of a note that the reference lacks: after a match, after another such, and in an ornament.
EXTRA, EXTRA_AGAIN, EXTRA_IN_ORNAMENT = 0.1, 0.25, 0.7
MOST_EXTRA = 0.6  # for a player whose every note is heard as two
SPLIT_SHARE = 0.4  # of extra notes: the same note, heard as two
TEMPO_DRIFT = 0.05  # of the tempo's logarithm, a note
FREE_TEMPO_GAIN = 0.12  # a span that is out of time moves the tempo a little, so a new tempo is caught
LARGEST_TEMPO_ERROR, STRETCH_LIMIT = np.log(2.0), np.log(4.0)
LEAST_KEY_GAIN = 0.25  # singers drift
KEY_ERROR_LIMIT = 3.0  # spreads: a larger error is a wrong note, and says nothing of the key
SHIFT_TOLERANCE = 0.7  # semitones
# In semitones squared. A path learns how well its player keeps in tune, from a wind player to a beginner.
FIRST_PITCH_VARIANCE, LEAST_PITCH_VARIANCE, MOST_PITCH_VARIANCE = 0.45, 0.1, 1.5
LEARNING_RATE = 0.12  # a note


class Paths(NamedTuple):
    """Each field has one value a path."""

    probability: np.ndarray
    note: np.ndarray  # the reference's note that was last matched
    first_note: np.ndarray  # where the path entered the piece
    matches: np.ndarray
    extras: np.ndarray  # notes played since the last match
    start_s: np.ndarray  # when the player began that note
    key: np.ndarray  # semitones above the reference
    key_error: np.ndarray  # of the last match, against that key
    pitch_variance: np.ndarray
    extra_share: np.ndarray  # the probability of an extra note, by the path's recent past
    stretch: np.ndarray  # the logarithm of the player's seconds over the reference's
    stretch_variance: np.ndarray

    def take(self, chosen: np.ndarray) -> "Paths":
        return Paths(*[field[chosen] for field in self])


NO_PATHS = Paths(*(np.zeros(0, kind) for kind in (float, *4 * [int], *7 * [float])))


def largest(values: np.ndarray, count: int) -> np.ndarray:
    """The indices of so many of the largest, in no order."""
    return np.arange(len(values)) if len(values) <= count else values.argpartition(-count)[-count:]


class Extension:
    """Every step that a note may be, for every path, in one flat row. Its time is scored only once."""

    def __init__(self, steps: Steps, paths: Paths, note: PlayedNote) -> None:
        self.paths, self._start_s = paths, note.start_s
        self.notes = steps.note[paths.note].ravel()
        self._pitch = steps.pitch[paths.note] + paths.key[:, None]
        span_s = np.maximum(note.start_s - paths.start_s, note.span_s)
        self._error = (np.log(span_s) - paths.stretch)[:, None] - steps.log_span[paths.note]
        # A span that is cut short must not pass for jitter, so jitter counts against the longer of the two.
        longer_s = span_s * np.exp(np.maximum(-self._error[:, 1], 0))
        self._variance = likelihood.span_variance(longer_s) + paths.stretch_variance
        self._density, self._in_time = likelihood.span_density(self._error, self._variance[:, None])
        again = EXTRA_IN_ORNAMENT if note.span_s < TRILL_SPAN_S else EXTRA_AGAIN
        extra = np.maximum(np.where(paths.extras > 0, again, EXTRA), paths.extra_share)
        # The chance density is of the span since the last note, and a path's is of that since its last match.
        chance = likelihood.chance_of_span(note)
        scale = paths.probability * (1 - extra) / span_s * (note.span_s / chance)
        self._odds = scale[:, None] * steps.probability[paths.note] * self._density
        extra *= likelihood.not_yet_due(self._error[:, 1], self._variance)
        self._odds[:, 0] = paths.probability * extra * likelihood.extra_span_odds(note, chance)

    def weigh(self, note: PlayedNote, chance: float) -> np.ndarray:
        """Each step's probability, not normalised. `chance` is that of the note's pitch."""
        error, paths = note.midi_pitch - self._pitch, self.paths
        odds = likelihood.pitch_odds(
            note, chance, error, paths.key_error[:, None], paths.pitch_variance[:, None]
        )
        odds[:, 0] = 1 - SPLIT_SHARE + SPLIT_SHARE * odds[:, 0]
        if note.is_in_trill:  # a trill on the path's note tells nothing against the path
            is_around = np.abs(error[:, 0]) < likelihood.TRILL_SEMITONES
            odds[is_around, 0] = 1 / EXTRA_IN_ORNAMENT
        return (odds * self._odds).ravel()

    def origin(self, step: int) -> tuple[int, float]:
        """The path that a step extends, and when the player began the note that it ends on."""
        parent, column = divmod(step, LONGEST_STEP + 1)
        return parent, self._start_s if column else float(self.paths.start_s[parent])

    def extend(self, midi_pitch: float, probabilities: np.ndarray, count: int) -> Paths:
        """Take the likeliest so many steps."""
        chosen = largest(probabilities, count)
        chosen = chosen[probabilities[chosen] > 0]
        parent, column = np.divmod(chosen, LONGEST_STEP + 1)
        old, is_match = self.paths.take(parent), column > 0
        rate = is_match * LEARNING_RATE

        key_error = midi_pitch - self._pitch.take(chosen)
        squared, limit = key_error * key_error, KEY_ERROR_LIMIT**2 * old.pitch_variance
        key_gain = np.maximum(1 / (old.matches + 1), LEAST_KEY_GAIN) * (is_match & (squared < limit))
        # Two notes that are wrong alike are a new key.
        is_shifted = is_match & (squared >= limit) & (np.abs(key_error - old.key_error) < SHIFT_TOLERANCE)
        key_change = (key_gain + is_shifted) * key_error
        pitch_variance = old.pitch_variance + rate * (np.minimum(squared, limit / 2) - old.pitch_variance)
        # A Kalman filter, which trusts a span as far as it was in time.
        in_time, error = self._in_time.take(chosen) / self._density.take(chosen), self._error.take(chosen)
        gain = in_time * old.stretch_variance / self._variance[parent]
        free = FREE_TEMPO_GAIN * _within(error, -LARGEST_TEMPO_ERROR, LARGEST_TEMPO_ERROR)
        stretch = old.stretch + is_match * (gain * error + (1 - in_time) * free)
        return Paths(
            probabilities[chosen],
            self.notes[chosen],
            old.first_note,
            old.matches + is_match,
            (old.extras + 1) * ~is_match,
            np.where(is_match, self._start_s, old.start_s),
            old.key + key_change,
            np.where(is_match, key_error - key_change, old.key_error),
            _within(pitch_variance, LEAST_PITCH_VARIANCE, MOST_PITCH_VARIANCE),
            old.extra_share + rate * (MOST_EXTRA * (old.extras > 0) - old.extra_share),
            _within(stretch, -STRETCH_LIMIT, STRETCH_LIMIT),
            old.stretch_variance + is_match * (TEMPO_DRIFT**2 - gain * old.stretch_variance),
        )


def merge(old: Paths, new: Paths, count: int) -> Paths:
    """Paths that have met become one, with the likeliest's key and tempo. The likeliest so many are kept."""
    paths = Paths(*[np.concatenate(fields) for fields in zip(old, new, strict=True)])
    cell = (paths.note << 32) + (paths.extras << 10) + np.rint(paths.key).astype(int)
    order = np.lexsort((-paths.probability, cell))
    cell = cell[order]
    firsts = np.concatenate(([True], cell[1:] != cell[:-1])).nonzero()[0]
    sums = np.add.reduceat(paths.probability[order], firsts)
    kept = largest(sums, count)
    return paths.take(order[firsts[kept]])._replace(probability=sums[kept])


def _within(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """`np.clip` takes several times as long on so few values."""
    return np.minimum(np.maximum(values, low), high)
