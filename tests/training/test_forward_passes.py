"""The kernels against the networks that were trained, with the shipped weights, on the demo."""

import jax
import numpy as np
import pytest

from hairpin.dsp.clock import ANALYSIS_RATE_HZ, HOP_SAMPLES, HOPS_A_STEP
from hairpin.files.weights import load_weights
from hairpin.models.contours.phrase_memory import HOPS_A_FRAME
from hairpin.models.cues import CUES, GAP_FRAMES, LONG_REST_FRAMES
from hairpin.models.listener import Listener
from hairpin.models.notes.verdict import AGES, HELD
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


def run_recurrent(name, clues):
    parameters = trained(name)
    memory = np.zeros((1, len(parameters["second"]["bias"])), np.float32)
    return np.asarray(
        layers.recurrent(parameters, memory, clues[:, None], np.zeros((len(clues), 1), bool))[1][:, 0]
    )


def test_the_note_kernel_gives_the_chances_of_the_trained_network(steps):
    outputs = run_recurrent("notes", steps["senses"]["clues"]["values"])
    assert np.ptp(steps["verdict"]["ages"][:, AGES]) > 0.9
    assert steps["verdict"]["ages"] == pytest.approx(
        np.asarray(jax.nn.softmax(outputs[:, : AGES + 1])), abs=0.005
    )
    assert steps["verdict"]["held"] == pytest.approx(np.asarray(jax.nn.sigmoid(outputs[:, HELD])), abs=0.005)


def test_the_pitch_kernel_gives_the_chances_of_the_trained_network(steps):
    choices = steps["senses"]["choice"]
    assert choices["listed"]["count"].max() > 2
    for choice, scores in zip(
        choices, np.asarray(layers.feed_forward(trained("pitch"), choices["listed"]["traits"])), strict=True
    ):
        odds = np.exp(np.append(scores[: choice["listed"]["count"]], 0.0))
        assert choice["chances"][: len(odds)] == pytest.approx(odds / odds.sum(), abs=1e-4)


def test_the_gesture_kernel_gives_the_chances_of_the_trained_network(steps):
    cueing = steps["cueing"][1 :: HOPS_A_FRAME // HOPS_A_STEP]
    chances = cueing["chances"]["of"]
    scores = run_recurrent("gestures", cueing["clues"]["values"]).reshape(chances.shape)
    assert chances[:, 0, 0, CUES["loudness"].index("crescendo")].max() > 0.9
    heard = cueing["frames_in_hand"] >= LONG_REST_FRAMES - GAP_FRAMES.min()  # a rest overrules the network
    assert heard.mean() > 0.5
    assert chances[heard] == pytest.approx(np.asarray(jax.nn.softmax(scores))[heard], abs=0.005)
