"""Find mains hum, or another steady tone, in the sound of a room."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import spectrogram

MAINS_HZ = (50, 60)
MAINS_HARMONICS = 8  # above these, a chance fit is too likely
MAINS_TOLERANCE = 0.012  # of the frequency. G1, at 49 Hz, is twice as far from 50.
SEGMENT_S = 0.5
LASTING_PERCENTILE = 10  # of each frequency over time, which leaves out the notes of other music
TONES_HZ = (40.0, 8000.0)
AROUND_HZ = 80.0
PROMINENCE_DB = 15.0  # over the noise around it. Noise alone reaches about 11 in one segment.
_SILENT_POWER = 1e-20


class Hum(NamedTuple):
    hertz: float  # of its strongest partial
    level_db: float  # likewise
    mains_hz: int | None


def find_hum(samples: np.ndarray, sample_rate: int) -> Hum | None:
    size = round(SEGMENT_S * sample_rate)
    if len(samples) < size:
        return None
    hertz, _, densities = spectrogram(samples.astype(np.float64), sample_rate, "hann", size, size // 2)
    power = np.percentile(densities, LASTING_PERCENTILE, axis=1) / SEGMENT_S + _SILENT_POWER
    stands_out = power > median_filter(power, round(AROUND_HZ * SEGMENT_S)) * 10 ** (PROMINENCE_DB / 10)
    tones = np.flatnonzero(stands_out & (hertz >= TONES_HZ[0]) & (hertz <= TONES_HZ[1]))
    if not tones.size:
        return None
    strongest = tones[power[tones].argmax()]
    lobe = slice(strongest - 2, strongest + 3)
    tone_hz = float(np.average(hertz[lobe], weights=power[lobe]))
    return Hum(tone_hz, float(10 * np.log10(power[lobe].sum())), _mains_under(tone_hz))


def _mains_under(tone_hz: float) -> int | None:
    for mains_hz in MAINS_HZ:
        harmonic = round(tone_hz / mains_hz)
        if harmonic <= MAINS_HARMONICS and abs(tone_hz - harmonic * mains_hz) < MAINS_TOLERANCE * tone_hz:
            return mains_hz
    return None
