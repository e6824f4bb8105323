import numpy as np
import pytest

from hairpin.dsp.logarithm import exp, log, power_db


def test_the_logarithm_is_numpys_over_the_whole_range():
    values = np.concatenate([np.geomspace(1e-37, 1e37, 2000), np.linspace(0.5, 2, 1501)]).astype(np.float32)
    assert [log(value) for value in values] == pytest.approx(np.log(values, dtype=float), rel=3e-7, abs=1e-7)
    assert power_db(np.float32(0.001)) == pytest.approx(-30)


def test_its_inverse_is_right_to_five_digits():
    values = np.linspace(-80, 80, 3001, dtype=np.float32)
    assert [exp(value) for value in values] == pytest.approx(np.exp(values, dtype=float), rel=1e-5, abs=0)
