import numpy as np
import pytest

from hairpin.dsp import spectrum
from hairpin.dsp.clock import HOP_SAMPLES
from hairpin.dsp.synth import hiss


def levels_db(samples):
    state = np.zeros(1, spectrum.SPECTRUM)[0]
    for hop in samples.astype(np.float32).reshape(-1, HOP_SAMPLES):
        spectrum.add_hop(state, hop)
    spectrum.transform(state)
    return state["level_db"]


def test_the_spectrum_is_numpys_of_the_newest_samples():
    samples = hiss(20 * HOP_SAMPLES, -20)
    expected = np.abs(np.fft.rfft(samples[-spectrum.WINDOW_SAMPLES :] * spectrum.WINDOW))[: spectrum.BINS]
    assert levels_db(samples) == pytest.approx(20 * np.log10(expected), abs=0.01)


def test_a_sine_reads_its_rms_level():
    sine = 0.1 * np.sqrt(2) * np.sin(2 * np.pi * 40 * np.arange(1024) / spectrum.WINDOW_SAMPLES)
    assert (levels_db(sine).argmax(), levels_db(sine).max()) == (40, pytest.approx(-20, abs=0.01))
