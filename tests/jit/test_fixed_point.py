import numpy as np
import pytest

from hairpin.dsp.state import layout
from hairpin.jit import fixed_point, realtime


@pytest.mark.parametrize("is_portable", [False, True])
@pytest.mark.parametrize("columns", [8, 24, 72])
def test_the_products_are_numpys_on_any_processor(monkeypatch, columns, is_portable):
    def multiply(records):
        fixed_point.multiply(records[0].inputs, records[0].matrices, records[0].sums)

    if is_portable:
        monkeypatch.setattr(fixed_point, "_has_avx2", lambda context: False)
    multiply.__qualname__ += str(is_portable)  # or the cache would give the other's code
    random = np.random.default_rng(columns)
    inputs, matrices = random.integers(-32767, 32768, 10), random.integers(-5000, 5000, (2, 10, columns))
    shapes = {"inputs": (np.int16, 10), "matrices": (np.int16, (2, 5, columns, 2))}
    records = np.zeros(1, layout(**shapes, sums=(np.int32, (2, columns))))
    records["inputs"], records["matrices"] = inputs, matrices.reshape(2, 5, 2, columns).swapaxes(2, 3)
    realtime(multiply)(records)
    assert np.array_equal(records["sums"][0], inputs @ matrices)
