"""Fit the gesture network to its lessons."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from hairpin.dsp.state import Records
from hairpin.models.cues import CUE_COUNT, CUES, GESTURE_WEIGHTS, HINDSIGHT_COUNT, TRACK_COUNT, WIDTH
from training.networks import layers

STREAMS, FRAMES_A_BATCH = 24, 128
# Short gestures have few frames, and would otherwise count for little beside the long ones.
EMPHASES = {
    "sforzando": 1.5,
    "crescendo": 1.3,
    "decrescendo": 1.3,
    "glissando_up": 1.5,
    "glissando_down": 1.5,
}
HINDSIGHT_SHARES = np.array([1.6, 1.2, 1, 0.8, 0.7, 0.7])


def fit_gestures(lessons: list[Records], updates: int, random: np.random.Generator) -> Records:
    emphases = np.array([[EMPHASES.get(cue, 1.0) for cue in cues] for cues in CUES.values()])[:, None]

    def loss(parameters: layers.Parameters, carried: tuple, batch: dict[str, Any]) -> tuple[Any, tuple]:
        memory, key = carried
        key, clues = layers.thinned(key, batch["clues"])
        memory, outputs = layers.recurrent(parameters, memory, clues, batch["begins"])
        scores = outputs.reshape(*outputs.shape[:2], TRACK_COUNT, HINDSIGHT_COUNT, CUE_COUNT)
        allowed = layers.unpacked(batch["allowed"], CUE_COUNT)
        weights = jnp.where(allowed, emphases, np.inf).min(-1) * HINDSIGHT_SHARES
        return (weights * layers.surprise(jax.nn.log_softmax(scores), allowed)).mean(), (memory, key)

    batches = layers.streams(lessons, STREAMS, FRAMES_A_BATCH, random)
    carried = jnp.zeros((STREAMS, WIDTH)), jax.random.key(random.integers(1 << 31))
    fitted = layers.descend(loss, layers.initial(GESTURE_WEIGHTS, random), carried, batches, updates, 6e-3)
    return layers.as_record(fitted, GESTURE_WEIGHTS)
