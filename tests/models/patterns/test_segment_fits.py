"""The running fits, against least squares done from scratch."""

import numpy as np
import pytest

from hairpin.files.vocabularies import load_vocabulary
from hairpin.models.decoding import viterbi
from hairpin.models.patterns import costs, lines, waves
from hairpin.models.vocabulary.tracks import OBSERVATION, SOUNDING

FRAME_S = 0.008


def fitted(values, longest=320):
    line_fits, wave_fits = np.zeros(1, lines.LINES)[0], waves.design_waves(FRAME_S).copy()[0]
    for value, step in zip(values, np.diff(values, prepend=values[0]), strict=True):
        lines.add_observation(line_fits, np.array([(value, step, 1, SOUNDING)], OBSERVATION)[0])
        lines.fit_lines(line_fits, longest)
        waves.fit_waves(wave_fits, line_fits, waves.MAX_WAVE_FRAMES)
    return line_fits, wave_fits


@pytest.fixture(scope="module")
def curve():
    times = np.arange(700) * FRAME_S
    return (
        70
        + 0.8 * times
        + 0.3 * np.sin(2 * np.pi * 6.1 * times)
        + np.random.default_rng(0).normal(0, 0.03, 700)
    )


@pytest.mark.parametrize("length", [3, 20, 64, 320])
def test_a_line_has_the_slope_and_variance_of_polyfit(curve, length):
    line_fits, _ = fitted(curve)
    (slope, _), (residual,), *_ = np.polyfit(np.arange(length), curve[-length:], 1, full=True)
    assert line_fits["slope"][length - 1] == pytest.approx(slope, rel=1e-2)
    assert line_fits["variance"][length - 1] == pytest.approx(residual / length, rel=1e-2)


@pytest.mark.parametrize("length", [35, 50, 64])
def test_a_wave_has_the_best_rate_and_its_depth_and_slope(curve, length):
    _, wave_fits = fitted(curve)
    frames = np.arange(length)

    def least_squares(rate_hz):
        angles = 2 * np.pi * rate_hz * FRAME_S * frames
        return np.linalg.lstsq(np.c_[frames**0, frames, np.cos(angles), np.sin(angles)], curve[-length:])[:2]

    rate_hz = min(waves.RATES_HZ, key=lambda rate: least_squares(rate)[1][0])
    _, slope, cosine, sine = least_squares(rate_hz)[0]
    assert wave_fits["rate_hz"][length - 1] == pytest.approx(rate_hz)
    assert wave_fits["depth"][length - 1] == pytest.approx(2 * np.hypot(cosine, sine), rel=1e-2)
    assert wave_fits["slope"][length - 1] == pytest.approx(slope, abs=1e-4)


@pytest.mark.parametrize(("name", "length"), [("f1", 40), ("f2", 40), ("f3", 100), ("f4", 4), ("f5", 8)])
def test_the_papers_primitives_cost_what_its_equation_5_says(curve, name, length):
    vocabulary = load_vocabulary("bloit2010")
    grammar = next(grammar for grammar in vocabulary.grammars if grammar.track.name == "pitch")
    written = vocabulary.tracks["pitch"].primitives[name]
    expected = np.full(length, written.slope[0])
    if written.points:
        places = np.linspace(0, len(written.points) - 1, length + 1)
        expected = np.diff(np.interp(places, range(len(written.points)), written.points)) / FRAME_S
    derivative = np.diff(curve)[-length:] / FRAME_S
    going_on, ending = np.zeros((2, viterbi.MAX_SEGMENT_FRAMES), np.int32)
    primitive, nats = (
        grammar.primitives[grammar.primitive_names.index(name)],
        np.zeros(len(ending), np.float32),
    )
    costs.price_segments(primitive, *fitted(curve), grammar.outlines, nats, going_on, ending)
    equation_5 = 0.5 * np.sum((derivative - expected) ** 2) / written.sigma**2
    assert ending[length - 1] / viterbi.NAT == pytest.approx(written.cost + equation_5, rel=1e-3, abs=0.02)
