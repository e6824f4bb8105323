"""Rows of lanes against numpy, at widths that are and are not powers of two."""

import numpy as np
import pytest

from hairpin.jit import realtime
from hairpin.jit.lanes import (
    highest,
    load,
    positive_part,
    running_totals,
    store,
    total,
    under,
    where_under,
    zeros,
)

START = 3  # on no boundary


@pytest.mark.parametrize("width", [1, 16, 19, 48])
def test_lanes_work_as_numpy_does_and_touch_nothing_beside_them(width):
    def work(first, second, out):
        a, b, summed = load(first, START, width), load(second, START, width), zeros(width)
        for turn in range(3):
            summed += turn * a - b * 0.5
        store(out[0], START, summed)
        store(out[1], START, running_totals(a * b))
        store(out[2], START, positive_part(a - b))
        store(out[3], START, where_under(a, b, summed, b))
        return total(a), highest(a), under(a, b)

    first, second = np.random.default_rng(width).normal(-5, 1, (2, 64)).astype(np.float32)
    out, expected, inside = np.zeros((4, 64), np.float32), np.zeros((4, 64)), slice(START, START + width)
    a, b = first[inside], second[inside]
    expected[:, inside] = (
        3 * a - 1.5 * b,
        np.cumsum(a * b),
        np.maximum(a - b, 0),
        np.where(a < b, 3 * a - 1.5 * b, b),
    )
    bits = sum(1 << int(lane) for lane in np.flatnonzero(a < b))
    assert realtime(work)(first, second, out) == (pytest.approx(a.sum(), rel=1e-5), a.max(), bits)
    assert out == pytest.approx(expected, rel=1e-5)
