import math
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hairpin.dsp.true_envelope import column_peaks, true_envelope
from hairpin.models.matching import skeleton, skeleton_features, skeleton_query
from hairpin.models.matching.skeleton_features import FEATURES, POSITION, SHARE
from hairpin.models.matching.skeleton_query import SkeletonQuery
from training.signals.tunes import RATE, compose, play


def bumps(*heights):
    """A tone that swells once to each height."""
    envelope = np.concatenate([height * np.hanning(RATE // 4) for height in heights])
    return (envelope * np.sin(np.arange(len(envelope)) * 0.7)).astype(np.float32)


def test_the_true_envelope_rides_on_the_peaks_of_each_side():
    swell = 1 + 0.5 * np.sin(np.linspace(0, 4 * np.pi, 25_600))
    wave = np.tile([1.0, 0, 0, 0, -0.5, -0.5, 0, 0], 3200) * swell
    peaks = column_peaks(wave, 256)
    peaks[:, 1::2] = 0  # low-passing alone would now halve the envelope
    expected = np.outer([1, 0.5], swell[50::100])
    assert true_envelope(peaks, 19, 30) == pytest.approx(expected, abs=0.03)


def test_each_swell_grows_one_branch_up_and_one_down_as_long_as_it_is_high():
    found = skeleton.find_skeleton(bumps(*[1, 0.5] * 6), RATE)
    for side in found.is_upper, ~found.is_upper:
        places = (found.endpoints[side, 0] - skeleton.MARGIN_COLUMNS) / skeleton.COLUMNS
        assert places == pytest.approx((np.arange(12) + 0.5) / 12, abs=0.02)
        assert found.lengths[side][::2] / found.lengths[side][1::2] == pytest.approx(2, abs=0.3)


def test_pruning_drops_a_twig_that_stays_within_the_disc_at_its_fork():
    spine = [(x, 0) for x in range(41)]
    stem = [(20, y) for y in range(1, 11)]
    twigs = [(20 - k, 10 + k) for k in range(1, 4)] + [(20 + k, 10 + k) for k in range(1, 8)]
    points = np.array(sorted(spine + stem + twigs))
    envelope, radii = np.full((2, 41), 24), np.ones(len(points))
    assert skeleton.prune(envelope, points, radii).endpoints.tolist() == [[17, 13], [27, 17]]
    radii[points[:, 1] <= 10] = 4
    pruned = skeleton.prune(envelope, points, radii)
    assert pruned.endpoints.tolist() == [[27, 17]]
    assert pruned.lengths == pytest.approx([math.hypot(7, 24)])
    assert [17, 13] not in pruned.points.tolist()


def test_a_skeleton_is_the_same_every_time():
    samples = play(compose(5))
    assert np.array_equal(
        skeleton_features.describe(samples, RATE), skeleton_features.describe(samples, RATE)
    )


def test_a_lower_smoothness_merges_notes():
    quick_notes = bumps(*[1] * 56)
    few, many = (skeleton.find_skeleton(quick_notes, RATE, smoothness) for smoothness in (5, 60))
    assert few.is_upper.sum() < 28
    assert many.is_upper.sum() == 56


def evenly_alike(places):
    features = np.zeros(skeleton_features.SHAPE, np.float32)
    features[0, : len(places), POSITION], features[0, : len(places), SHARE] = places, 1 / len(places)
    return features


def test_rubato_costs_less_than_another_rhythm_that_moves_the_notes_as_far():
    places = np.linspace(0.05, 0.95, 10)
    query = SkeletonQuery(evenly_alike(places))
    assert query.distance(evenly_alike(places + 0.03), math.inf) < 0.25
    assert query.distance(evenly_alike(places + np.tile([0.03, -0.03], 5)), math.inf) > 0.55


def test_a_skeleton_without_branches_is_like_none_that_has_some():
    bare, notes = np.zeros(skeleton_features.SHAPE, np.float32), evenly_alike([0.2, 0.7])
    assert SkeletonQuery(bare).distance(notes, math.inf) == SkeletonQuery(notes).distance(bare, math.inf) == 1


@given(st.integers(0, 10_000), st.integers(1, 5), st.integers(0, 2))
def test_endpoints_are_paired_as_by_brute_force(seed, few, extra):
    rng, many = np.random.default_rng(seed), few + extra
    ours, theirs = np.zeros((2, *skeleton_features.SHAPE), np.float32)
    for side, count in (ours[0], few), (theirs[0], many):
        side[:count, :FEATURES] = rng.uniform(0, 0.7, (count, FEATURES)) / skeleton_query.WEIGHTS
        side[:count, POSITION] = 0.5  # so that all are in time
        side[:count, SHARE] = rng.dirichlet(np.ones(count))
    gaps = np.linalg.norm(
        (ours[0, :few, None] - theirs[0, :many])[..., :FEATURES] * skeleton_query.WEIGHTS, axis=2
    )
    earnings = np.minimum.outer(ours[0, :few, SHARE], theirs[0, :many, SHARE]) * np.maximum(1 - gaps, 0)
    expected = 1 - max(earnings[range(few), list(choice)].sum() for choice in permutations(range(many), few))
    for a, b in (ours, theirs), (theirs, ours):
        assert SkeletonQuery(a).distance(b, math.inf) == pytest.approx(expected, abs=1e-5)
        assert SkeletonQuery(a).lower_bounds(b[None])[0] <= expected + 1e-5
