"""The steps of the offline ADSR analysis, one at a time."""

import numpy as np
import pytest
from scipy import signal

from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.dsp.partials import link_peaks, track_partials
from hairpin.models.envelope import classic, curves
from hairpin.models.envelope.result import describe
from hairpin.models.envelope.settings import ORDERS, TECHNIQUES
from hairpin.models.envelope.shapes import GENTLE, RINGING, SHAPES, usual_progress
from hairpin.models.envelope.templates import bank, best_template
from hairpin.models.envelope.traces import Trace
from hairpin.models.envelope.warping import MAX_FRAMES, best_warp, quantise, thin, warp_template

CORNERS = [0, 40, 100, 400, 500]
STRAIGHT_ADSR = np.interp(np.arange(501), CORNERS, [0, 1, 0.5, 0.5, 0])


def test_tracks_are_born_continue_and_die():
    peaks_hz = np.array([[100.0, 200, 0], [204, 102, 300], [103, 110, 340]])
    assert link_peaks(peaks_hz, 20).tolist() == [[1, 2, 0], [2, 1, 3], [1, 4, 5]]


def test_partials_keep_their_number_and_level_through_a_glissando():
    times = np.arange(32000) / 16000
    sweep = sum(
        level * np.sqrt(2) * signal.chirp(times, 200 * k, 2, 330 * k)
        for k, level in [(1, 0.3), (2, 0.1), (4, 0.02)]
    )
    frames = range(25, 475)
    pitch_hz = 200 + 65 * np.array(frames) / FRAME_RATE_HZ
    found = track_partials(sweep, 16000, frames, pitch_hz, 4)
    assert found.levels[[0, 1, 3]] == pytest.approx(np.outer([0.3, 0.1, 0.02], np.ones(450)), rel=0.03)
    assert found.frequencies_hz[3] == pytest.approx(4 * pitch_hz, rel=0.005)
    assert found.levels[2].max() < 0.001


@pytest.mark.parametrize("shape", SHAPES)
def test_the_bank_holds_240_templates_of_a_shape_that_each_pick_themselves(shape):
    assert len({template.stretched(200).tobytes() for template in bank(shape)}) == 24 * 10
    assert all(best_template(template.stretched(500), shape) is template for template in bank(shape))


def test_a_curved_template_suits_an_exponential_envelope_better_than_a_straight_one():
    falls = [np.exp(-np.linspace(0, 4, frames)) for frames in (110, 100)]
    envelope = np.r_[
        1 - np.exp(-np.linspace(0, 4, 60)), 0.5 + 0.5 * falls[0], np.full(230, 0.5), falls[1] / 2
    ]
    best = best_warp(envelope, "symmetricP2", "4-6")
    straight = warp_template(envelope, GENTLE, "symmetricP2", "4-6")
    assert np.std(best.template - envelope) < 0.6 * np.std(straight.template - envelope)
    assert abs(best.points[1] - 60) < 3 < abs(straight.points[1] - 60)


@pytest.mark.parametrize("shape", SHAPES + RINGING)
def test_every_shape_moves_one_way_from_0_to_1(shape):
    progress = usual_progress(np.linspace(0, 1, 100), shape)
    assert progress[[0, -1]] == pytest.approx([0, 1]) and np.all(np.diff(progress) >= 0)


def test_quantising_leaves_as_many_levels_as_the_bits_hold():
    assert [len(np.unique(quantise(np.linspace(0, 1, 999), bits))) for bits in (4, 6)] == [16, 64]


def test_a_long_envelope_is_thinned_before_any_table_is_made():
    frames, values = thin(np.linspace(0, 1, 60 * FRAME_RATE_HZ))
    assert len(frames) == MAX_FRAMES
    assert values == pytest.approx(np.linspace(0, 1, MAX_FRAMES), abs=0.001)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("technique", TECHNIQUES)
def test_every_technique_brings_the_template_and_its_attack_closer(technique, order):
    unwarped = best_template(STRAIGHT_ADSR, GENTLE)
    warp = warp_template(STRAIGHT_ADSR, GENTLE, technique, order)
    # Correlation is blind to level, so COW and COS lower only the error about its mean.
    measure = np.std if technique in ("cow", "cos") else np.linalg.norm
    assert measure(warp.template - STRAIGHT_ADSR) < measure(unwarped.stretched(501) - STRAIGHT_ADSR)
    assert abs(warp.points[1] - CORNERS[1]) < abs(unwarped.points[1] * 500 - CORNERS[1])
    assert warp.points[[0, 4]] == pytest.approx([0, 500], abs=10)


def test_a_band_of_zero_leaves_the_template_unwarped():
    unwarped = best_template(STRAIGHT_ADSR, GENTLE).points * 500
    assert warp_template(STRAIGHT_ADSR, GENTLE, "symmetricP0", "4-6", band=0).points == pytest.approx(
        unwarped
    )
    assert warp_template(STRAIGHT_ADSR, GENTLE, "symmetricP0", "4-6").points != pytest.approx(unwarped, abs=2)


def test_an_attack_that_is_found_as_a_step_still_reaches_the_peak():
    envelope = np.interp(np.arange(501), [0, 3, 100, 400, 500], [0, 1, 0.5, 0.5, 0])
    found = describe(Trace(1, 0, None, 0, envelope, 1.0), np.array([1.0, 1, 100, 400, 500]))
    assert found.sustain_level == pytest.approx(0.5)
    assert found.error < 0.002


def test_the_older_methods_give_their_textbook_answers():
    assert classic.by_percent(STRAIGHT_ADSR) == pytest.approx([4, 36, 36, 76, 480], abs=1)
    assert classic.by_slope(STRAIGHT_ADSR) == pytest.approx([0, 40, 40, 400, 500], abs=8)
    assert classic.by_piecewise_lines(STRAIGHT_ADSR) == pytest.approx(CORNERS, abs=1)


@pytest.mark.parametrize("exponent", [0.4, 1.0, 1.5, 3.0])
@pytest.mark.parametrize(("start", "end"), [(0, 1), (0.6, 0.1)])
def test_a_curve_exponent_is_recovered_through_noise(exponent, start, end):
    x = np.linspace(0, 1, 200)
    segment = start + (end - start) * (1 - (1 - x) ** exponent) ** (1 / exponent)
    segment += np.random.default_rng(0).normal(0, 0.01, len(x))
    assert curves.fit_exponent(segment, start, end) == pytest.approx(exponent, rel=0.03)
    assert curves.curve(curves.halfway(exponent), exponent) == pytest.approx(0.5)


def test_the_regression_falls_back_on_its_intercept_when_the_slope_has_the_wrong_sign():
    x = np.linspace(0.01, 1, 100)
    assert curves.estimate_exponent(x, x**0.5) == pytest.approx(2)
    assert curves.estimate_exponent(x, np.exp(np.log(1.5) / 1.5) * x**-0.05) == pytest.approx(1.5)
