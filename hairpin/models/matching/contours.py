"""The `dtw` method: loudness and pitch contours, freed of gain, tempo and key, and warped onto each other."""

import math

import numpy as np

from hairpin.dsp import contour_distance
from hairpin.models.matching import Contour, curves
from hairpin.models.matching.phrase import trend
from hairpin.models.matching.pricing import Tariff, prices_for

FRAMES = 384  # every phrase is stretched to this length, which takes out its tempo
SHAPE = (2, FRAMES)
BAND_FRAMES = FRAMES // 10  # how far rubato may move a note
# Shading differs between takes, and tuning drifts less. What is left still tells rising from falling.
LOUDNESS_TREND_REMOVED = 0.75
PITCH_TREND_REMOVED = 0.5
# Just under the distances at which unrelated phrases come: see benchmarks/match_accuracy.py.
TARIFF = Tariff(
    wrong_note_semitones=2.0,
    other_accent_db=3.5,
    steady_semitones=2.0,
    travels_semitones=(1, 30),
    just_similar={"both": (0.25, 0.45), "loudness": (0.38, 0.38), "pitch": (0.12, 0.27)},
    step_frames=FRAMES // 64,
)


def describe(samples: np.ndarray, sample_rate: int) -> np.ndarray:
    """The loudness and pitch contours of a phrase, as float32 of SHAPE."""
    heard = curves.follow_phrase(samples, sample_rate)
    contours = np.full(SHAPE, curves.NO_PITCH, np.float32)
    loudness = heard.averaged(heard.loudness, FRAMES)
    contours[curves.LOUDNESS] = loudness - _reference(loudness, LOUDNESS_TREND_REMOVED)
    if heard.pitch is not None:
        pitch = heard.averaged(heard.pitch, FRAMES)
        without_outliers = np.clip(pitch, *np.percentile(pitch, [10, 90]))
        contours[curves.PITCH] = pitch - _reference(without_outliers, PITCH_TREND_REMOVED)
    return contours


class ContourQuery:
    """A `Query` on both contours or on one."""

    def __init__(self, contours: np.ndarray, contour: Contour) -> None:
        self.contour, self._caps, unit_cost, self.just_similar = prices_for(contours, contour, TARIFF)
        self._contours, self._unit_cost = contours, FRAMES * unit_cost

    def lower_bounds(self, library: np.ndarray) -> np.ndarray:
        costs = contour_distance.lower_bounds(self._contours, library, self._caps, BAND_FRAMES)
        if self.contour == "pitch":
            costs[~curves.is_pitched(library)] = np.inf
        return np.sqrt(costs / self._unit_cost)

    def distance(self, other: np.ndarray, limit: float) -> float:
        most = 1.001 * limit**2 * self._unit_cost  # rounding must not abandon a tie
        cost = contour_distance.warping_cost(self._contours, other, self._caps, BAND_FRAMES, most)
        return math.sqrt(cost / self._unit_cost)

    def path(self, other: np.ndarray) -> np.ndarray:
        return contour_distance.warping_path(self._contours, other, self._caps, BAND_FRAMES)


def _reference(curve: np.ndarray, trend_removed: float) -> np.ndarray:
    """What a contour is measured from: its mean, which is the gain or the key, and part of its trend."""
    return trend_removed * trend(curve) + (1 - trend_removed) * curve.mean()
