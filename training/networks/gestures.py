"""Fit the gesture network to its examples: first to be right, and then to hear a repeated take alike.

Asked to agree with itself from the start, it grows too unsure of short and slight gestures.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from hairpin.dsp.state import Records
from hairpin.models.gestures.network import GESTURE_WEIGHTS, LAG_COUNT, TRACK_COUNT, WIDTH
from hairpin.models.vocabulary.tracks import DETECTOR_COUNT, DETECTORS, STEADY
from training.networks import layers
from training.networks.gesture_examples import HEARINGS


class Stage(NamedTuple):
    updates: int
    rate: float
    streams: int
    hearings: int  # of each stream
    emphases: dict[str, float]


FRAMES_A_BATCH = 128
# Short gestures have few frames, and would otherwise count for little beside the long ones.
EMPHASES = {
    "sforzando": 1.5,
    "crescendo": 1.3,
    "decrescendo": 1.3,
    "glissando_up": 1.5,
    "glissando_down": 1.5,
}
LAG_SHARES = np.array([1.6, 1.2, 1, 0.8, 0.7, 0.7])
# Where the truth is open, nothing else stops the answer from turning on a trifle, so agreement counts more.
DISAGREEMENT_COST, OPEN_DISAGREEMENT_COST = 0.3, 3.0
STAGES = (
    Stage(26_000, 6e-3, 24, 1, EMPHASES),
    Stage(3500, 6e-4, 16, HEARINGS, EMPHASES | {"sforzando": 3.0}),  # agreement blurs an accent most
)


def fit_gestures(examples: list[Records], random: np.random.Generator) -> Records:
    parameters = layers.initial(GESTURE_WEIGHTS, random)
    for stage in STAGES:
        parameters = _fit_stage(stage, parameters, examples, random)
    return layers.as_record(parameters, GESTURE_WEIGHTS)


def _fit_stage(
    stage: Stage, first: layers.Parameters, examples: list[Records], random: np.random.Generator
) -> layers.Parameters:
    emphases = np.array(
        [[stage.emphases.get(detector, 1.0) for detector in detectors] for detectors in DETECTORS.values()]
    )[:, None]
    rows = stage.streams * stage.hearings

    def loss(parameters: layers.Parameters, carried: tuple, batch: dict[str, Any]) -> tuple[Any, tuple]:
        memory, key = carried
        heard = batch["features"][:, :, : stage.hearings].reshape(FRAMES_A_BATCH, rows, -1)
        key, features = layers.thinned(key, heard)
        begins = batch["begins"].repeat(stage.hearings, 1)
        memory, outputs = layers.recurrent(parameters, memory, features, begins)
        log_probabilities = jax.nn.log_softmax(
            outputs.reshape(FRAMES_A_BATCH, -1, stage.hearings, TRACK_COUNT, LAG_COUNT, DETECTOR_COUNT)
        )
        allowed = layers.unpacked(batch["allowed"], DETECTOR_COUNT)[:, :, None]
        weights = jnp.where(allowed, emphases, np.inf).min(-1) * LAG_SHARES
        wrongness = (weights * layers.surprise(log_probabilities, allowed)).mean()
        is_open = allowed[..., STEADY + 1 :].any(-1) & (allowed.sum(-1) > 1)
        costs = jnp.where(is_open[:, :, 0], OPEN_DISAGREEMENT_COST, DISAGREEMENT_COST)
        return wrongness + (costs * _disagreement(log_probabilities)).mean(), (memory, key)

    batches = layers.streams(examples, stage.streams, FRAMES_A_BATCH, random)
    carried = jnp.zeros((rows, WIDTH)), jax.random.key(random.integers(1 << 31))
    return layers.descend(loss, first, carried, batches, stage.updates, stage.rate)


def _disagreement(log_probabilities: Any) -> Any:
    """In nats, the mean of the first and last hearings' divergences from each other."""
    first, last = log_probabilities[:, :, 0], log_probabilities[:, :, -1]
    return ((jnp.exp(first) - jnp.exp(last)) * (first - last)).sum(-1) / 2
