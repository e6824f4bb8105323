from typing import NamedTuple

import numpy as np

from hairpin.dsp.state import layout
from hairpin.jit import bindable


class Inner(NamedTuple):
    columns: np.ndarray
    counter: np.ndarray


@bindable
def _add_column(bound, column):
    row, inner = bound[0]
    for i in range(row.size):
        row[i] += inner.columns[i, column]
    inner.counter[0].calls += 1
    return inner.counter[0].calls * inner.columns.shape[1]


def test_each_binding_works_on_its_own_arrays_whatever_their_strides():
    rows, columns = np.zeros((2, 3), np.float32), np.arange(24.0).reshape(3, 8)[:, ::2]
    first, second = (
        _add_column.bind((row, Inner(columns, np.zeros(1, layout(calls=np.int64))))) for row in rows
    )
    assert [first(1), first(3), second(0)] == [4, 8, 4]
    assert rows.tolist() == [(columns[:, 1] + columns[:, 3]).tolist(), columns[:, 0].tolist()]
