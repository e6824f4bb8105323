"""The spectrum of the last 32 ms, fine enough to part a note's harmonics."""

import math

import numpy as np

from hairpin.dsp.clock import HOP_SAMPLES
from hairpin.dsp.state import Record, Samples, layout
from hairpin.jit import inline, realtime

WINDOW_SAMPLES = 512
BINS = WINDOW_SAMPLES // 2
FALLING_SAMPLES = 192  # the window peaks this near its newest end, so that a new note shows sooner
_RISING_SAMPLES = WINDOW_SAMPLES - FALLING_SAMPLES
WINDOW = np.append(
    np.hanning(2 * _RISING_SAMPLES)[:_RISING_SAMPLES], np.hanning(2 * FALLING_SAMPLES)[FALLING_SAMPLES:]
).astype(np.float32)
WINDOW *= np.float32(math.sqrt(2) / WINDOW.sum())  # a sine reads its RMS level

_ANGLES = -2 * np.pi * np.arange(BINS) / WINDOW_SAMPLES
_COS, _SIN = np.cos(_ANGLES).astype(np.float32), np.sin(_ANGLES).astype(np.float32)
_BIT_REVERSED = np.array([int(f"{n:08b}"[::-1], 2) for n in range(BINS)], np.uint32)
_DB_PER_NEPER = np.float32(10 / math.log(10))
_QUIETEST_POWER = np.float32(1e-14)

SPECTRUM = layout(
    past=(np.float32, WINDOW_SAMPLES),  # oldest first
    real=(np.float32, BINS),
    imag=(np.float32, BINS),
    level_db=(np.float32, BINS),
)


@realtime
def add_hop(spectrum: Record, hop: Samples) -> None:
    past = spectrum.past
    for n in range(WINDOW_SAMPLES - HOP_SAMPLES):
        past[n] = past[n + HOP_SAMPLES]
    for n in range(HOP_SAMPLES):
        past[n + WINDOW_SAMPLES - HOP_SAMPLES] = hop[n]


@realtime
def transform(spectrum: Record) -> None:
    """Set `level_db`. Even and odd samples go through one complex FFT of half the size."""
    real, imag, half = spectrum.real, spectrum.imag, np.float32(0.5)
    for n in range(BINS):
        source = np.uint32(2 * _BIT_REVERSED[n])
        real[n] = spectrum.past[source] * WINDOW[source]
        imag[n] = spectrum.past[source + 1] * WINDOW[source + 1]
    _butterflies(real, imag)
    for k in range(BINS):
        mirror = (BINS - k) & (BINS - 1)
        odd_real, odd_imag = half * (imag[k] + imag[mirror]), half * (real[mirror] - real[k])
        x = half * (real[k] + real[mirror]) + _COS[k] * odd_real - _SIN[k] * odd_imag
        y = half * (imag[k] - imag[mirror]) + _COS[k] * odd_imag + _SIN[k] * odd_real
        spectrum.level_db[k] = _DB_PER_NEPER * np.log(x * x + y * y + _QUIETEST_POWER)


@inline
def _butterflies(real: Samples, imag: Samples) -> None:
    span = 1
    while span < BINS:
        for k in range(span):
            cos, sin = _COS[k * (BINS // span)], _SIN[k * (BINS // span)]
            for first in range(k, BINS, 2 * span):
                a, b = np.uint32(first), np.uint32(first + span)
                x, y = cos * real[b] - sin * imag[b], cos * imag[b] + sin * real[b]
                real[a], real[b], imag[a], imag[b] = real[a] + x, real[a] - x, imag[a] + y, imag[a] - y
        span *= 2
