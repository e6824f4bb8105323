import numpy as np
import pytest

from hairpin.dsp.state import layout
from hairpin.jit import fixed_point, realtime
from hairpin.jit.lanes import store


@pytest.mark.parametrize("is_portable", [False, True])
@pytest.mark.parametrize("columns", [8, 24, 72])
def test_the_products_are_numpys_on_any_processor(monkeypatch, columns, is_portable):
    def multiply(records):
        record = records[0]
        store(record.out, 0, fixed_point.products(record.inputs, record.matrices, 1))

    if is_portable:
        monkeypatch.setattr(fixed_point, "_has_avx2", lambda context: False)
    multiply.__qualname__ += str(is_portable)  # or the cache would give the other's code
    random = np.random.default_rng(columns)
    inputs, matrices = random.integers(-32767, 32768, 10), random.integers(-50, 50, (2, 10, columns))
    records = np.zeros(
        1, layout(inputs=(np.int16, 10), matrices=(np.int16, (2, 5, columns, 2)), out=(np.float32, columns))
    )
    records["inputs"], records["matrices"] = inputs, matrices.reshape(2, 5, 2, columns).swapaxes(2, 3)
    realtime(multiply)(records)
    assert np.array_equal(records["out"][0], inputs @ matrices[1])
