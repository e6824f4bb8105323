"""Paths through the reference, and how one more played note extends them."""

from typing import NamedTuple

import numpy as np

from hairpin.models.following import likelihood
from hairpin.models.following.likelihood import PlayedNote
from hairpin.models.following.reference import Reference

LONGEST_STEP = 6  # notes of the reference
SHORTEST_SPAN_S = 0.02
# The probability that a note of the reference is not heard: any, a very short one, and a repeated pitch.
MISSED, MISSED_IF_SHORT, MISSED_IF_REPEATED, SHORT_S = 0.05, 0.5, 0.2, 0.1
# The probability of a note that the reference lacks: after a match, after another such, and within a trill.
EXTRA, EXTRA_AGAIN, EXTRA_IN_ORNAMENT, ORNAMENT_SPAN_S = 0.1, 0.25, 0.7, 0.16
MOST_EXTRA = 0.6  # for a player whose every note is heard as two
SPLIT_SHARE = 0.4  # of extra notes: the same note, heard as two
TEMPO_DRIFT = 0.05  # of the tempo's logarithm, a note
FREE_TEMPO_GAIN = 0.12  # a span that is out of time moves the tempo a little, so a new tempo is caught
LEAST_KEY_GAIN = 0.25  # singers drift
KEY_ERROR_LIMIT = 3.0  # spreads: a larger error is a wrong note, and says nothing of the key
# In semitones squared. A path learns how well its player keeps in tune, from a wind player to a beginner.
FIRST_PITCH_VARIANCE, LEAST_PITCH_VARIANCE, MOST_PITCH_VARIANCE = 0.3, 0.1, 1.0
LEARNING_RATE = 0.12  # a note
STRETCH_LIMIT = np.log(4.0)


class Paths(NamedTuple):
    """Each field has one value a path."""

    probability: np.ndarray
    note: np.ndarray  # the reference's note that was last matched
    start_s: np.ndarray  # when the player began it
    extras: np.ndarray  # notes played since
    key: np.ndarray  # semitones above the reference
    pitch_variance: np.ndarray
    extra_share: np.ndarray  # of its recent matches, those that an extra note followed
    stretch: np.ndarray  # the logarithm of the player's seconds over the reference's
    stretch_variance: np.ndarray
    matches: np.ndarray
    first_note: np.ndarray  # where the path entered the piece

    def take(self, chosen: np.ndarray) -> "Paths":
        return Paths(*[field[chosen] for field in self])


NO_PATHS = Paths(*(np.zeros(0, kind) for kind in (float, int, float, int, float, float, float, float, float, int, int)))


def join(*groups: Paths) -> Paths:
    return Paths(*[np.concatenate(fields) for fields in zip(*groups, strict=True)])


def largest(values: np.ndarray, count: int) -> np.ndarray:
    """The indices of so many of the largest, in no order."""
    return np.arange(len(values)) if len(values) <= count else np.argpartition(values, -count)[-count:]


class Steps:
    """For each note of the reference, a row with the notes that may be heard next."""

    def __init__(self, reference: Reference) -> None:
        starts_s, self.own_pitch = reference.starts_s, reference.midi_pitches
        lengths_s = np.diff(starts_s, append=reference.ends_s[-1])
        is_repeated = np.abs(np.diff(self.own_pitch, prepend=np.inf)) < 0.7
        heard = (1 - MISSED) * (1 - MISSED_IF_SHORT * np.exp(-((lengths_s / SHORT_S) ** 2) / 2))
        heard *= 1 - MISSED_IF_REPEATED * is_repeated
        ahead = np.arange(len(starts_s))[:, None] + np.arange(1, LONGEST_STEP + 1)
        notes = np.minimum(ahead, len(starts_s) - 1)
        passed = np.cumprod(1 - heard[notes], axis=1) / (1 - heard[notes])
        self.probability = (ahead == notes) * heard[notes] * passed
        self.log_span = np.log(np.maximum(starts_s[notes] - starts_s[:, None], SHORTEST_SPAN_S))
        self.pitch = self.own_pitch[notes]


class Extension:
    """Every way for a note to extend the paths. Its time is scored once, and its pitch as often as it changes."""

    def __init__(self, steps: Steps, paths: Paths, note: PlayedNote) -> None:
        self._paths = paths
        span_s = np.maximum(note.start_s - paths.start_s, note.span_s)
        self._error = (np.log(span_s) - paths.stretch)[:, None] - steps.log_span[paths.note]
        self._variance = likelihood.span_variance(span_s) + paths.stretch_variance
        self._density, self._in_time = likelihood.span_density(self._error, self._variance[:, None])
        again = EXTRA_IN_ORNAMENT if note.span_s < ORNAMENT_SPAN_S else EXTRA_AGAIN
        extra = np.maximum(np.where(paths.extras > 0, again, EXTRA), paths.extra_share)
        waiting = likelihood.not_yet_due(self._error[:, 0], self._variance)
        # The chance density is of the span since the last note, and a path's is of that since its last match.
        scale = note.span_s / span_s / likelihood.chance_of_span(note)
        matched = (paths.probability * (1 - extra) * scale)[:, None] * steps.probability[paths.note]
        # Column 0 stays on the path's note, and column n moves on by n.
        self._odds = np.column_stack([paths.probability * extra * waiting, matched * self._density])
        self._pitch = np.column_stack([steps.own_pitch[paths.note], steps.pitch[paths.note]])
        self._pitch += paths.key[:, None]

    def extend(self, note: PlayedNote, count: int) -> Paths:
        """The likeliest so many. Their probabilities are not normalised."""
        pitch_error = note.midi_pitch - self._pitch
        odds = likelihood.pitch_odds(note, pitch_error, self._paths.pitch_variance[:, None])
        odds[:, 0] = 1 - SPLIT_SHARE + SPLIT_SHARE * odds[:, 0]
        odds *= self._odds
        flat = odds.ravel()
        chosen = largest(flat, count)
        chosen = chosen[flat[chosen] > 0]
        parent, step = np.divmod(chosen, LONGEST_STEP + 1)
        old, is_match, cell = self._paths.take(parent), step > 0, (parent, step - 1)

        key_error = pitch_error.ravel()[chosen]
        squared, limit = key_error * key_error, KEY_ERROR_LIMIT**2 * old.pitch_variance
        key_gain = np.maximum(1 / (old.matches + 1), LEAST_KEY_GAIN) * (squared < limit)
        rate = is_match * LEARNING_RATE
        pitch_variance = old.pitch_variance + rate * (np.minimum(squared, limit / 2) - old.pitch_variance)
        # A Kalman filter, which trusts a span as far as it was in time.
        in_time = self._in_time[cell] / self._density[cell]
        gain = in_time * old.stretch_variance / self._variance[parent]
        error = self._error[cell]
        change = gain * error + (1 - in_time) * FREE_TEMPO_GAIN * np.minimum(np.maximum(error, -0.7), 0.7)
        return Paths(
            flat[chosen],
            old.note + step,
            np.where(is_match, note.start_s, old.start_s),
            np.where(is_match, 0, old.extras + 1),
            old.key + is_match * key_gain * key_error,
            np.minimum(np.maximum(pitch_variance, LEAST_PITCH_VARIANCE), MOST_PITCH_VARIANCE),
            old.extra_share + rate * (MOST_EXTRA * (old.extras > 0) - old.extra_share),
            np.minimum(np.maximum(old.stretch + is_match * change, -STRETCH_LIMIT), STRETCH_LIMIT),
            old.stretch_variance + is_match * (TEMPO_DRIFT**2 - gain * old.stretch_variance),
            old.matches + is_match,
            old.first_note,
        )


def merge(paths: Paths, count: int) -> Paths:
    """Paths that have met become one, with the likeliest's key and tempo. The likeliest so many are kept."""
    semitones = np.rint(paths.key).astype(int)
    cell = (paths.note << 20) + (np.minimum(paths.extras, 1023) << 10) + semitones
    order = np.lexsort((-paths.probability, cell))
    cell = cell[order]
    firsts = np.flatnonzero(np.concatenate(([True], cell[1:] != cell[:-1])))
    sums = np.add.reduceat(paths.probability[order], firsts)
    kept = largest(sums, count)
    return paths.take(order[firsts[kept]])._replace(probability=sums[kept])
