"""An ERB filter bank, and perceived loudness after Moore, Glasberg and Baer (1997).

Power in each auditory band is compressed and the bands are summed, so a tone that grows brighter
grows louder even when its RMS level stays put. The microphone is not calibrated, so the threshold of
hearing is replaced by one relative to the sound itself. A change of gain then moves the result by
exactly that many decibels.
"""

import numpy as np

from hairpin.dsp.clock import ANALYSIS_RATE_HZ, HOP_SAMPLES
from hairpin.dsp.logarithm import power_db
from hairpin.dsp.state import Record, Samples, layout
from hairpin.jit import inline, realtime
from hairpin.jit.lanes import LANES, Lanes, load, store, zeros

BANDS = 32
ORDER = 3
CENTRES_HZ = (10 ** (np.linspace(2.0, 31.8, BANDS) / 21.4) - 1) / 0.00437  # about one ERB apart
_WIDTHS_HZ = 24.7 * (1 + 0.00437 * CENTRES_HZ) / (3 * np.pi / 8)  # of a third-order gammatone
_RADII = np.exp(-2 * np.pi * _WIDTHS_HZ / ANALYSIS_RATE_HZ)
_POLES = _RADII * np.exp(2j * np.pi * CENTRES_HZ / ANALYSIS_RATE_HZ)
_CHANGES = _POLES ** np.arange(1, HOP_SAMPLES + 1)[:, None]  # the turn and decay up to each sample of a hop
_UNDO, _REDO = (np.array([z.real, z.imag], np.float32) for z in (1 / _CHANGES, _CHANGES[-1]))
_POWER_GAINS = (2 * (1 - _RADII) ** (2 * ORDER) * abs(_CHANGES) ** 2 / HOP_SAMPLES).astype(np.float32)
_KEEP_AWAKE = np.float32(1e-9)  # stops the filters from decaying into slow denormal numbers

# The outer and middle ear pass less of the bass: 3 dB down here, and 6 dB an octave below.
EAR_CORNER_HZ = 200.0
EAR = (CENTRES_HZ**2 / (CENTRES_HZ**2 + EAR_CORNER_HZ**2)).astype(np.float32)
_SEMITONES = (69 + 12 * np.log2(CENTRES_HZ / 440)).astype(np.float32)
INAUDIBLE_SHARE = 1e-4  # of the total power; compression would otherwise let hiss count
SINE_OFFSET_DB = -16.0  # so that a 1 kHz sine reads about its RMS level

_Phasors = tuple[Lanes, Lanes]  # real and imaginary parts, by band
FILTER_BANK = layout(stages=(np.float32, (2, ORDER, BANDS)), power=(np.float32, BANDS))


@realtime
def filter_hop(bank: Record, hop: Samples) -> None:
    """Set `power` to each band's mean power over the hop.

    With its pole's turn and decay undone on the input, a stage is a running sum. They are redone once a hop.
    """
    for band in range(0, BANDS, LANES):
        first, second, third = _stage(bank, 0, band), _stage(bank, 1, band), _stage(bank, 2, band)
        power = zeros(LANES)
        for n in range(HOP_SAMPLES):
            sample, (real, imag) = hop[n] + _KEEP_AWAKE, _phasors(_UNDO, n * BANDS + band)
            first = _sum(first, (sample * real, sample * imag))
            second = _sum(second, first)
            third = _sum(third, second)
            power += load(_POWER_GAINS, n * BANDS + band, LANES) * (third[0] * third[0] + third[1] * third[1])
        cos, sin = _phasors(_REDO, band)
        for stage, (real, imag) in enumerate((first, second, third)):
            store(bank.stages, stage * BANDS + band, real * cos - imag * sin)
            store(bank.stages, (ORDER + stage) * BANDS + band, real * sin + imag * cos)
        store(bank.power, band, power)


@inline
def _stage(bank: Record, stage: int, band: int) -> _Phasors:
    return _phasors(bank.stages, stage * BANDS + band)


@inline
def _phasors(table: Samples, first: int) -> _Phasors:
    """From a table whose first half is real and whose second is imaginary."""
    return load(table, first, LANES), load(table, table.size // 2 + first, LANES)


@inline
def _sum(one: _Phasors, other: _Phasors) -> _Phasors:
    return one[0] + other[0], one[1] + other[1]


@inline
def _compress(power: np.float32) -> np.float32:
    # Moore's exponent is 0.2 and Stevens's 0.3. A quarter lies between, and square roots vectorise.
    return np.sqrt(np.sqrt(power))


@realtime
def loudness_db(power: Samples) -> float:
    total = np.float32(1e-20)
    for band in range(BANDS):
        total += power[band] * EAR[band]
    threshold = total * np.float32(INAUDIBLE_SHARE)
    loudness = np.float32(0)
    for band in range(BANDS):
        loudness += _compress(power[band] * EAR[band] + threshold) - _compress(threshold)
    return 4 * float(power_db(max(float(loudness), 1e-4))) + SINE_OFFSET_DB


@realtime
def brightness(power: Samples) -> float:
    """The spectral centroid, as a MIDI pitch."""
    total, moment = np.float32(1e-20), np.float32(0)
    for band in range(BANDS):
        amplitude = np.sqrt(power[band])
        total += amplitude
        moment += amplitude * _SEMITONES[band]
    return float(moment / total)
