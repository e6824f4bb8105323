"""Timbres that play at any pitch for any time: a real note cut into its cycles, or a synthetic one."""

from typing import NamedTuple

import numba
import numpy as np
import soxr
from scipy.ndimage import gaussian_filter1d, median_filter

from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.dsp.followers import follow
from training.material.take import RATE, Floats, Random, log_uniform, wander

OVERSAMPLING = 4  # so that reading between points adds no noise
SHORTEST_TONE_S = 0.3
LONGEST_TONE_S = 1.5
ONE_PARTIAL_PITCH = 108  # a synthetic tone that is made for this pitch is a sine at any
SETTLED_S = 0.12  # the attack lies before this


class Tone(NamedTuple):
    wave: Floats  # at unit level, with every cycle exactly `cycle_points` long
    cycle_points: int
    settled_cycle: float
    midi_pitch: float
    is_real: bool


def hertz(midi_pitch: Floats | float) -> Floats:
    return 440 * np.exp2((np.asarray(midi_pitch) - 69) / 12)


def real_tone(samples: Floats) -> Tone | None:
    """Straighten a note's pitch and level, keeping its attack and its grain. None if it is unsteady."""
    frames = follow(samples[: int(LONGEST_TONE_S * RATE)], RATE)[3:]
    centre = float(np.median(frames.midi_pitch))
    good = (frames.clarity > 0.85) & (np.abs(frames.midi_pitch - centre) < 1)
    if len(frames) < SHORTEST_TONE_S * FRAME_RATE_HZ or good[int(SETTLED_S * FRAME_RATE_HZ) :].mean() < 0.97:
        return None
    times = (np.arange(len(frames)) + 0.5) / FRAME_RATE_HZ
    pitches = gaussian_filter1d(median_filter(np.interp(times, times[good], frames.midi_pitch[good]), 5), 2)
    cycles = np.cumsum(hertz(pitches)) / FRAME_RATE_HZ
    cycle_points = int(OVERSAMPLING * RATE / hertz(centre))
    when = np.interp(np.arange(int(cycles[-1]) * cycle_points) / cycle_points, [0, *cycles], [0, *times])
    fine = soxr.resample(samples, RATE, OVERSAMPLING * RATE)
    level = np.sqrt(gaussian_filter1d(10 ** (frames.level_db / 10.0), 0.04 * FRAME_RATE_HZ))
    wave = np.interp(when * OVERSAMPLING * RATE, np.arange(len(fine)), fine) / np.interp(when, times, level)
    return Tone(wave.astype(np.float32), cycle_points, SETTLED_S * float(hertz(centre)), centre, True)


def synthetic_tone(random: Random, midi_pitch: float) -> Tone:
    """From a sine to a buzz, perhaps hollow, with a formant or with a fundamental that comes and goes."""
    count = int(np.clip(5500 / hertz(midi_pitch), 1, 60))
    harmonics, cycles = np.arange(1, count + 1), 24
    if random.random() < 0.4:
        levels_db = -log_uniform(random, 2, 60) * (harmonics - 1.0)
    else:
        levels_db = -random.uniform(3, 14) * np.log2(harmonics) + random.normal(
            0, random.uniform(0, 6), count
        )
        formant = np.log2(harmonics * hertz(midi_pitch) / log_uniform(random, 300, 2500))
        levels_db += random.uniform(0, 25) * np.exp(-np.square(formant / 0.5))
        levels_db[1::2] -= random.choice([0, 0, 0, 20])
        levels_db[::2] -= random.choice([0, 0, 0, 0, 12]) * (midi_pitch < 60)  # only low notes lack them
    cycle_points, wander_db = 16 * count + 48, random.choice([0, 0, 1, 3])
    drift_db = np.array([wander(random, cycles, 8) for _ in harmonics]).T * wander_db
    amplitudes = 10 ** ((levels_db + drift_db) / 20)
    amplitudes *= np.sqrt(2 / np.square(amplitudes).sum(axis=1, keepdims=True))
    phases = np.outer(harmonics, np.arange(cycle_points) * 2 * np.pi / cycle_points)
    phases += random.uniform(0, 2 * np.pi, (count, 1)) * random.integers(2)
    return Tone(
        (amplitudes @ np.sin(phases)).ravel().astype(np.float32), cycle_points, 0.0, midi_pitch, False
    )


def play(tone: Tone, frequencies_hz: Floats, from_attack: bool, random: Random) -> Floats:
    """The tone at a frequency for each sample. It goes to and fro through its cycles."""
    last = len(tone.wave) / tone.cycle_points - 2.01
    first = 1.0 if from_attack else random.uniform(max(1, tone.settled_cycle), last)
    cycles_a_sample = float(hertz(tone.midi_pitch) if tone.is_real else 15) / RATE
    turning = max(1.0, tone.settled_cycle), last
    return _oscillate(tone.wave, tone.cycle_points, frequencies_hz / RATE, first, cycles_a_sample, *turning)


@numba.njit(fastmath=True)
def _oscillate(
    wave: Floats, points: int, turns: Floats, place: float, pace: float, low: float, high: float
) -> Floats:
    samples, phase = np.empty(len(turns), np.float32), 0.0
    for n in range(len(turns)):
        phase = (phase + turns[n]) % 1.0
        if place + pace > high or (pace < 0 and place + pace < low):
            pace = -pace
        place += pace
        cycle = int(place - phase)
        later, point = place - phase - cycle, (cycle + phase) * points
        i, between = int(point), point - int(point)
        this = wave[i] + between * (wave[i + 1] - wave[i])
        following = wave[i + points] + between * (wave[i + points + 1] - wave[i + points])
        samples[n] = this + later * (following - this)
    return samples
