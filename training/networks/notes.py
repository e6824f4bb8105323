"""Fit the pitch network and the note network to their examples."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from hairpin.dsp.state import Records
from hairpin.models.notes.candidates import CANDIDATES
from hairpin.models.notes.network import AGES, HELD, NOTE_WEIGHTS, PITCH_IS_TRUE, PITCH_OFFSET, WIDTH
from hairpin.models.notes.pitch_choice import PITCH_WEIGHTS
from training.networks import layers
from training.networks.note_examples import UNKNOWN

PITCH_BATCH = 512
STREAMS, STEPS_A_BATCH = 48, 64
DATING_SHARE, HELD_SHARE = 0.25, 0.3  # of the loss, beside finding the onsets
YOUNG_PITCH_SHARE, OLD_PITCH_SHARE = 0.4, 0.15  # the pitch matters most while a note is being named
TRUE_PITCH_SEMITONES, FARTHEST_OFFSET_SEMITONES = 0.5, 2.0


def fit_pitch(examples: Records, updates: int, random: np.random.Generator) -> Records:
    def loss(parameters: layers.Parameters, _: None, batch: dict[str, Any]) -> tuple[Any, None]:
        scores = layers.feed_forward(parameters, batch["features"].astype(jnp.float32))
        scores = jnp.where(jnp.arange(CANDIDATES) < batch["count"][:, None], scores, -1e4)
        log_probabilities = jax.nn.log_softmax(jnp.pad(scores, ((0, 0), (0, 1))))
        return layers.surprise(log_probabilities, batch["allowed"]).mean(), None

    picks = (examples[random.integers(len(examples), size=PITCH_BATCH)] for _ in range(updates))
    batches = ({name: rows[name] for name in examples.dtype.names} for rows in picks)
    fitted = layers.descend(loss, layers.initial(PITCH_WEIGHTS, random), None, batches, updates, 6e-3)
    return layers.as_record(fitted, PITCH_WEIGHTS)


def fit_notes(
    examples: list[Records],
    updates: int,
    rate: float,
    random: np.random.Generator,
    earlier: Records | None = None,
) -> Records:
    def loss(parameters: layers.Parameters, carried: tuple, batch: dict[str, Any]) -> tuple[Any, tuple]:
        memory, key = carried
        key, features = layers.thinned(key, batch["features"])
        memory, outputs = layers.recurrent(parameters, memory, features, batch["begins"])
        ages = jax.nn.log_softmax(outputs[..., : AGES + 1])
        total = layers.surprise(ages, layers.unpacked(batch["allowed_ages"], AGES + 1))
        total -= DATING_SHARE * (ages * jax.nn.one_hot(batch["age"], AGES + 1)).sum(-1)
        missed = optax.sigmoid_binary_cross_entropy(outputs[..., HELD], batch["held"] == 1)
        total += HELD_SHARE * missed * (batch["held"] != UNKNOWN)
        shares = jnp.where(batch["is_young"], YOUNG_PITCH_SHARE, OLD_PITCH_SHARE)
        total += shares * _pitch_loss(outputs, batch["pitch_offset"].astype(jnp.float32))
        return total.mean(), (memory, key)

    carried = jnp.zeros((STREAMS, WIDTH)), jax.random.key(random.integers(1 << 31))
    batches = layers.streams(examples, STREAMS, STEPS_A_BATCH, random)
    first = layers.initial(NOTE_WEIGHTS, random) if earlier is None else layers.from_record(earlier[0])
    fitted = layers.descend(loss, first, carried, batches, updates, rate)
    return layers.as_record(fitted, NOTE_WEIGHTS)


def _pitch_loss(outputs: Any, offsets: Any) -> Any:
    """The offset should find the note's pitch from nearby, and the network should know when it has."""
    is_known, offsets = ~jnp.isnan(offsets), jnp.nan_to_num(offsets)
    error = outputs[..., PITCH_OFFSET] - offsets
    missed = optax.sigmoid_binary_cross_entropy(
        outputs[..., PITCH_IS_TRUE], abs(error) < TRUE_PITCH_SEMITONES
    )
    return is_known * (missed + (abs(offsets) < FARTHEST_OFFSET_SEMITONES) * jnp.sqrt(error**2 + 0.01))
