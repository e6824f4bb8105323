"""The `dtw` method: loudness and pitch contours, freed of gain, tempo and key, and warped onto each other."""

import math
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hairpin.dsp import contour_distance
from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.dsp.followers import follow
from hairpin.models.matching import Contour
from hairpin.models.matching.phrase import UnmatchableError, sounding_part, trend

FRAMES = 384  # every phrase is stretched to this length, which takes out its tempo
SHAPE = (2, FRAMES)
LOUDNESS, PITCH = 0, 1
BAND_FRAMES = FRAMES // 10  # how far rubato may move a note

# The two contours are scaled so that these differences cost the same.
LOUDNESS_UNIT_DB = 2.0  # near the top of the phrase; the same step counts less in its quiet parts
PITCH_UNIT_SEMITONES = 2.0
WRONG_NOTE_SEMITONES = 3.0  # any larger difference costs the same as this one
# Loudness grows about as the root of amplitude. In decibels the rests, which are all room, would dominate.
LOUDNESS_EXPONENT = 0.5
TREND_REMOVED = 0.75  # shading and tuning drift between takes; what is left still tells rising from falling

CLEAR_PITCH = 0.85  # YIN's clarity; below it lie noise and the overlap of two notes
PITCH_RANGE_DB = 30.0  # further under the peak, a pitch is the room ringing
PITCH_MEDIAN_S = 0.1  # longer than a slip of the tracker at an attack, shorter than a note
# While a note rings on under the next, the two have a clear common period: a brief dip far below both.
OVERLAP_S = 0.18
OVERLAP_DIP_SEMITONES = 10.0
MIN_PITCHED_SHARE = 0.15  # of the sounding frames
NO_PITCH = 1000.0  # fills the contour of an unpitched sound: like other such sounds, and unlike any melody

# A distance is relative to how much the query itself varies, so that a subtle phrase needs a close match.
STEADY_VARIATION = 0.5  # in contour units: what two takes of a held note differ by anyway
# Just over the distances between two takes of one phrase: see benchmarks/match_accuracy.py.
JUST_SIMILAR = {"both": 0.48, "loudness": 0.4, "pitch": 0.4}

_WRONG_NOTE_COST = (WRONG_NOTE_SEMITONES / PITCH_UNIT_SEMITONES) ** 2
_CAPS = {"both": (np.inf, _WRONG_NOTE_COST), "loudness": (np.inf, 0), "pitch": (0, _WRONG_NOTE_COST)}


def describe(samples: np.ndarray, sample_rate: int) -> np.ndarray:
    """The loudness and pitch contours of a phrase, as float32 of SHAPE."""
    frames = np.asarray(follow(sounding_part(samples, sample_rate), sample_rate))
    return np.array([_loudness_contour(frames), _pitch_contour(frames)], np.float32)


def is_pitched(contours: np.ndarray) -> np.ndarray:
    return contours[..., PITCH, 0] != NO_PITCH


class ContourQuery:
    """A `Query` on both contours or on one. An unpitched phrase falls back from both to loudness."""

    def __init__(self, contours: np.ndarray, contour: Contour) -> None:
        if not is_pitched(contours):
            if contour == "pitch":
                raise UnmatchableError("has no pitch to match. Match it on its loudness contour.")
            contour = "loudness"
        self.contours, self.contour, self.just_similar = contours, contour, JUST_SIMILAR[contour]
        self._caps = np.array(_CAPS[contour], np.float32)
        variation = np.minimum(contours**2, self._caps[:, None]).sum(dtype=float)
        self._unit_cost = float(variation + FRAMES * STEADY_VARIATION**2)

    def lower_bounds(self, library: np.ndarray) -> np.ndarray:
        costs = contour_distance.lower_bounds(self.contours, library, self._caps, BAND_FRAMES)
        if self.contour == "pitch":
            costs[~is_pitched(library)] = np.inf
        return np.sqrt(costs / self._unit_cost)

    def distance(self, other: np.ndarray, limit: float) -> float:
        most = 1.001 * limit**2 * self._unit_cost  # rounding must not abandon a tie
        cost = contour_distance.warping_cost(self.contours, other, self._caps, BAND_FRAMES, most)
        return math.sqrt(cost / self._unit_cost)

    def path(self, other: np.ndarray) -> np.ndarray:
        return contour_distance.warping_path(self.contours, other, self._caps, BAND_FRAMES)


def _loudness_contour(frames: np.ndarray) -> np.ndarray:
    # The peak follower falls at a fixed rate, so that it hears a dry room and a live one alike.
    under_top_db = frames["peak_db"] - np.percentile(frames["peak_db"], 95)
    slope_per_db = LOUDNESS_EXPONENT * math.log(10) / 20
    loudness = _stretch(np.exp(slope_per_db * under_top_db)) / slope_per_db
    return (loudness - _reference(loudness)) / LOUDNESS_UNIT_DB


def _pitch_contour(frames: np.ndarray) -> np.ndarray:
    sounding = frames["level_db"] > frames["level_db"].max() - PITCH_RANGE_DB
    clear = np.flatnonzero(sounding & (frames["clarity"] > CLEAR_PITCH) & (frames["midi_pitch"] > 0))
    if len(clear) < MIN_PITCHED_SHARE * sounding.sum():
        return np.full(FRAMES, NO_PITCH)
    times = np.arange(len(frames))
    pitch = _running(np.median, frames["midi_pitch"][clear], PITCH_MEDIAN_S)
    held = pitch[np.interp(times, clear, np.arange(len(clear))).round().astype(int)]
    dips_filled = _running(np.min, _running(np.max, held, OVERLAP_S), OVERLAP_S)
    is_note = pitch > dips_filled[clear] - OVERLAP_DIP_SEMITONES
    pitch = _stretch(np.interp(times, clear[is_note], pitch[is_note]))
    without_outliers = np.clip(pitch, *np.percentile(pitch, [10, 90]))
    return (pitch - _reference(without_outliers)) / PITCH_UNIT_SEMITONES


def _running(statistic: Callable[..., np.ndarray], curve: np.ndarray, seconds: float) -> np.ndarray:
    reach = round(seconds * FRAME_RATE_HZ / 2)
    return statistic(sliding_window_view(np.pad(curve, reach, "reflect"), 2 * reach + 1), axis=1)


def _reference(curve: np.ndarray) -> np.ndarray:
    """What a contour is measured from: its mean, which is the gain or the key, and most of its trend."""
    return TREND_REMOVED * trend(curve) + (1 - TREND_REMOVED) * curve.mean()


def _stretch(curve: np.ndarray) -> np.ndarray:
    """The mean of the curve in each of FRAMES equal parts."""
    area = np.concatenate([[0], np.cumsum(curve, dtype=np.float64)])
    edges = np.linspace(0, len(curve), FRAMES + 1)
    return np.diff(np.interp(edges, np.arange(len(area)), area)) / edges[1]
