"""Tones with known envelopes."""

import numpy as np

from hairpin.models.envelope.result import POINTS

RATE = 16_000
CORNERS = [0.3, 0.4, 0.65, 1.8, 2.1]


def clock(seconds=2.4, rate=RATE):
    return np.arange(round(seconds * rate)) / rate


def played(gain, hertz=330.0, rate=RATE):
    phase = 2 * np.pi * np.cumsum(np.broadcast_to(hertz, gain.shape)) / rate
    tone = np.sin(phase) + 0.5 * np.sin(2 * phase) + 0.2 * np.sin(3 * phase)
    return 0.2 * gain * tone + np.random.default_rng(0).normal(0, 1e-4, len(gain))


def adsr_gain(times, corners=CORNERS):
    return np.interp(times, corners, [0, 1, 0.5, 0.5, 0])


def points_of(one):
    return [getattr(one, point) for point in POINTS]


NOTE = played(adsr_gain(clock()))
