"""A path through the reference, and how one more played note extends it."""

import math

import numpy as np

from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline
from hairpin.models.following import likelihood
from hairpin.models.following.likelihood import TRILL_SEMITONES, TRILL_SPAN_S

# The probability of a note that the reference lacks: after a match, after another such, and in an ornament.
EXTRA, EXTRA_AGAIN, EXTRA_IN_ORNAMENT = 0.1, 0.25, 0.7
MOST_EXTRA = 0.6  # for a player whose every note is heard as two
SPLIT_SHARE = 0.4  # of extra notes: the same note, heard as two
TEMPO_DRIFT = 0.05  # of the tempo's logarithm, a note
FREE_TEMPO_GAIN = 0.12  # a span that is out of time moves the tempo a little, so a new tempo is caught
LARGEST_TEMPO_ERROR, STRETCH_LIMIT = math.log(2.0), math.log(4.0)
LEAST_KEY_GAIN = 0.25  # singers drift
KEY_ERROR_LIMIT = 3.0  # spreads: a larger error is a wrong note, and says nothing of the key
SHIFT_TOLERANCE = 0.7  # semitones
# In semitones squared. A path learns how well its player keeps in tune, from a wind player to a beginner.
FIRST_PITCH_VARIANCE, LEAST_PITCH_VARIANCE, MOST_PITCH_VARIANCE = 0.45, 0.1, 1.5
LEARNING_RATE = 0.12  # a note

PATH = layout(
    probability=np.float64,
    note=np.int64,  # the reference's note that was last matched
    first_note=np.int64,  # where the path entered the piece
    matches=np.int64,
    extras=np.int64,  # notes played since the last match
    start_s=np.float64,  # when the player began that note
    key=np.float64,  # semitones above the reference
    key_error=np.float64,  # of the last match, against that key
    pitch_variance=np.float64,
    extra_share=np.float64,  # the probability of an extra note, by the path's recent past
    stretch=np.float64,  # the logarithm of the player's seconds over the reference's
    stretch_variance=np.float64,
)


@inline
def extend(path: Record, steps: Records, note: Record, extended: Records) -> None:
    """Write the path as it would be after each of its steps. The probabilities are not normalised."""
    span_s = max(note.start_s - path.start_s, note.span_s)
    log_span = math.log(span_s) - path.stretch
    lateness = log_span - steps[1].log_span
    # A span that is cut short must not pass for jitter, so jitter counts against the longer of the two.
    variance = likelihood.span_variance(span_s * math.exp(max(-lateness, 0.0))) + path.stretch_variance
    again = EXTRA_IN_ORNAMENT if note.span_s < TRILL_SPAN_S else EXTRA_AGAIN
    extra = max(again if path.extras else EXTRA, path.extra_share)

    extended[0] = path
    extended[0].extras += 1
    extended[0].probability *= extra * likelihood.not_yet_due(lateness, variance) * note.extra_span_odds
    extended[0].probability *= _extra_pitch_odds(path, note, note.midi_pitch - steps[0].pitch - path.key)

    # The chance density is of the span since the last note, and a path's is of that since its last match.
    scale = (1 - extra) / span_s * note.span_s / note.span_chance
    for i in range(1, len(steps)):
        extended[i] = path
        step, new = steps[i], extended[i]
        new.probability *= scale * step.probability
        _match_pitch(new, note, note.midi_pitch - step.pitch - path.key)
        _match_time(new, log_span - step.log_span, variance)
        new.extra_share += LEARNING_RATE * (MOST_EXTRA * (path.extras > 0) - path.extra_share)
        new.note, new.start_s, new.matches, new.extras = step.note, note.start_s, path.matches + 1, 0


@inline
def _extra_pitch_odds(path: Record, note: Record, error: float) -> float:
    if note.is_in_trill and abs(error) < TRILL_SEMITONES:  # a trill on its note tells nothing against a path
        return 1 / EXTRA_IN_ORNAMENT
    return (
        1
        - SPLIT_SHARE
        + SPLIT_SHARE * likelihood.pitch_odds(note, error, path.key_error, path.pitch_variance)
    )


@inline
def _match_pitch(path: Record, note: Record, error: float) -> None:
    path.probability *= likelihood.pitch_odds(note, error, path.key_error, path.pitch_variance)
    limit = KEY_ERROR_LIMIT**2 * path.pitch_variance
    if error**2 < limit:
        gain = max(1 / (path.matches + 1), LEAST_KEY_GAIN)
    else:  # two notes that are wrong alike are a new key
        gain = 1.0 if abs(error - path.key_error) < SHIFT_TOLERANCE else 0.0
    path.key, path.key_error = path.key + gain * error, (1 - gain) * error
    variance = path.pitch_variance + LEARNING_RATE * (min(error**2, limit / 2) - path.pitch_variance)
    path.pitch_variance = min(max(variance, LEAST_PITCH_VARIANCE), MOST_PITCH_VARIANCE)


@inline
def _match_time(path: Record, error: float, variance: float) -> None:
    """A Kalman filter, which trusts a span as far as it was in time."""
    density, in_time = likelihood.span_density(error, variance)
    path.probability *= density
    gain = in_time * path.stretch_variance / variance
    free = FREE_TEMPO_GAIN * min(max(error, -LARGEST_TEMPO_ERROR), LARGEST_TEMPO_ERROR)
    path.stretch = min(max(path.stretch + gain * error + (1 - in_time) * free, -STRETCH_LIMIT), STRETCH_LIMIT)
    path.stretch_variance += TEMPO_DRIFT**2 - gain * path.stretch_variance
