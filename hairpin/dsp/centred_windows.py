"""Measurements through a window centred on each frame, for recordings: no delay, and bounded memory."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.dsp.followers import RUMBLE_HZ

_CHUNK_SAMPLES = 1 << 19
_REPEAT_S = (0.004, 0.04)  # holds a whole number of periods of any note, down to 25 Hz


def without_rumble(samples: np.ndarray, sample_rate: int, cutoff_hz: float = RUMBLE_HZ) -> np.ndarray:
    """A float32 copy with no DC or rumble. An octave over the cutoff, the level is true to 0.02 dB."""
    sections = signal.butter(4, cutoff_hz, "highpass", fs=sample_rate, output="sos")
    result = np.array(samples, np.float32)
    state = signal.sosfilt_zi(sections) * result[: round(sample_rate / RUMBLE_HZ)].mean(dtype=np.float64)
    for first in range(0, len(result), _CHUNK_SAMPLES):
        chunk = result[first : first + _CHUNK_SAMPLES]
        chunk[:], state = signal.sosfilt(sections, chunk, zi=state)
    return result


def _hann(seconds: float, rate_hz: float) -> np.ndarray:
    """A window of odd length whose weights add up to 1."""
    window = np.hanning(2 * max(1, round(seconds * rate_hz / 2)) + 1)
    return window / window.sum()


def slices(samples: np.ndarray, sample_rate: int, frames: range, length: int) -> Iterator[np.ndarray]:
    """The `length` samples around each of `frames`, as rows, some at a time.

    Before the first sample lies silence. After the last the sound goes on: a recording that stops is no
    note that fades, but a window half filled with silence would show one.
    """
    step = max(1, _CHUNK_SAMPLES // length)
    for first in range(0, len(frames), step):
        starts = np.array(frames[first : first + step]) * sample_rate // FRAME_RATE_HZ - length // 2
        stretch = np.zeros(starts[-1] - starts[0] + length, np.float32)
        known = samples[max(0, starts[0]) : starts[-1] + length]
        stretch[max(0, -starts[0]) :][: len(known)] = known
        if (missing := min(starts[-1] + length - len(samples), len(stretch))) > 0:
            stretch[-missing:] = np.resize(_last_periods(samples, sample_rate), missing)
        yield sliding_window_view(stretch, length)[starts - starts[0]]


def _last_periods(samples: np.ndarray, sample_rate: int) -> np.ndarray:
    """The ending that best repeats what came just before it, and so can be looped without a click."""
    shortest, longest = (round(seconds * sample_rate) for seconds in _REPEAT_S)
    if len(samples) < 2 * longest:
        return np.zeros(1)
    ending = samples[-2 * longest :].astype(float)
    energy = np.r_[0, np.cumsum(ending**2)]
    # The squared difference from the last `longest` samples, less a constant, by lag.
    differences = (
        energy[longest:] - energy[:-longest] - 2 * signal.correlate(ending, ending[longest:], "valid")
    )
    return ending[-shortest - int(np.argmin(differences[::-1][shortest:])) :]


def rms_levels(samples: np.ndarray, sample_rate: int, frames: range, window_s: float) -> np.ndarray:
    window = _hann(window_s, sample_rate)
    rows = slices(samples, sample_rate, frames, len(window))
    return np.sqrt(np.concatenate([np.einsum("ij,ij,j->i", chunk, chunk, window) for chunk in rows]))


def smooth(values: np.ndarray, seconds: float) -> np.ndarray:
    """A value for each frame, through a centred Hann window, with the ends held."""
    window = _hann(seconds, FRAME_RATE_HZ)
    return np.convolve(np.pad(values, len(window) // 2, "edge"), window, "valid")
