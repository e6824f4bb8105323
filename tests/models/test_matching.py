"""The two methods, on arrays."""

import math
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hairpin.dsp import contour_distance, dtw
from hairpin.dsp.synth import hiss, tone
from hairpin.dsp.true_envelope import column_peaks, true_envelope
from hairpin.models.matching import THRESHOLD, contours, skeleton, skeleton_query
from hairpin.models.matching.contours import ContourQuery
from hairpin.models.matching.ranking import nearest
from hairpin.models.matching.skeleton_query import SkeletonQuery
from training.signals.tunes import RATE, compose, play

CAPS = st.sampled_from([(np.inf, np.inf), (np.inf, 1.0), (np.inf, 0.0), (0.0, 1.0)])
SEEDS = st.integers(0, 10_000)


def contour_query(samples, contour="both", rate=RATE):
    return ContourQuery(contours.describe(samples, rate), contour)


def similarity(first, second, contour="both"):
    return nearest(contour_query(first, contour), contours.describe(second, RATE)[None], 1, 0)[0][1]


def walks(seed, count, frames):
    return np.random.default_rng(seed).normal(size=(count, 2, frames)).cumsum(axis=2).astype(np.float32)


def bumps(*heights):
    """A tone that swells once to each height."""
    envelope = np.concatenate([height * np.hanning(RATE // 4) for height in heights])
    return (envelope * np.sin(np.arange(len(envelope)) * 0.7)).astype(np.float32)


@given(SEEDS, st.integers(2, 60), st.integers(0, 60))
def test_without_caps_the_cost_is_that_of_plain_dtw(seed, frames, band):
    a, b = walks(seed, 2, frames)
    cost = contour_distance.warping_cost(a, b, np.full(2, np.inf, np.float32), band, math.inf)
    assert cost == pytest.approx(dtw.distance(a.T, b.T, band) ** 2, rel=1e-4)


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


@pytest.mark.parametrize("threshold", [0, THRESHOLD])
@pytest.mark.parametrize("search", ["both", "loudness", "pitch", "skeleton"])
def test_the_pruned_search_equals_a_full_one_and_does_less_work(search, threshold, described_tunes):
    library = described_tunes[skeleton if search == "skeleton" else contours]
    measured = []
    for descriptor in library[:5]:
        query = SkeletonQuery(descriptor) if search == "skeleton" else ContourQuery(descriptor, search)
        distances = np.array([query.distance(other, math.inf) for other in library])
        similarities = THRESHOLD ** ((distances / query.just_similar) ** 2)
        expected = [row for row in np.argsort(distances)[:3] if similarities[row] >= threshold]
        query.distance = lambda *both, real=query.distance: measured.append(1) or real(*both)
        found = nearest(query, library, 3, threshold)
        assert [row for row, _ in found] == expected
        assert found[0][1] == 1
    assert len(measured) < 5 * len(library)


@pytest.fixture(scope="module")
def described_tunes():
    played = [play(compose(seed)) for seed in range(40)]
    return {method: np.array([method.describe(x, RATE) for x in played]) for method in (contours, skeleton)}


@pytest.mark.parametrize(
    "change",
    [
        lambda tune: 0.01 * play(tune),
        lambda tune: play(tune) + 0.3,
        lambda tune: play(tune._replace(lengths_s=tune.lengths_s * 1.4)),
        lambda tune: play(tune._replace(midi_pitches=tune.midi_pitches - 9)),
        lambda tune: np.concatenate([hiss(5 * RATE, -60), play(tune), np.zeros(RATE, np.float32)]),
    ],
    ids=["gain", "offset", "tempo", "key", "silence"],
)
def test_dtw_is_indifferent_to(change):
    assert similarity(change(compose(1)), play(compose(1))) > 0.9


def test_the_sample_rate_does_not_matter():
    query = contour_query(play(compose(2), rate=96_000), rate=96_000)
    assert nearest(query, contours.describe(play(compose(2)), RATE)[None], 1, 0)[0][1] > 0.98


def test_one_wrong_note_leaves_a_tune_recognisable():
    tune = compose(3, notes=10)
    slip = tune._replace(midi_pitches=tune.midi_pitches + 12 * (np.arange(10) == 4))
    assert similarity(play(slip), play(tune)) > THRESHOLD


def test_each_contour_alone_ignores_the_other():
    tune = compose(4, notes=8)._replace(held=0.9)
    other_notes = play(tune._replace(midi_pitches=130 - tune.midi_pitches))
    other_accents = play(tune._replace(levels_db=np.tile([0, -14], 4)))
    assert similarity(other_notes, play(tune), "loudness") > 0.9
    assert similarity(other_notes, play(tune), "pitch") < THRESHOLD
    assert similarity(other_accents, play(tune), "pitch") > 0.9
    assert similarity(other_accents, play(tune), "loudness") < THRESHOLD


def test_rising_is_unlike_falling():
    crescendo = tone([(0, 60)], [(0, -30), (2, -12)], RATE)
    glissando = tone([(0, 60), (2, 67)], [(0, -20), (2, -20)], RATE)
    assert similarity(crescendo, crescendo[::-1].copy()) < 0.3
    assert similarity(glissando, glissando[::-1].copy()) < 0.3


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


def test_pruning_keeps_the_longer_twig_of_a_fork():
    spine = [(x, 0) for x in range(41)]
    stem = [(20, y) for y in range(1, 11)]
    twigs = [(20 - k, 10 + k) for k in range(1, 4)] + [(20 + k, 10 + k) for k in range(1, 8)]
    points = np.array(sorted(spine + stem + twigs))
    pruned = skeleton.prune(np.full((2, 41), 24), points, np.ones(len(points)))
    assert pruned.endpoints.tolist() == [[27, 17]]
    assert pruned.lengths == pytest.approx([math.hypot(7, 24)])
    assert [17, 13] not in pruned.points.tolist()


def test_a_skeleton_is_the_same_every_time():
    samples = play(compose(5))
    assert np.array_equal(skeleton.describe(samples, RATE), skeleton.describe(samples, RATE))


@given(SEEDS, st.integers(0, 5), st.integers(0, 5))
def test_endpoints_are_paired_as_by_brute_force(seed, few, extra):
    rng = np.random.default_rng(seed)
    ours, theirs = np.zeros((2, *skeleton.SHAPE), np.float32)
    many = min(few + extra, 6)
    ours[0, :few], theirs[0, :many] = (rng.uniform(0.5, 0.8, (count, 6)) for count in (few, many))
    gaps = (ours[0, :few, None] - theirs[0, :many]) * skeleton_query.WEIGHTS
    choices = [gaps[range(few), list(choice)] for choice in permutations(range(many), few)]
    best = min(choices, key=lambda paired: np.linalg.norm(paired[:, :2], axis=1).sum())
    costs = np.minimum(np.linalg.norm(best, axis=1), skeleton_query.UNMATCHED)
    expected = (costs.sum() + skeleton_query.UNMATCHED * (many - few)) / max(many, 1)
    for a, b in (ours, theirs), (theirs, ours):
        assert SkeletonQuery(a).distance(b, math.inf) == pytest.approx(expected, abs=1e-5)
        assert SkeletonQuery(a).lower_bounds(b[None])[0] <= expected + 1e-5


@given(SEEDS, st.sampled_from([1000, 8000, 44_100]), st.floats(0.25, 3), st.floats(0, 8))
def test_any_sound_gets_finite_descriptors(seed, rate, seconds, wildness):
    rng, frames = np.random.default_rng(seed), int(rate * seconds)
    levels = np.repeat(rng.random(30) ** wildness, frames // 30 + 1)[:frames]
    levels[:50] = levels[-50:] = 1
    samples = (levels * np.sin(np.cumsum(rng.normal(0.5, rng.random() ** 4, frames)))).astype(np.float32)
    for method in contours, skeleton:
        descriptor = method.describe(samples, rate)
        assert descriptor.shape == method.SHAPE
        assert np.isfinite(descriptor).all()
