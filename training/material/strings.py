"""Plucked and struck sounds, which die away by themselves."""

from typing import NamedTuple

import numba
import numpy as np
from scipy.signal import lfilter

from training.material.take import RATE, Floats, Random, gain, log_uniform
from training.material.tones import hertz

# The modes of bars and bells against the pitch that is heard, and whether a listener is sure of that pitch.
BARS = (
    ((1, 3.95, 9.8), True),  # marimba, vibraphone
    ((1, 3, 6.1), True),  # xylophone
    ((1, 2.76, 5.4, 8.93), True),  # glockenspiel
    ((0.62, 1.22, 2, 2.97, 4.14, 5.45, 6.8), False),  # chimes
    ((0.5, 1, 1.19, 1.5, 2, 2.55, 3, 4.15), False),  # church bell
)


class String(NamedTuple):
    fall_db_per_s: float
    upper_fall: float  # how much faster each higher partial dies
    odd_fall: float  # likewise the odd ones, so that the octave above may be left
    tilt_db: float  # an octave
    stiffness: float
    beating: float  # the strength of the string's second plane of motion
    pick_db: float
    rise_s: float
    pickup: float  # its place along the string, or 0


def draw_string(random: Random) -> String:
    plain, pizzicato = random.random() < 0.12, random.random() < 0.25
    return String(
        fall_db_per_s=log_uniform(random, 25, 160) if pizzicato else log_uniform(random, 3, 70),
        upper_fall=random.uniform(0, 0.6),
        odd_fall=log_uniform(random, 2, 8) if random.random() < 0.2 else 1.0,
        tilt_db=random.uniform(1, 15),
        stiffness=0 if plain else log_uniform(random, 1e-6, 6e-4),
        beating=0 if plain else random.uniform(0, 1),
        pick_db=-99 if plain else random.uniform(-30, 5),
        rise_s=log_uniform(random, 0.0007, 0.03 if pizzicato else 0.008),
        pickup=random.uniform(0.05, 0.28) * (not plain and random.random() < 0.3),
    )


def pluck(string: String, midi_pitch: float, count: int, random: Random) -> Floats:
    """`count` samples of a string, starting at about unit level."""
    harmonics = np.arange(1, 31)
    frequencies_hz = harmonics * hertz(midi_pitch) * np.sqrt(1 + string.stiffness * harmonics**2)
    amplitudes = gain(-string.tilt_db * np.log2(harmonics))
    falls = string.fall_db_per_s * random.uniform(0.7, 1.4) * (1 + string.upper_fall * (harmonics - 1))
    falls[::2] *= string.odd_fall
    if string.beating:
        amplitudes *= 0.15 + np.abs(np.sin(np.pi * harmonics * random.uniform(0.08, 0.3)))
        falls *= np.exp(random.normal(0, 0.3, len(falls)))
    if string.pickup:
        amplitudes *= 0.1 + np.abs(np.sin(np.pi * harmonics * string.pickup))
    modes = np.array([frequencies_hz, amplitudes, falls])
    slower = modes[:, :8] * [[1], [string.beating], [random.uniform(0.2, 0.8)]]
    slower[0] *= 1 + random.normal(0, 0.0025) + random.normal(0, 0.001, 8)
    return _set_ringing(string, np.hstack([modes, slower]), count, random)


def strike(
    string: String, ratios: tuple[float, ...], midi_pitch: float, count: int, random: Random
) -> Floats:
    """A bar or a bell, with a string's manner of fading."""
    partials = np.multiply(ratios, 1 + random.normal(0, 0.008, len(ratios)) * np.not_equal(ratios, 1))
    strongest = 2.5 if ratios[0] < 1 else 1
    levels_db = -string.tilt_db * np.abs(np.log2(partials / strongest)) + random.normal(0, 3, len(ratios))
    falls = string.fall_db_per_s * (1 + string.upper_fall * partials)
    return _set_ringing(
        string, np.array([partials * hertz(midi_pitch), gain(levels_db), falls]), count, random
    )


def _set_ringing(string: String, modes: Floats, count: int, random: Random) -> Floats:
    frequencies_hz, amplitudes, falls = modes[:, modes[0] < max(0.45 * RATE, modes[0, 0] + 1)]
    amplitudes = amplitudes * np.sqrt(2 / np.square(amplitudes).sum())
    poles = gain(-falls / RATE) * np.exp(2j * np.pi * frequencies_hz / RATE)
    samples = _ring(poles, amplitudes * np.exp(2j * np.pi * random.random(len(poles))), count)
    rise = np.linspace(0, 1, int(string.rise_s * RATE))[:count]
    samples[: len(rise)] *= rise
    pick = knock(random, log_uniform(random, 0.002, 0.025))[:count]
    samples[: len(pick)] += gain(string.pick_db + random.normal(0, 3)) * pick
    return samples


def draw_body(random: Random) -> Floats:
    """An impulse response: the string's own sound, and the modes of wood and air that it sets ringing."""
    frequencies_hz = np.exp(random.uniform(np.log(60), np.log(3000), random.integers(4, 16)))
    leaks = np.pi * frequencies_hz / random.uniform(10, 60, len(frequencies_hz)) / RATE
    starts = 2 * leaks * random.normal(0, 2.5, len(leaks)) + 0j
    response = _ring(np.exp(2j * np.pi * frequencies_hz / RATE - leaks), starts, RATE // 4)
    response[0] += 1
    return response


def overdriven(samples: Floats, drive_db: float) -> Floats:
    """A clipped string holds its level for a while, and only then begins to fade."""
    clipped = np.tanh(gain(drive_db) * samples + 0.2) - np.tanh(0.2)
    return lfilter([0.6, -0.6], np.convolve([1, -0.4], [1, -0.995]), clipped)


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
