"""How probable a note's pitch and time are, in the piece and by chance, which is in music at large.

Pitch densities are per semitone, and those of time are per unit of its natural logarithm.
"""

import math
from typing import NamedTuple

import numpy as np

from hairpin.dsp.state import Record, layout
from hairpin.jit import inline

# In the piece.
NEAR_SPREAD = 1.2  # semitones more: a note that is scooped, or sung out of tune
WRONG_SHARE, NEAR_SHARE, OCTAVE_SHARE = 0.05, 0.1, 0.03
UNSETTLED_WRONG_SHARE, UNSETTLED_NEAR_SHARE = 0.12, 0.25  # a first pitch may still be the last note's
SHIFTED_SHARE = 0.12  # the right interval from the last note, even if that one was wrong
RUBATO_SPREAD = 0.11  # of a time span's logarithm
ONSET_JITTER_S = 0.035
FREE_SPREAD, FREE_SHARE = 0.5, 0.15  # breaths, ritardandi and miscounted notes
FREE_LATENESS = 0.15  # such spans are more often too long than too short
OVERDUE_SHARE = 0.15  # how much rarer an extra note is, once the next written one is due
SHORT_EXTRA_SHARE, SHORT_EXTRA_S, SHORT_EXTRA_SPREAD = 0.3, 0.15, 0.7  # grace notes and glitches come soon

# By chance. Whatever these leave out of ordinary music counts as evidence for the piece.
RECENT_NOTES = 8
STEP_SCALE, LEAP_SCALE, LEAP_SHARE = 2.6, 9.0, 0.2  # semitones: most intervals are small
RECURRENCE_SHARE, RECURRENCE_SPREAD = 0.3, 0.35  # semitones: tunes come back to the pitches just played
RAREST_PITCH, TRILL_PITCH = 0.03, 0.8  # one leap proves little, and a trill's next note is nearly certain
USUAL_SPAN_S, USUAL_SPAN_SPREAD = 0.4, 1.0
SAME_SPAN_SHARES, SAME_SPAN_SPREAD = (0.3, 0.15, 0.1, 0.1), 0.15  # notes often last as long as the last few

PAUSE_DENSITY, PAUSE_S = 0.015, 3.0  # the same in the piece and by chance, so a fermata is no evidence
TRILL_SPAN_S, TRILL_SEMITONES, SAME_PITCH_SEMITONES = 0.16, 2.7, 0.7


class PlayedNote(NamedTuple):
    start_s: float
    midi_pitch: float
    is_settled: bool
    span_s: float  # from the start of the note before
    earlier_pitches: tuple[float, ...]  # the newest first
    earlier_spans_s: tuple[float, ...]

    @property
    def interval(self) -> float:
        return self.midi_pitch - self.earlier_pitches[0]

    @property
    def is_in_trill(self) -> bool:
        return (
            max(self.span_s, self.earlier_spans_s[0]) < TRILL_SPAN_S
            and abs(self.interval) < TRILL_SEMITONES
            and abs(self.midi_pitch - self.earlier_pitches[1]) < SAME_PITCH_SEMITONES
        )


# A played note as the kernels take it.
OBSERVATION = layout(
    start_s=np.float64,
    midi_pitch=np.float64,
    is_settled=np.bool_,
    span_s=np.float64,
    is_in_trill=np.bool_,
    pitch_chance=np.float64,
    span_chance=np.float64,
    extra_span_odds=np.float64,
)


def observe(note: PlayedNote) -> tuple:
    """An OBSERVATION row."""
    span_chance = _chance_of_span(note)
    return (
        *note[:4],
        note.is_in_trill,
        _chance_of_pitch(note),
        span_chance,
        _extra_span_odds(note, span_chance),
    )


def _bell(error: float, spread: float) -> float:
    return math.exp(-0.5 * (error / spread) ** 2) / (spread * math.sqrt(2 * math.pi))


def _chance_of_pitch(note: PlayedNote) -> float:
    if note.is_in_trill:
        return TRILL_PITCH
    size = max(abs(note.interval), 2.0)  # a unison, a semitone and a tone are about as common
    step, leap = (math.exp(-size / scale) / (2 * scale) for scale in (STEP_SCALE, LEAP_SCALE))
    by_interval = 1.2 * ((1 - LEAP_SHARE) * step + LEAP_SHARE * leap)  # the factor makes up for the flat top
    again = (
        sum(_bell(note.midi_pitch - one, RECURRENCE_SPREAD) for one in note.earlier_pitches) / RECENT_NOTES
    )
    share = RECURRENCE_SHARE * len(note.earlier_pitches) / RECENT_NOTES
    return max((1 - share) * by_interval + RECURRENCE_SHARE * again, RAREST_PITCH)


def _chance_of_span(note: PlayedNote) -> float:
    usual = _bell(math.log(note.span_s / USUAL_SPAN_S), USUAL_SPAN_SPREAD)
    spread = math.hypot(SAME_SPAN_SPREAD, ONSET_JITTER_S / note.span_s)
    density = usual + PAUSE_DENSITY
    for share, earlier_s in zip(SAME_SPAN_SHARES, note.earlier_spans_s, strict=False):
        if earlier_s < PAUSE_S:
            density += share * (_bell(math.log(note.span_s / earlier_s), spread) - usual)
    return density


def _extra_span_odds(note: PlayedNote, chance: float) -> float:
    soon = _bell(math.log(note.span_s / SHORT_EXTRA_S), SHORT_EXTRA_SPREAD)
    return max(1 - SHORT_EXTRA_SHARE + SHORT_EXTRA_SHARE * soon / chance, float(note.is_in_trill))


@inline
def normal(error: float, variance: float) -> float:
    # The bound avoids subnormal numbers, which are slow.
    return math.exp(max(-0.5 * error * error / variance, -60.0)) / math.sqrt(2 * math.pi * variance)


@inline
def pitch_odds(note: Record, error: float, last_error: float, variance: float) -> float:
    """How many times likelier than by chance the note is, `error` semitones from the one expected."""
    wrong = WRONG_SHARE if note.is_settled else UNSETTLED_WRONG_SHARE
    near = NEAR_SHARE if note.is_settled else UNSETTLED_NEAR_SHARE
    if abs(error) > 6:
        density = OCTAVE_SHARE * normal(abs(error) - 12, variance)
    else:
        density = (1 - wrong - near - OCTAVE_SHARE - SHIFTED_SHARE) * normal(error, variance)
    density += near * normal(error, variance + NEAR_SPREAD**2)
    density += SHIFTED_SHARE * normal(error - last_error, variance)
    return wrong + density / note.pitch_chance


@inline
def span_variance(span_s: float) -> float:
    """Of the logarithm of a span that is played in time."""
    return RUBATO_SPREAD**2 + (ONSET_JITTER_S / span_s) ** 2


@inline
def not_yet_due(error: float, variance: float) -> float:
    """The probability that a note is still to come, `error` after it was expected. tanh stands in for erf."""
    return OVERDUE_SHARE + (1 - OVERDUE_SHARE) / 2 * (1 - math.tanh(0.85 * error / math.sqrt(variance)))


@inline
def span_density(error: float, variance: float) -> tuple[float, float]:
    """For the log ratio of a span to the one expected: its density, and the share of that in time."""
    in_time = (1 - FREE_SHARE) * normal(error, variance)
    free = FREE_SHARE * normal(error - FREE_LATENESS, variance + FREE_SPREAD**2)
    density = in_time + free + PAUSE_DENSITY * (error > 0)
    return density, in_time / density
