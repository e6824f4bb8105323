"""Plucked and struck sounds, which die away by themselves."""

from typing import NamedTuple

import numba
import numpy as np
from scipy.signal import lfilter

from training.material.take import RATE, Floats, Random, gain, log_uniform
from training.material.tones import hertz


class String(NamedTuple):
    fall_db_per_s: float
    upper_fall: float  # how much faster each higher partial dies
    tilt_db: float  # an octave
    stiffness: float
    beating: float  # the strength of the string's second plane of motion
    pick_db: float
    rise_s: float


def draw_string(random: Random) -> String:
    plain = random.random() < 0.15
    return String(
        fall_db_per_s=log_uniform(random, 3, 70),
        upper_fall=random.uniform(0, 0.6),
        tilt_db=random.uniform(3, 13),
        stiffness=0 if plain else log_uniform(random, 1e-6, 4e-4),
        beating=0 if plain else random.uniform(0, 0.7),
        pick_db=-99 if plain else random.uniform(-30, 3),
        rise_s=log_uniform(random, 0.0007, 0.008),
    )


def pluck(string: String, midi_pitch: float, count: int, random: Random) -> Floats:
    """`count` samples of a string, starting at about unit level."""
    harmonics = np.arange(1, 31)
    frequencies_hz = harmonics * hertz(midi_pitch) * np.sqrt(1 + string.stiffness * harmonics**2)
    amplitudes = gain(-string.tilt_db * np.log2(harmonics))
    if string.beating:
        amplitudes *= 0.15 + np.abs(np.sin(np.pi * harmonics * random.uniform(0.08, 0.3)))
    amplitudes *= np.sqrt(2 / np.square(amplitudes).sum())
    falls = string.fall_db_per_s * random.uniform(0.7, 1.4) * (1 + string.upper_fall * (harmonics - 1))
    modes = np.array([frequencies_hz, amplitudes, falls])
    slower = modes[:, :8] * [[1 + random.normal(0, 0.002)], [string.beating], [0.45]]
    frequencies_hz, amplitudes, falls = np.hstack([modes, slower])
    poles = gain(-falls / RATE) * np.exp(2j * np.pi * frequencies_hz / RATE)
    starts = amplitudes * np.exp(2j * np.pi * random.random(len(poles))) * (frequencies_hz < 0.45 * RATE)
    samples = _ring(poles, starts, count)
    pick = knock(random, log_uniform(random, 0.002, 0.025))[:count]
    samples[: len(pick)] += gain(string.pick_db + random.normal(0, 3)) * pick
    rise = np.linspace(0, 1, int(string.rise_s * RATE))[:count]
    samples[: len(rise)] *= rise
    return samples


def knock(random: Random, time_constant_s: float) -> Floats:
    """A burst of coloured noise that starts at unit level: a pick, a key or a clap."""
    count = int(7 * time_constant_s * RATE) + 8
    radius, angle = random.uniform(0, 0.97), log_uniform(random, 0.04, 2)
    noise = lfilter([1], [1, -2 * radius * np.cos(angle), radius**2], random.standard_normal(count))
    return noise / noise.std() * np.exp(-np.arange(count) / (time_constant_s * RATE))


@numba.njit(fastmath=True)
def _ring(poles: np.ndarray, starts: np.ndarray, count: int) -> Floats:
    samples = np.zeros(count, np.float32)
    cos, sin, real, imag = poles.real.copy(), poles.imag.copy(), starts.real.copy(), starts.imag.copy()
    for n in range(count):
        total = 0.0
        for k in range(len(real)):
            real[k], imag[k] = (
                cos[k] * real[k] - sin[k] * imag[k] + 1e-20,
                cos[k] * imag[k] + sin[k] * real[k],
            )
            total += imag[k]
        samples[n] = total
    return samples
