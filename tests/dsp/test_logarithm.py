import numpy as np
import pytest

from hairpin.dsp.logarithm import log, power_db


def test_the_logarithm_is_numpys_over_the_whole_range():
    values = np.concatenate([np.geomspace(1e-37, 1e37, 2000), np.linspace(0.5, 2, 1501)]).astype(np.float32)
    assert [log(value) for value in values] == pytest.approx(np.log(values, dtype=float), rel=3e-7, abs=1e-7)
    assert power_db(np.float32(0.001)) == pytest.approx(-30)
