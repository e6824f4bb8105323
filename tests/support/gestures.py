"""Synthesised gestures that the default vocabulary has no word for."""

from typing import NamedTuple

import numpy as np

from hairpin.dsp.synth import sample_curve
from tests.support.listening import listen, profiles
from training.signals.drills import LEAD_S, RATE, in_a_room, note


class Shape(NamedTuple):
    track: str
    points: list  # (seconds, semitones or dB) over the whole note
    over_s: float  # when the gesture is over

    def play(self, tempo=1.0, pitch=62, level_db=-30, size=1.0):
        points = [(seconds / tempo, size * value) for seconds, value in self.points]
        end = points[-1][0]
        if self.track == "pitch":
            bends = [(seconds, pitch + value) for seconds, value in points]
            return in_a_room(note([(0, level_db), (end, level_db)], bends))
        if self.track == "loudness":
            return in_a_room(note([(seconds, level_db + value) for seconds, value in points], [(0, pitch)]))
        return in_a_room(filtered(points, pitch, level_db))

    def over_at(self, tempo=1.0):
        return LEAD_S + self.over_s / tempo


def filtered(openings, pitch, level_db):
    """A note of one pitch and level, under a low-pass filter that opens by so many semitones."""
    times = np.arange(round(openings[-1][0] * RATE)) / RATE
    hertz = 440 * 2 ** ((pitch - 69) / 12)
    harmonics = np.arange(1, int(RATE / 2 / hertz))[:, None]
    gains = 1 / (1 + (harmonics / (1.5 * 2 ** (sample_curve(openings, times) / 12))) ** 4)
    wave = (gains * np.sin(2 * np.pi * hertz * harmonics * times)).sum(0) / np.sqrt((gains**2).sum(0) / 2)
    return 10 ** (level_db / 20) * wave * np.minimum(1, np.minimum(times, times[-1] - times) / 0.03)


SHAPES = {
    "arch": Shape("pitch", [(0, 0), (0.5, 0), (0.85, 3), (1, 3), (1.35, 0), (1.9, 0)], 1.35),
    "dip": Shape("pitch", [(0, 0), (0.6, 0), (0.8, -2), (1, 0), (1.6, 0)], 1),
    "zigzag": Shape("pitch", [(0, 0), (0.5, 0), (0.8, 2), (1.2, -2), (1.5, 0), (2, 0)], 1.5),
    "stairs": Shape("pitch", [(0, 0), (0.5, 0), (0.75, 2), (1.15, 2), (1.4, 4), (2, 4)], 1.4),
    "siren": Shape("pitch", [(0, 0), (0.5, 0), (2, 7), (3.5, 0), (4, 0)], 3.5),
    "scoop": Shape("pitch", [(0, -3), (0.28, 0), (1.2, 0)], 0.28),
    "fall": Shape("pitch", [(0, 0), (0.8, 0), (1.15, -6)], 1.15),
    "yelp": Shape("pitch", [(0, 0), (0.3, 5), (0.6, 0)], 0.6),
    "bulge": Shape("loudness", [(0, 0), (0.6, 0), (1.2, 14), (1.8, 0), (2.4, 0)], 1.8),
    "swell": Shape("loudness", [(0, -6), (2, 14), (4, -6)], 4),
    "duck": Shape("loudness", [(0, 8), (0.9, 8), (1.25, -4), (1.6, 8), (2.4, 8)], 1.6),
    "rip": Shape("loudness", [(0, -4), (1, -4), (1.6, 14)], 1.6),
    "wah": Shape("brightness", [(0, 0), (0.6, 0), (1, 18), (1.4, 0), (2, 0)], 1.4),
}


def hear(samples, vocabulary, label, state, sample_rate=RATE):
    return profiles(listen(samples, sample_rate, vocabulary=vocabulary), label, state)
