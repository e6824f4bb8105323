"""A stretch of sound at the analysis rate, and as much as is known about each step of it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hairpin.dsp.clock import ANALYSIS_RATE_HZ, HOP_SAMPLES, HOPS_A_STEP, STEP_S
from hairpin.dsp.state import Records, layout
from hairpin.models.vocabulary.tracks import DETECTORS

RATE = ANALYSIS_RATE_HZ
STEP_SAMPLES = HOP_SAMPLES * HOPS_A_STEP
Floats = NDArray[np.floating]
Random = np.random.Generator

TRUTH = layout(
    onsets_known=np.bool_,
    held=np.float32,  # 1 while a note sounds, 0 in a rest; NaN here and below where nobody knows
    midi_pitch=np.float32,  # 0 for no pitch
    slack=np.float32,  # semitones from that pitch that are still right
    may_be_unpitched=np.bool_,
    note_pitch=np.float32,  # 0 in a trill, a slide or a bend
    semitones_per_s=np.float32,  # of a slide
    loudness=np.uint8,  # the labels that may be right on each track, a bit each
    pitch=np.uint8,
)


def label_bits(track: str, *labels: str) -> int:
    return sum(1 << DETECTORS[track].index(label) for label in labels if label in DETECTORS[track])


def steps(start_s: float, end_s: float) -> slice:
    """The steps that end between two times."""
    return slice(max(0, int(start_s / STEP_S)), max(0, int(min(end_s, 1e6) / STEP_S)))


@dataclass
class Take:
    samples: Floats
    onsets_s: Floats
    truth: Records
    kind: str  # the set of recordings that it comes from, or "synthetic"

    @classmethod
    def unlabelled(cls, samples: Floats, kind: str) -> "Take":
        truth = np.zeros(len(samples) // STEP_SAMPLES, TRUTH)
        truth["held"] = truth["midi_pitch"] = truth["note_pitch"] = truth["semitones_per_s"] = np.nan
        for track, labels in DETECTORS.items():
            truth[track] = label_bits(track, *labels)
        return cls(samples[: len(truth) * STEP_SAMPLES], np.zeros(0), truth, kind)

    @property
    def seconds(self) -> float:
        return len(self.samples) / RATE

    def label(self, track: str, start_s: float, end_s: float, *labels: str) -> None:
        """Between these times, only these labels are right."""
        self.truth[track][steps(start_s, end_s)] = label_bits(track, *labels)

    def allow(self, track: str, start_s: float, end_s: float, *labels: str) -> None:
        self.truth[track][steps(start_s, end_s)] |= label_bits(track, *labels)


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def gain(decibels: Floats | float) -> Floats:
    return np.exp(np.multiply(decibels, np.log(10) / 20))


def step_levels_db(samples: Floats, width: int = 3) -> Floats:
    """The RMS level of each step, over `width` steps."""
    count = len(samples) // STEP_SAMPLES
    power = np.square(samples[: count * STEP_SAMPLES]).reshape(count, STEP_SAMPLES).mean(axis=1)
    return 10 * np.log10(np.convolve(power, np.ones(width) / width, "same") + 1e-16)


def wander(random: Random, count: int, every: float) -> Floats:
    """A smooth random curve of about unit size, with a new value `every` so many points."""
    knots = random.standard_normal(int(count / every) + 3)
    position = np.arange(count) / every + random.random()
    whole = position.astype(int)
    share = position - whole
    return knots[whole] + (knots[whole + 1] - knots[whole]) * share * share * (3 - 2 * share)


def silent_take(seconds: float) -> Take:
    take = Take.unlabelled(np.zeros(int(seconds * RATE), np.float32), "synthetic")
    truth = take.truth
    truth["onsets_known"], truth["held"], truth["midi_pitch"], truth["slack"] = True, 0, 0, 0.6
    truth["semitones_per_s"] = 0
    for track in "loudness", "pitch":
        take.label(track, 0, seconds, "none")
    return take


def mix_in(take: Take, start_s: float, sound: Floats) -> None:
    part = take.samples[max(0, round(start_s * RATE)) :][: len(sound)]
    part += sound[: len(part)]
