"""The spectrum of the last 32 ms, fine enough to part a note's harmonics."""

import math

import numpy as np

from hairpin.dsp.clock import HOP_SAMPLES
from hairpin.dsp.logarithm import power_db
from hairpin.dsp.state import Record, Samples, layout
from hairpin.jit import inline, realtime
from hairpin.jit.lanes import load, store

WINDOW_SAMPLES = 512
BINS = WINDOW_SAMPLES // 2
FALLING_SAMPLES = 192  # the window peaks this near its newest end, so that a new note shows sooner
_RISING_SAMPLES = WINDOW_SAMPLES - FALLING_SAMPLES
WINDOW = np.append(
    np.hanning(2 * _RISING_SAMPLES)[:_RISING_SAMPLES], np.hanning(2 * FALLING_SAMPLES)[FALLING_SAMPLES:]
).astype(np.float32)
WINDOW *= np.float32(math.sqrt(2) / WINDOW.sum())  # a sine reads its RMS level

_ANGLES = -2 * np.pi * np.arange(BINS) / WINDOW_SAMPLES
_STAGES, _HALF_BINS = BINS.bit_length() - 1, BINS // 2
_BIT_REVERSED = np.array([int(f"{n:0{_STAGES}b}"[::-1], 2) for n in range(BINS)], np.uint32)
# The stages leave the bins in that order, and these three follow it.
_MIRRORS = _BIT_REVERSED[-_BIT_REVERSED % BINS]
_COS, _SIN = (wave(_ANGLES[_BIT_REVERSED]).astype(np.float32) for wave in (np.cos, np.sin))
_TURNS = np.array([2 * _ANGLES[np.arange(_HALF_BINS) >> stage << stage] for stage in range(_STAGES)])
_TWIDDLES = np.stack([np.cos(_TURNS), np.sin(_TURNS)], 1).astype(np.float32)
_QUARTER, _QUIETEST_POWER = np.float32(0.25), np.float32(1e-14)

_COMPLEX = layout(real=(np.float32, BINS), imag=(np.float32, BINS))
SPECTRUM = layout(
    past=(np.float32, WINDOW_SAMPLES),  # oldest first
    here=_COMPLEX,
    there=_COMPLEX,
    level_db=(np.float32, BINS),
)


@realtime
def add_hop(spectrum: Record, hop: Samples) -> None:
    for first in range(HOP_SAMPLES, WINDOW_SAMPLES, HOP_SAMPLES):
        store(spectrum.past, first - HOP_SAMPLES, load(spectrum.past, first, HOP_SAMPLES))
    store(spectrum.past, WINDOW_SAMPLES - HOP_SAMPLES, load(hop, 0, HOP_SAMPLES))


@realtime
def transform(spectrum: Record) -> None:
    """Set `level_db`. Even and odd samples go through one complex FFT of half the size."""
    here, there = spectrum.here, spectrum.there
    for n in range(BINS):
        here.real[n] = spectrum.past[2 * n] * WINDOW[2 * n]
        here.imag[n] = spectrum.past[2 * n + 1] * WINDOW[2 * n + 1]
    for stage in range(0, _STAGES, 2):
        _butterflies(here, there, stage)
        _butterflies(there, here, stage + 1)
    for k in range(BINS):
        there.real[k], there.imag[k] = here.real[_MIRRORS[k]], here.imag[_MIRRORS[k]]
    for k in range(BINS):
        odd_real, odd_imag = here.imag[k] + there.imag[k], there.real[k] - here.real[k]
        x = here.real[k] + there.real[k] + _COS[k] * odd_real - _SIN[k] * odd_imag
        y = here.imag[k] - there.imag[k] + _COS[k] * odd_imag + _SIN[k] * odd_real
        here.real[k] = power_db(_QUARTER * (x * x + y * y) + _QUIETEST_POWER)
    for k in range(BINS):
        spectrum.level_db[k] = here.real[_BIT_REVERSED[k]]


@inline
def _butterflies(source: Record, target: Record, stage: int) -> None:
    """Pease's form: every stage reads two halves and writes them interleaved, so every stage vectorises."""
    real, imag, turn = source.real, source.imag, np.uint64(stage)
    for k in range(_HALF_BINS):
        a, b, c, d = real[k], imag[k], real[k + _HALF_BINS], imag[k + _HALF_BINS]
        cos, sin = _TWIDDLES[turn, 0, k], _TWIDDLES[turn, 1, k]
        target.real[2 * k], target.real[2 * k + 1] = a + c, cos * (a - c) - sin * (b - d)
        target.imag[2 * k], target.imag[2 * k + 1] = b + d, cos * (b - d) + sin * (a - c)
