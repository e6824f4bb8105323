"""How probable a note's pitch and time are, in the piece and in music at large.

Pitch densities are per semitone, and those of time are per unit of its natural logarithm.
"""

import math
from typing import NamedTuple

import numpy as np

# In the piece.
NEAR_SPREAD = 1.2  # semitones more: a note that is scooped, or sung out of tune
WRONG_SHARE, NEAR_SHARE, OCTAVE_SHARE = 0.05, 0.1, 0.03
UNSETTLED_WRONG_SHARE, UNSETTLED_NEAR_SHARE = 0.12, 0.25  # a first pitch may still be the last note's
RUBATO_SPREAD = 0.13  # of a time span's logarithm
ONSET_JITTER_S = 0.035
FREE_SPREAD, FREE_SHARE = 0.5, 0.15  # breaths, ritardandi and miscounted notes
HOLD_SHARE, HOLD_SCALE = 0.03, 1.0  # a fermata: only ever longer, by a factor of about e
OVERDUE_SHARE = 0.15  # how much rarer an extra note is, once the next written one is due

# In music at large.
STEP_SCALE, LEAP_SCALE, LEAP_SHARE = 2.6, 9.0, 0.2  # semitones: most intervals are small
EVEN_SPREAD, UNEVEN_SPREAD, EVEN_SHARE = 0.15, 0.9, 0.4  # many notes last as long as the one before
RAREST_RHYTHM = 0.02  # or a long pause would be strong evidence for any place


class PlayedNote(NamedTuple):
    start_s: float
    midi_pitch: float
    is_settled: bool
    interval: float  # semitones from the note before
    span_s: float  # from that note's start
    earlier_span_s: float  # between the two notes before
    rest_s: float  # of silence before it


def normal(error: np.ndarray | float, variance: np.ndarray | float) -> np.ndarray:
    # The bound avoids subnormal numbers, which are slow.
    return np.exp(np.maximum(error * error * (-0.5 / variance), -60.0)) / np.sqrt(2 * math.pi * variance)


def chance_of_pitch(note: PlayedNote) -> float:
    size = max(abs(note.interval), 2.0)  # a unison, a semitone and a tone are about as common
    step, leap = (math.exp(-size / scale) / (2 * scale) for scale in (STEP_SCALE, LEAP_SCALE))
    return 1.2 * ((1 - LEAP_SHARE) * step + LEAP_SHARE * leap)  # the factor makes up for the flat top


def chance_of_span(note: PlayedNote) -> float:
    change = math.log(note.span_s / note.earlier_span_s)
    even = normal(change, EVEN_SPREAD**2 + (ONSET_JITTER_S / note.span_s) ** 2)
    return float(EVEN_SHARE * even + (1 - EVEN_SHARE) * normal(change, UNEVEN_SPREAD**2)) + RAREST_RHYTHM


def pitch_odds(note: PlayedNote, error: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """How many times likelier than by chance the note is, `error` semitones from the one expected."""
    wrong, near = (
        (WRONG_SHARE, NEAR_SHARE) if note.is_settled else (UNSETTLED_WRONG_SHARE, UNSETTLED_NEAR_SHARE)
    )
    size = np.abs(error)
    is_octave = size > 6
    right = np.where(is_octave, OCTAVE_SHARE, 1 - wrong - near - OCTAVE_SHARE)
    density = right * normal(size - 12 * is_octave, variance) + near * normal(size, variance + NEAR_SPREAD**2)
    return wrong + density / chance_of_pitch(note)


def span_variance(span_s: np.ndarray) -> np.ndarray:
    """Of the logarithm of a span that is played in time."""
    return RUBATO_SPREAD**2 + (ONSET_JITTER_S / span_s) ** 2


def not_yet_due(error: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """The probability that a note is still to come, `error` after it was expected. A logistic for the normal."""
    return OVERDUE_SHARE + (1 - OVERDUE_SHARE) / 2 * (1 - np.tanh(0.85 * error / np.sqrt(variance)))


def span_density(error: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For the log ratio of a span to the one expected: its density, and the part of it that is in time."""
    in_time = (1 - FREE_SHARE - HOLD_SHARE) * normal(error, variance)
    held = (error > 0) * (HOLD_SHARE / HOLD_SCALE) * np.exp(np.abs(error) / -HOLD_SCALE)
    return in_time + FREE_SHARE * normal(error, variance + FREE_SPREAD**2) + held, in_time
