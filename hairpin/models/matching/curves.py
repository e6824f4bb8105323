"""The loudness and pitch of a phrase, as they are warped: whole, or as a fragment."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.dsp.followers import follow
from hairpin.models.matching.phrase import full_scale, sounding_span

LOUDNESS, PITCH = 0, 1  # the rows of a descriptor

# The contours are scaled so that these differences cost the same. A player repeats the notes more
# exactly than the accents, so loudness mostly decides between phrases of one tune.
LOUDNESS_UNIT_DB = 4.0  # near the top of the phrase; the same step counts less in its quiet parts
PITCH_UNIT_SEMITONES = 2.0
# Loudness grows about as the root of amplitude. In decibels the rests, which are all room, would dominate.
LOUDNESS_EXPONENT = 0.5

CLEAR_PITCH = 0.85  # YIN's clarity; below it lie noise and the overlap of two notes
PITCH_RANGE_DB = 30.0  # further under the peak, a pitch is the room ringing
PITCH_MEDIAN_S = 0.1  # longer than a slip of the tracker at an attack, shorter than a note
# While a note rings on under the next, the two have a clear common period: a brief dip far below both.
OVERLAP_S = 0.18
OVERLAP_DIP_SEMITONES = 10.0
MIN_PITCHED_SHARE = 0.15  # of the sounding frames
NO_PITCH = 1000.0  # fills the contour of an unpitched sound: like other such sounds, and unlike any melody

BREATH_S = 1.0  # so much may sound before the first pitch or after the last, and be no part of the phrase
NOTE_EDGE_S = 0.1  # a shorter gap in the pitch is a consonant or a tongue, and no rest
REST_PACE = 0.3  # a rest's length varies most between takes. Its time counts for less, but rhythm needs some


class Curves(NamedTuple):
    """At FRAME_RATE_HZ, in contour units."""

    loudness: np.ndarray
    pitch: np.ndarray | None
    times_s: np.ndarray  # from the first sample of the recording
    paces: np.ndarray  # what each frame's time counts for

    @property
    def paced_s(self) -> float:
        return float(self.paces.sum() / FRAME_RATE_HZ)

    def averaged(self, curve: np.ndarray, parts: int) -> np.ndarray:
        """The mean of one of the curves in each of so many equal parts of the paced time."""
        clock, area = (np.r_[0, np.cumsum(self.paces * values)] for values in (1.0, curve))
        edges = np.linspace(0, clock[-1], parts + 1)
        return np.diff(np.interp(edges, clock, area)) / edges[1]


def follow_phrase(samples: np.ndarray, sample_rate: int) -> Curves:
    span = sounding_span(samples, sample_rate)
    frames = np.asarray(follow(full_scale(samples[span]), sample_rate))
    times_s = span.start / sample_rate + np.arange(len(frames)) / FRAME_RATE_HZ
    sounding = frames["level_db"] > frames["level_db"].max() - PITCH_RANGE_DB
    is_clear = sounding & (frames["clarity"] > CLEAR_PITCH) & (frames["midi_pitch"] > 0)
    loudness, clear = _loudness(frames["peak_db"]), np.flatnonzero(is_clear)
    if len(clear) < MIN_PITCHED_SHARE * sounding.sum():
        return Curves(loudness, None, times_s, np.ones(len(frames)))
    paces = np.where(_running(np.max, is_clear, NOTE_EDGE_S), 1, REST_PACE)
    before, after = (
        count * (count < BREATH_S * FRAME_RATE_HZ) for count in (clear[0], len(frames) - 1 - clear[-1])
    )
    curves = loudness, _pitch(frames["midi_pitch"], clear), times_s, paces
    return Curves(*(curve[before : len(frames) - after] for curve in curves))


def is_pitched(descriptor: np.ndarray) -> np.ndarray:
    return descriptor[..., PITCH, 0] != NO_PITCH


def _loudness(peaks_db: np.ndarray) -> np.ndarray:
    # The peak follower falls at a fixed rate, so that it hears a dry room and a live one alike.
    slope_per_db = LOUDNESS_EXPONENT * math.log(10) / 20
    return np.exp(slope_per_db * (peaks_db - np.percentile(peaks_db, 95))) / slope_per_db / LOUDNESS_UNIT_DB


def _pitch(midi_pitches: np.ndarray, clear: np.ndarray) -> np.ndarray:
    """The pitch of the `clear` frames, joined across the others."""
    times = np.arange(len(midi_pitches))
    pitch = _running(np.median, midi_pitches[clear], PITCH_MEDIAN_S)
    held = pitch[np.interp(times, clear, np.arange(len(clear))).round().astype(int)]
    dips_filled = _running(np.min, _running(np.max, held, OVERLAP_S), OVERLAP_S)
    is_note = pitch > dips_filled[clear] - OVERLAP_DIP_SEMITONES
    return np.interp(times, clear[is_note], pitch[is_note]) / PITCH_UNIT_SEMITONES


def _running(statistic: Callable[..., np.ndarray], curve: np.ndarray, seconds: float) -> np.ndarray:
    reach = round(seconds * FRAME_RATE_HZ / 2)
    return statistic(sliding_window_view(np.pad(curve, reach, "reflect"), 2 * reach + 1), axis=1)
