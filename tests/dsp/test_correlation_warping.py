from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hairpin.dsp.correlation_warping import shift_positions, warp_positions


def summed_correlation(target, series, borders, moved):
    total = 0
    for (first, last), (start, end) in zip(pairwise(borders), pairwise(moved), strict=True):
        stretched = np.interp(np.linspace(start, end, last - first + 1), np.arange(len(series)), series)
        total += np.corrcoef(target[first : last + 1], stretched)[0, 1]
    return total


@given(st.integers(0, 2**32 - 1), st.integers(1, 4), st.integers(4, 7), st.integers(0, 2))
def test_cow_finds_the_same_borders_as_brute_force(seed, segments, length, slack):
    target, series = np.random.default_rng(seed).normal(size=(2, segments * length + 1))
    borders = np.arange(segments + 1) * length
    stretches = [each for each in product(range(-slack, slack + 1), repeat=segments) if sum(each) == 0]
    candidates = [borders + np.cumsum([0, *each]) for each in stretches]
    best = max(candidates, key=lambda moved: summed_correlation(target, series, borders, moved))
    assert warp_positions(target, series, segments, slack)[borders] == pytest.approx(best)


def test_cow_leaves_flat_series_unstretched():
    assert warp_positions(np.ones(41), np.ones(41), 4, 3) == pytest.approx(np.arange(41))


@pytest.mark.parametrize("delay", [-7, 0, 12])
def test_cos_finds_a_known_shift(delay):
    frames = np.arange(100)
    target, series = (np.exp(-(((frames - centre) / 6) ** 2)) for centre in (50 + delay, 50))
    assert shift_positions(target, series, 20)[50 + delay] == 50
