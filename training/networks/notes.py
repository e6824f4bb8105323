"""Fit the pitch network and the note network to their lessons."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from hairpin.dsp.state import Records
from hairpin.models.notes.candidates import CANDIDATES
from hairpin.models.notes.pitch_choice import PITCH_WEIGHTS
from hairpin.models.notes.verdict import AGES, HELD, NOTE_WEIGHTS, PITCH_IS_TRUE, WIDTH
from training.networks import layers
from training.networks.note_lessons import UNKNOWN

PITCH_BATCH = 512
STREAMS, STEPS_A_BATCH = 48, 64
DATING_SHARE, HELD_SHARE, PITCH_SHARE = 0.25, 0.3, 0.3  # of the loss, beside finding the onsets


def fit_pitch(lessons: Records, updates: int, random: np.random.Generator) -> Records:
    def loss(parameters: layers.Parameters, _: None, batch: dict[str, Any]) -> tuple[Any, None]:
        scores = layers.feed_forward(parameters, batch["traits"].astype(jnp.float32))
        scores = jnp.where(jnp.arange(CANDIDATES) < batch["count"][:, None], scores, -1e4)
        log_chances = jax.nn.log_softmax(jnp.pad(scores, ((0, 0), (0, 1))))
        return layers.surprise(log_chances, batch["allowed"]).mean(), None

    picks = (lessons[random.integers(len(lessons), size=PITCH_BATCH)] for _ in range(updates))
    batches = ({name: rows[name] for name in lessons.dtype.names} for rows in picks)
    fitted = layers.descend(loss, layers.initial(PITCH_WEIGHTS, random), None, batches, updates, 6e-3)
    return layers.as_record(fitted, PITCH_WEIGHTS)


def fit_notes(lessons: list[Records], updates: int, random: np.random.Generator) -> Records:
    def loss(parameters: layers.Parameters, carried: tuple, batch: dict[str, Any]) -> tuple[Any, tuple]:
        memory, key = carried
        key, clues = layers.thinned(key, batch["clues"])
        memory, outputs = layers.recurrent(parameters, memory, clues, batch["begins"])
        ages = jax.nn.log_softmax(outputs[..., : AGES + 1])
        total = layers.surprise(ages, layers.unpacked(batch["allowed_ages"], AGES + 1))
        total -= DATING_SHARE * (ages * jax.nn.one_hot(batch["age"], AGES + 1)).sum(-1)
        for share, output, name in (HELD_SHARE, HELD, "held"), (PITCH_SHARE, PITCH_IS_TRUE, "pitch_is_true"):
            missed = optax.sigmoid_binary_cross_entropy(outputs[..., output], batch[name] == 1)
            total += share * missed * (batch[name] != UNKNOWN)
        return total.mean(), (memory, key)

    carried = jnp.zeros((STREAMS, WIDTH)), jax.random.key(random.integers(1 << 31))
    batches = layers.streams(lessons, STREAMS, STEPS_A_BATCH, random)
    fitted = layers.descend(loss, layers.initial(NOTE_WEIGHTS, random), carried, batches, updates, 6e-3)
    return layers.as_record(fitted, NOTE_WEIGHTS)
