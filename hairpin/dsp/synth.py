"""A small synthesiser for signals whose gestures are known exactly.

A curve is a sequence of (seconds, value) breakpoints joined by straight lines. It holds its first
and last values before and after them.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Curve = Sequence[tuple[float, float]]

SILENT_DB = -90.0  # where a level curve starts and ends, so that the tone has no click

# Each harmonic is this fraction of the one below it: like wind and strings, brighter when louder.
_LEVELS_DB = (-50.0, -10.0)
_HARMONIC_RATIOS = (0.3, 0.68)
_MAX_HARMONICS = 24  # the next is 80 dB down even at the brightest
_WAVE_POINTS_PER_CYCLE = 32
_TRILL_CHANGE_S = 0.012  # about as long as a key takes to close


def tone(midi_pitch: Curve, level_db: Curve, sample_rate: int) -> NDArray[np.float32]:
    """A harmonic tone from time 0 to the last breakpoint of `level_db`, which is RMS in dBFS.

    It is exactly silent before the first breakpoint of `level_db`.
    """
    times = np.arange(round(level_db[-1][0] * sample_rate)) / sample_rate
    hertz = 440.0 * 2.0 ** ((sample_curve(midi_pitch, times) - 69.0) / 12.0)
    levels_db = sample_curve(level_db, times)
    ratio = np.interp(levels_db, _LEVELS_DB, _HARMONIC_RATIOS)
    harmonics = int(np.clip(0.5 * sample_rate / hertz.max(initial=1.0), 1, _MAX_HARMONICS))

    # The harmonics are a geometric series, so their sum and their power have closed forms.
    fundamental = np.exp(2j * np.pi * np.cumsum(hertz) / sample_rate)
    step = ratio * fundamental
    wave = (fundamental * (1.0 - step**harmonics) / (1.0 - step)).imag
    power = 0.5 * (1.0 - ratio ** (2 * harmonics)) / (1.0 - ratio**2)
    gain = 10.0 ** (levels_db / 20.0) / np.sqrt(power)
    return np.where(times >= level_db[0][0], gain * wave, 0.0).astype(np.float32)


def hiss(frames: int, level_db: float, seed: int = 0) -> NDArray[np.float32]:
    """White noise at an RMS level in dBFS, the same for the same seed."""
    return np.random.default_rng(seed).standard_normal(frames, dtype=np.float32) * 10.0 ** (level_db / 20.0)


def sample_curve(curve: Curve, times: NDArray[np.floating]) -> NDArray[np.float64]:
    return np.interp(times, [time for time, _ in curve], [value for _, value in curve])


def waver(start: float, end: float, centre: float, span: float, rate_hz: float) -> list[tuple[float, float]]:
    """Breakpoints of a vibrato or tremolo: whole sine cycles, `span` from trough to crest."""
    cycles = max(1, round((end - start) * rate_hz))
    share = np.linspace(0.0, 1.0, cycles * _WAVE_POINTS_PER_CYCLE + 1)
    values = centre + 0.5 * span * np.sin(2.0 * np.pi * cycles * share)
    return list(zip((start + (end - start) * share).tolist(), values.tolist(), strict=True))


def alternate(
    start: float, end: float, main: float, other: float, rate_hz: float
) -> list[tuple[float, float]]:
    """Breakpoints of a trill, which leaves `main` at `start` and is back on it at `end`."""
    changes = 2 * max(1, round((end - start) * rate_hz))
    points = []
    for index, time in enumerate(np.linspace(start, end - _TRILL_CHANGE_S, changes).tolist()):
        leaves, reaches = (other, main) if index % 2 else (main, other)
        points += [(time, leaves), (time + _TRILL_CHANGE_S, reaches)]
    return points
