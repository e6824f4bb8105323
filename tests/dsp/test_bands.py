"""The filter bank against scipy's recursion in double precision."""

import numpy as np
import pytest
from scipy.signal import lfilter

from hairpin.dsp import bands
from hairpin.dsp.clock import ANALYSIS_RATE_HZ, HOP_SAMPLES
from hairpin.dsp.resample import LARGEST_SAMPLE


def gammatone_powers(samples, centre_hz):
    width_hz = (24.7 + centre_hz / 9.265) / (3 * np.pi / 8)
    pole = np.exp(2 * np.pi * (1j * centre_hz - width_hz) / ANALYSIS_RATE_HZ)
    for _ in range(bands.ORDER):
        samples = lfilter([1 - abs(pole)], [1, -pole], samples)
    return 2 * np.mean(abs(samples.reshape(-1, HOP_SAMPLES)) ** 2, axis=1)


@pytest.mark.parametrize("size", [1e-5, 1.0, LARGEST_SAMPLE])
@pytest.mark.parametrize("hertz", [55, 6500])
def test_every_band_is_a_gammatone_even_60_db_under_a_tone(size, hertz):
    time = np.arange(500 * HOP_SAMPLES) / ANALYSIS_RATE_HZ
    noise = np.random.default_rng(hertz).normal(0, 1e-3, len(time))
    samples = (size * (np.sin(2 * np.pi * hertz * time) + noise)).astype(np.float32)
    bank, powers = np.zeros(1, bands.FILTER_BANK)[0], []
    for hop in samples.reshape(-1, HOP_SAMPLES):
        bands.filter_hop(bank, hop)
        powers.append(bank["power"].copy())
    expected = np.transpose([gammatone_powers(samples, centre_hz) for centre_hz in bands.CENTRES_HZ])
    # At the smallest size, the offset that keeps the filters awake shows.
    assert np.array(powers) == pytest.approx(expected, rel=0.01, abs=1e-16)
