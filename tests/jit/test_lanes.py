"""Rows of lanes against numpy, at widths that are and are not powers of two."""

import numpy as np
import pytest

from hairpin.jit import realtime
from hairpin.jit.lanes import (
    greater,
    highest,
    lesser,
    load,
    lowest,
    moved_up,
    root,
    running_totals,
    store,
    total,
    truncated,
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
        store(out[2], START, greater(a - b, 0))
        store(out[3], START, where_under(a, b, summed, b))
        store(out[4], START, moved_up(root(lesser(a / b, 1))))
        return total(a), highest(a), under(a, b), lowest(truncated(a * 100) * 3 + 1)

    first, second = np.random.default_rng(width).normal(-5, 1, (2, 64)).astype(np.float32)
    out, expected, inside = np.zeros((5, 64), np.float32), np.zeros((5, 64)), slice(START, START + width)
    a, b = first[inside], second[inside]
    expected[:, inside] = (
        3 * a - 1.5 * b,
        np.cumsum(a * b),
        np.maximum(a - b, 0),
        np.where(a < b, 3 * a - 1.5 * b, b),
        np.append(0, np.sqrt(np.minimum(a / b, 1))[:-1]),
    )
    bits = sum(1 << int(lane) for lane in np.flatnonzero(a < b))
    assert realtime(work)(first, second, out) == (
        pytest.approx(a.sum(), rel=1e-5),
        a.max(),
        bits,
        3 * int(a.min() * 100) + 1,
    )
    assert out == pytest.approx(expected, rel=1e-5)
