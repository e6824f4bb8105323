"""The two-sided true amplitude envelope: algorithm 1 of Yang, Grzegorzek and Łukasik (2015)."""

import numpy as np


def column_peaks(samples: np.ndarray, columns: int) -> np.ndarray:
    """The reach of the waveform above and below its mean in `columns` equal parts, as (2, columns)."""
    starts = np.arange(columns) * len(samples) // columns
    mean = samples.mean(dtype=np.float64)
    return np.array(
        [np.maximum.reduceat(samples, starts) - mean, mean - np.minimum.reduceat(samples, starts)]
    )


def true_envelope(peaks: np.ndarray, smoothness: int, iterations: int) -> np.ndarray:
    """A smooth curve over each row of `peaks`.

    Low-passing alone would run through the middle of the peaks. Each iteration lifts the curve back
    onto those it missed, and lets one more Fourier coefficient through than the first `smoothness`.
    """
    smooth = peaks
    for coefficients in range(smoothness, smoothness + iterations):
        spectrum = np.fft.rfft(np.maximum(smooth, peaks))
        smooth = np.fft.irfft(spectrum[..., :coefficients], peaks.shape[-1])
    return np.maximum(smooth, 0)
