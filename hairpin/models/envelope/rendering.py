"""Sound from fitted envelopes: a sine for each partial, as in the timbre model of the 2004 paper."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import groupby
from operator import attrgetter

import numpy as np

from hairpin.models.envelope.result import Adsr

_FADE_S = 0.004  # outside its split points, so that a note which is cut off does not click
_CHUNK_SAMPLES = 1 << 16

_Wave = Callable[[np.ndarray], np.ndarray]  # from seconds to samples, at an RMS level of 1


def render(found: Iterable[Adsr], sample_rate: int, length: int) -> np.ndarray:
    """`length` samples with each note at its time and level. Each whole note precedes its partials."""
    samples = np.zeros(length, np.float32)
    for _, (whole, *partials) in groupby(found, attrgetter("note")):
        sounding = partials or [whole]
        # The partials that were left out held some of the note's energy. The rest make up for them.
        gain = np.sqrt(_energy([whole]) / _energy(sounding))
        for one in sounding:
            _add(samples, sample_rate, one, gain, _wave(one, len(sounding)))
    return samples


def _levels(one: Adsr, times: np.ndarray) -> np.ndarray:
    edges = one.attack_start - _FADE_S, one.attack_start, one.release_end, one.release_end + _FADE_S
    return np.interp(times, one.times, one.resynthesis) * np.interp(times, edges, (0, 1, 1, 0))


def _energy(envelopes: list[Adsr]) -> float:
    return max(sum(np.sum(_levels(one, one.times) ** 2) for one in envelopes), 1e-30)


def _wave(one: Adsr, partials: int) -> _Wave:
    if one.frequency_hz is None:
        return partial(_noise, np.random.default_rng(one.note))
    # Schroeder's phases keep the partials from all peaking at once.
    return partial(_sine, one.frequency_hz, np.pi * one.partial**2 / partials)


def _noise(random: np.random.Generator, times: np.ndarray) -> np.ndarray:
    return np.sqrt(3) * random.uniform(-1, 1, len(times))


def _sine(frequency_hz: float, phase: float, times: np.ndarray) -> np.ndarray:
    return np.sqrt(2) * np.sin(2 * np.pi * frequency_hz * times + phase)


def _add(samples: np.ndarray, sample_rate: int, one: Adsr, gain: float, wave: _Wave) -> None:
    start = max(0, round((one.attack_start - _FADE_S) * sample_rate))
    stop = min(len(samples), round((one.release_end + _FADE_S) * sample_rate))
    for first in range(start, stop, _CHUNK_SAMPLES):
        times = np.arange(first, min(first + _CHUNK_SAMPLES, stop)) / sample_rate
        samples[first : first + len(times)] += gain * _levels(one, times) * wave(times)
