"""Fit the gesture network to its examples: first to be right, and then to hear a repeated take alike.

Asked to agree with itself from the start, it grows too unsure of short and slight gestures.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

from hairpin.dsp.state import Records
from hairpin.models.gestures.network import (
    GESTURE_WEIGHTS,
    LABEL_OUTPUTS,
    LAG_COUNT,
    LEVEL_SLOPE,
    TRACK_COUNT,
    WIDTH,
)
from hairpin.models.vocabulary.tracks import DETECTOR_COUNT, DETECTORS, STEADY
from training.networks import forecasts, layers


class Stage(NamedTuple):
    updates: int
    rate: float
    streams: int
    emphases: dict[str, float]


FRAMES_A_BATCH = 128
WEIGHT_DECAY = 0.13  # there is only an hour of real phrases
# A gesture has few frames beside the steady playing around it, and a missed one is as wrong as a false one.
EMPHASES = {
    "sforzando": 3.5,
    "crescendo": 2.0,
    "decrescendo": 2.0,
    "tremolo": 1.5,
    "glissando_up": 2.5,
    "glissando_down": 2.5,
    "trill": 1.5,
}
LAG_SHARES = np.array([1.8, 1.1, 0.8, 0.7, 0.6])
TREND_SHARES = np.array([0.08, 0.4, 0.15])  # of the level, its slope and the slide, beside the labels
HUBER_UNITS = np.array([0.3, 3.0, 1.5])  # a larger error counts only in proportion
# Where the truth is open, nothing else stops the answer from turning on a trifle, so agreement counts more.
DISAGREEMENT_COST, OPEN_DISAGREEMENT_COST = 0.3, 3.0
LEARNING = Stage(28_000, 4e-3, 24, EMPHASES)
# Agreement blurs an accent and a faint flutter most.
AGREEING = Stage(3000, 2.5e-4, 16, EMPHASES | {"sforzando": 4.0, "tremolo": 2.5})


def fit_gestures(examples: list[Records], repeated: list[Records], random: np.random.Generator) -> Records:
    forecasts.teach_forecasts(examples + repeated, random)
    parameters = _fit_stage(LEARNING, layers.initial(GESTURE_WEIGHTS, random), examples, random)
    return layers.as_record(_fit_stage(AGREEING, parameters, repeated, random), GESTURE_WEIGHTS)


def _fit_stage(
    stage: Stage, first: layers.Parameters, examples: list[Records], random: np.random.Generator
) -> layers.Parameters:
    emphases = np.array(
        [[stage.emphases.get(detector, 1.0) for detector in detectors] for detectors in DETECTORS.values()]
    )[:, None]
    hearings = examples[0]["features"].shape[1]
    rows = stage.streams * hearings

    def loss(parameters: layers.Parameters, carried: tuple, batch: dict[str, Any]) -> tuple[Any, tuple]:
        memory, key = carried
        heard = batch["features"].reshape(FRAMES_A_BATCH, rows, -1)
        key, features = layers.thinned(key, heard)
        begins = batch["begins"].repeat(hearings, 1)
        memory, outputs = layers.recurrent(parameters, memory, features, begins)
        outputs = outputs.reshape(FRAMES_A_BATCH, -1, hearings, outputs.shape[-1])
        log_probabilities = jax.nn.log_softmax(
            outputs[..., :LABEL_OUTPUTS].reshape(*outputs.shape[:3], TRACK_COUNT, LAG_COUNT, DETECTOR_COUNT)
        )
        allowed = layers.unpacked(batch["allowed"], DETECTOR_COUNT)[:, :, None]
        weights = jnp.where(allowed, emphases, np.inf).min(-1) * LAG_SHARES
        wrongness = (weights * layers.surprise(log_probabilities, allowed)).mean()
        errors = optax.huber_loss(outputs[:, :, 0, LABEL_OUTPUTS:] - batch["trend"], delta=HUBER_UNITS)
        wrongness += (TREND_SHARES * batch["trend_weights"] * errors).sum(-1).mean()
        wrongness += TREND_SHARES[1] * forecasts.upturn_cost(outputs[:, :, 0, LEVEL_SLOPE], batch["is_dying"])
        if hearings == 1:
            return wrongness, (memory, key)
        is_open = allowed[..., STEADY + 1 :].any(-1) & (allowed.sum(-1) > 1)
        costs = jnp.where(is_open[:, :, 0], OPEN_DISAGREEMENT_COST, DISAGREEMENT_COST)
        return wrongness + (costs * _disagreement(log_probabilities)).mean(), (memory, key)

    batches = layers.streams(examples, stage.streams, FRAMES_A_BATCH, random)
    carried = jnp.zeros((rows, WIDTH)), jax.random.key(random.integers(1 << 31))
    return layers.descend(loss, first, carried, batches, stage.updates, stage.rate, WEIGHT_DECAY)


def _disagreement(log_probabilities: Any) -> Any:
    """In nats, the mean of the first and last hearings' divergences from each other."""
    first, last = log_probabilities[:, :, 0], log_probabilities[:, :, -1]
    return ((jnp.exp(first) - jnp.exp(last)) * (first - last)).sum(-1) / 2
