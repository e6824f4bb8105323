import math

import dtw as dtw_python
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hairpin.dsp import contour_distance, subsequence

CAPS = st.sampled_from([(np.inf, np.inf), (np.inf, 1.0), (np.inf, 0.0), (0.0, 1.0)])
SEEDS = st.integers(0, 10_000)


def walks(seed, count, frames):
    return np.random.default_rng(seed).normal(size=(count, 2, frames)).cumsum(axis=2).astype(np.float32)


@given(SEEDS, st.integers(2, 60), st.integers(0, 60))
def test_without_caps_the_cost_is_that_of_dtw_python(seed, frames, band):
    a, b = walks(seed, 2, frames)
    cost = contour_distance.warping_cost(a, b, np.full(2, np.inf, np.float32), band, math.inf)
    expected = dtw_python.dtw(a.T, b.T, "sqeuclidean", "symmetric1", "sakoechiba", {"window_size": band})
    assert cost == pytest.approx(expected.distance, rel=1e-4)


@given(SEEDS, st.integers(1, 60), st.integers(0, 20), CAPS)
def test_the_cost_is_that_of_the_path_and_no_less_than_the_bound(seed, frames, band, caps):
    (a, b), caps = walks(seed, 2, frames), np.array(caps, np.float32)
    cost = contour_distance.warping_cost(a, b, caps, band, math.inf)
    i, j = contour_distance.warping_path(a, b, caps, band).T
    assert (i[0], j[0], i[-1], j[-1]) == (0, 0, frames - 1, frames - 1)
    assert np.abs(i - j).max() <= band
    assert cost == pytest.approx(np.minimum((a[:, i] - b[:, j]) ** 2, caps[:, None]).sum(), rel=1e-4)
    assert contour_distance.lower_bounds(a, b[None], caps, band)[0] <= cost * 1.0001
    assert contour_distance.warping_cost(a, b, caps, band, cost * 1.001) == cost
    assert contour_distance.warping_cost(a, b, caps, band, cost * 0.999) == math.inf


@given(SEEDS, st.integers(0, 60), st.integers(10, 40))
def test_a_stretch_is_found_where_it_was_cut_whatever_is_added_to_it(seed, first, frames):
    (whole,), caps = walks(seed, 1, 100), np.ones(2, np.float32)
    stretch = whole[:, first : first + frames] + np.float32([[7], [-3]])
    assert subsequence.subsequence_cost(stretch, whole, caps, math.inf) == pytest.approx(0, abs=1e-4)
    assert subsequence.subsequence_path(stretch, whole, caps).tolist() == list(range(first, first + frames))


def test_a_held_frame_and_a_skipped_one_each_cost_a_bend():
    (whole,), caps = 3 * walks(1, 1, 60), np.ones(2, np.float32)
    path = [*range(10, 20), 19, *range(20, 30), *range(31, 40)]
    stretch = np.ascontiguousarray(whole[:, path])
    assert subsequence.subsequence_path(stretch, whole, caps).tolist() == path


@given(SEEDS, st.integers(2, 40), st.integers(1, 60), CAPS)
def test_abandoning_a_subsequence_loses_no_cost_within_the_limit(seed, rows, columns, caps):
    (query,), (other,), caps = walks(seed, 1, rows), walks(seed + 1, 1, columns), np.array(caps, np.float32)
    cost = subsequence.subsequence_cost(query, other, caps, math.inf)
    assert subsequence.subsequence_cost(query, other, caps, cost * 1.001) == cost
    assert subsequence.subsequence_cost(query, other, caps, cost * 0.999) == math.inf
