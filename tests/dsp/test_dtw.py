import dtw as dtw_python
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hairpin.dsp.dtw import NoPathError, align
from hairpin.dsp.step_patterns import PATTERNS

lengths = st.integers(2, 70)
bands = st.none() | st.integers(0, 30)
seeds = st.integers(0, 2**32 - 1)


def by_dtw_python(query, reference, pattern, band):
    window = {} if band is None else {"window_type": "slantedband", "window_args": {"window_size": band}}
    try:
        return dtw_python.dtw(query, reference, "euclidean", pattern, **window)
    except ValueError:
        return None


def two_series(seed, rows, columns, features):
    random = np.random.default_rng(seed)
    return random.normal(size=(rows, features)), random.normal(size=(columns, features))


@pytest.mark.parametrize("pattern", PATTERNS)
@given(seeds, lengths, st.floats(0.4, 2.5), st.integers(1, 3), bands)
def test_costs_and_paths_agree_with_dtw_python(pattern, seed, rows, stretch, features, band):
    query, reference = two_series(seed, rows, max(2, round(rows * stretch)), features)
    expected = by_dtw_python(query, reference, pattern, band)
    if expected is None:
        with pytest.raises(NoPathError):
            align(query, reference, pattern, band)
        return
    found = align(query, reference, pattern, band)
    assert found.cost == pytest.approx(expected.distance)
    assert found.query.tolist() == expected.index1.tolist()
    assert found.reference.tolist() == expected.index2.tolist()


@pytest.mark.parametrize(
    "pattern", [name for name in PATTERNS if name not in ("asymmetricP05", "asymmetricP2")]
)
def test_ties_in_quantised_series_fall_as_in_dtw_python(pattern):
    """The two patterns left out have weights in thirds, where rounding settles a tie."""
    query, reference = np.random.default_rng(1).integers(0, 4, (2, 80)).astype(float)
    found, expected = align(query, reference, pattern), by_dtw_python(query, reference, pattern, None)
    assert found.query.tolist() == expected.index1.tolist()
    assert found.reference.tolist() == expected.index2.tolist()


def test_a_single_frame_goes_with_every_frame_of_the_other_series():
    found = align(np.array([1.0]), np.array([1.0, 2.0, 4.0]), band=0)
    assert (found.cost, found.query.tolist(), found.reference.tolist()) == (4, [0, 0, 0], [0, 1, 2])


def test_an_impossible_slope_names_the_pattern_and_the_fix():
    with pytest.raises(
        NoPathError, match=r"symmetricP2 has no possible path between 10 and 40 .* symmetricP0"
    ):
        align(np.zeros(10), np.zeros(40), "symmetricP2")


def test_an_empty_series_is_refused():
    with pytest.raises(ValueError, match="at least one frame"):
        align(np.zeros(0), np.zeros(4))
