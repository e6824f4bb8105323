"""What holds for every method."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hairpin.library.technique import Technique
from hairpin.models.matching import THRESHOLD
from hairpin.models.matching.ranking import nearest
from training.signals.tunes import RATE, compose, play

TECHNIQUES = {"dtw": Technique("dtw"), "skeleton": Technique("skeleton"), "fragment": Technique("dtw", True)}
PHRASES, QUERIES = 60, 8


@pytest.fixture(scope="module")
def described():
    """For each technique, a library, and other takes of its first tunes."""
    played = [play(compose(seed)) for seed in range(PHRASES)]
    played += [play(compose(seed), take=seed + 1) for seed in range(QUERIES)]
    tables = {name: [each.describe(x, RATE) for x in played] for name, each in TECHNIQUES.items()}
    tables |= {name: np.array(tables[name]) for name in ("dtw", "skeleton")}
    return {name: (table[:PHRASES], table[PHRASES:]) for name, table in tables.items()}


@pytest.mark.parametrize("threshold", [0, THRESHOLD])
@pytest.mark.parametrize(
    ("name", "contour"),
    [("dtw", "both"), ("dtw", "loudness"), ("dtw", "pitch"), ("skeleton", "both"), ("fragment", "both")],
)
def test_the_pruned_search_equals_a_full_one(name, contour, threshold, described):
    library, takes = described[name]
    for take in takes:
        query = TECHNIQUES[name].query(take, contour)
        distances = np.array([query.distance(other, math.inf) for other in library])
        similarities = THRESHOLD ** ((distances / query.just_similar) ** 2)
        expected = [row for row in np.argsort(distances)[:3] if similarities[row] >= threshold]
        assert [row for row, _ in nearest(query, library, 3, threshold)] == expected


@pytest.mark.parametrize(
    ("name", "most_begun", "most_finished"),
    [("dtw", 0.1, 0.04), ("skeleton", 0.1, 0.1), ("fragment", 1, 0.04)],
)
def test_the_search_for_the_best_match_does_less_work(name, most_begun, most_finished, described):
    """As shares of a full search: the distances that no bound spares, and those that are not abandoned."""
    (library, takes), distances = described[name], []
    for take in takes:
        query = TECHNIQUES[name].query(take, "both")

        def noted(*both, distance=query.distance):
            distances.append(distance(*both))
            return distances[-1]

        query.distance = noted
        nearest(query, library, 1, THRESHOLD)
    assert len(distances) <= most_begun * PHRASES * QUERIES
    assert 0 < np.isfinite(distances).sum() <= most_finished * PHRASES * QUERIES


@given(st.integers(0, 10_000), st.sampled_from([1000, 8000, 44_100]), st.floats(0.25, 3), st.floats(0, 8))
def test_any_sound_gets_finite_descriptors(seed, rate, seconds, wildness):
    rng, frames = np.random.default_rng(seed), int(rate * seconds)
    levels = np.repeat(rng.random(30) ** wildness, frames // 30 + 1)[:frames]
    levels[:50] = levels[-50:] = 1
    samples = (levels * np.sin(np.cumsum(rng.normal(0.5, rng.random() ** 4, frames)))).astype(np.float32)
    for technique in TECHNIQUES.values():
        descriptor = technique.describe(samples, rate)
        assert descriptor.reshape(technique.shape).shape == descriptor.shape
        assert np.isfinite(descriptor).all()
