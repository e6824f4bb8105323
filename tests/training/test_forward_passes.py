"""The kernels against the networks that were trained, with the shipped weights, on the demo."""

import jax
import numpy as np
import pytest

from hairpin.dsp.clock import ANALYSIS_RATE_HZ, HOP_SAMPLES, HOPS_A_STEP
from hairpin.files.weights import load_weights
from hairpin.models.gestures.network import GAP_FRAMES, LABEL_OUTPUTS, LONG_REST_FRAMES
from hairpin.models.listener import Listener
from hairpin.models.notes.network import AGES, HELD
from hairpin.models.vocabulary.tracks import DETECTOR_HOPS, DETECTORS
from hairpin.stream.demo_solo import demo_performance
from training.networks import layers


@pytest.fixture(scope="module")
def steps():
    """The listener's state after each step of some seconds with slurs, a swell and rests."""
    listener, states = Listener(ANALYSIS_RATE_HZ, load_weights()), []
    for step in demo_performance(ANALYSIS_RATE_HZ)[: 6 * ANALYSIS_RATE_HZ].reshape(
        -1, HOPS_A_STEP * HOP_SAMPLES
    ):
        listener.hear(step)
        states.append(listener.state.copy())
    return np.concatenate(states)


def trained(name):
    return layers.from_record(load_weights()[name][0])


def run_recurrent(name, features):
    parameters = trained(name)
    memory = np.zeros((1, len(parameters["second"]["bias"])), np.float32)
    return np.asarray(
        layers.recurrent(parameters, memory, features[:, None], np.zeros((len(features), 1), bool))[1][:, 0]
    )


def test_the_note_kernel_gives_the_probabilities_of_the_trained_network(steps):
    outputs = run_recurrent("notes", steps["front_end"]["features"]["values"])
    assert np.ptp(steps["note_outputs"]["ages"][:, AGES]) > 0.9
    assert steps["note_outputs"]["ages"] == pytest.approx(
        np.asarray(jax.nn.softmax(outputs[:, : AGES + 1])), abs=0.005
    )
    assert steps["note_outputs"]["held"] == pytest.approx(
        np.asarray(jax.nn.sigmoid(outputs[:, HELD])), abs=0.005
    )


def test_the_pitch_kernel_gives_the_probabilities_of_the_trained_network(steps):
    choices = steps["front_end"]["choice"]
    assert choices["listed"]["count"].max() > 2
    for choice, scores in zip(
        choices, np.asarray(layers.feed_forward(trained("pitch"), choices["listed"]["features"])), strict=True
    ):
        odds = np.exp(np.append(scores[: choice["listed"]["count"]], 0.0))
        assert choice["probabilities"][: len(odds)] == pytest.approx(odds / odds.sum(), abs=1e-4)


def test_the_gesture_kernel_gives_the_probabilities_of_the_trained_network(steps):
    gestures = steps["gestures"][1 :: DETECTOR_HOPS // HOPS_A_STEP]
    gestures = gestures[gestures["frames_in_reach"] > 0]  # before the first note it does not run
    probabilities = gestures["probabilities"]["of"]
    scores = run_recurrent("gestures", gestures["features"]["values"])[:, :LABEL_OUTPUTS]
    scores = scores.reshape(probabilities.shape)
    assert probabilities[:, 0, 0, DETECTORS["loudness"].index("crescendo")].max() > 0.9
    heard = gestures["frames_in_reach"] >= LONG_REST_FRAMES - GAP_FRAMES.min()  # a rest overrules the network
    assert heard.mean() > 0.5
    assert probabilities[heard] == pytest.approx(np.asarray(jax.nn.softmax(scores))[heard], abs=0.005)
