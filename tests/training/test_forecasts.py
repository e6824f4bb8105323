"""Slopes of which one part can be foreseen from the features, and the rest is chance."""

import numpy as np
import pytest

from training.networks import forecasts
from training.networks.gesture_examples import example_layout

FRAMES, DYING_FRAMES = 200, 40


def foreseeable(rows):
    return rows["features"][:, 0, 0].astype(float)


def phrase(random, is_phrased):
    """Its last frames die away, which the second feature shows."""
    rows = np.zeros(FRAMES, example_layout(1))
    rows["begins"][0], rows["is_phrased"] = True, is_phrased
    rows["features"][:, 0, 0] = np.sin(np.arange(FRAMES) / 9 + random.uniform(0, 7))
    rows["features"][-DYING_FRAMES:, 0, 1] = rows["is_dying"][-DYING_FRAMES:] = True
    rows["trend"][:, 1] = foreseeable(rows) + random.normal(0, 1, FRAMES)
    rows["trend_weights"][:-DYING_FRAMES] = 1
    return rows


@pytest.fixture(scope="module")
def taught():
    random = np.random.default_rng(0)
    before = [phrase(random, is_phrased) for is_phrased in [False] + [True] * 30]
    after = [rows.copy() for rows in before]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(forecasts, "FORECASTERS", 1)
        patch.setattr(forecasts, "UPDATES", 400)
        forecasts.teach_forecasts(after, random)
    return before, after


def test_a_players_slope_loses_what_was_chance(taught):
    before, after = (
        np.std([(rows["trend"][:, 1] - foreseeable(rows))[:-DYING_FRAMES] for rows in examples[1:]])
        for examples in taught
    )
    assert after < before / 3


def test_the_forecast_does_not_point_up_in_a_dying_note(taught):
    before, after = (
        np.mean([rows["trend"][-DYING_FRAMES // 2 :, 1] > 0 for rows in examples[1:]]) for examples in taught
    )
    assert after < 0.05 < before


def test_a_curve_keeps_its_exact_slope(taught):
    before, after = taught
    assert np.array_equal(after[0], before[0])
