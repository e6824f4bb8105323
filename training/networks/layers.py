"""Dense and recurrent networks with the shapes of the kernels' weight records, and how they are fitted."""

from collections.abc import Callable, Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from hairpin.dsp.state import Record, Records

Parameters = dict[str, dict[str, Any]]
DROPPED_FEATURES = 0.04
REPORTS = 10


def initial(layout: np.dtype, random: np.random.Generator) -> Parameters:
    parameters = {}
    for name in layout.names or ():
        inputs, outputs = layout[name]["weights"].shape
        weights = random.normal(0, (0.3 if name == "last" else 1) * inputs**-0.5, (inputs, outputs))
        parameters[name] = {"weights": weights.astype(np.float32), "bias": np.zeros(outputs, np.float32)}
    if "from_memory" in parameters:  # update gates that remember for anything from a step to a hundred
        bias = parameters["from_memory"]["bias"].reshape(3, -1)
        bias[1] = np.linspace(-1, 4.5, bias.shape[1])
    return parameters


def as_record(parameters: Parameters, layout: np.dtype) -> Records:
    """Rounded to the half precision in which they are stored."""
    record = np.zeros(1, layout)
    for name, layer in parameters.items():
        for part, values in layer.items():
            record[name][part] = np.asarray(values, np.float16)
    return record


def from_record(record: Record) -> Parameters:
    return {name: {part: record[name][part] for part in ("weights", "bias")} for name in record.dtype.names}


def dense(layer: dict[str, Any], inputs: Any) -> Any:
    return inputs @ layer["weights"] + layer["bias"]


def feed_forward(parameters: Parameters, inputs: Any) -> Any:
    hidden = jax.nn.relu(dense(parameters["second"], jax.nn.relu(dense(parameters["first"], inputs))))
    return dense(parameters["last"], hidden)[..., 0]


def recurrent(parameters: Parameters, memory: Any, inputs: Any, begins: Any) -> tuple[Any, Any]:
    """Inputs are by step, stream and feature. The memory is cleared where `begins` is set."""

    def step(memory: Any, given: tuple[Any, Any]) -> tuple[Any, Any]:
        from_input, begin = given
        memory = jnp.where(begin[:, None], 0, memory)
        new, old = jnp.split(from_input, 3, -1), jnp.split(dense(parameters["from_memory"], memory), 3, -1)
        reset, update = jax.nn.sigmoid(new[0] + old[0]), jax.nn.sigmoid(new[1] + old[1])
        memory = update * memory + (1 - update) * jnp.tanh(new[2] + reset * old[2])
        return memory, memory

    from_input = dense(parameters["from_input"], jax.nn.relu(dense(parameters["first"], inputs)))
    memory, memories = jax.lax.scan(step, memory, (from_input, begins))
    return memory, dense(parameters["last"], jax.nn.relu(dense(parameters["second"], memories)))


def thinned(key: Any, features: Any) -> tuple[Any, Any]:
    """A new key, and a batch in which each stream lacks a few features, so that none is leaned on."""
    key, drawn = jax.random.split(key)
    return key, features * (
        jax.random.bernoulli(drawn, 1 - DROPPED_FEATURES, features.shape[1:]) / (1 - DROPPED_FEATURES)
    )


def surprise(log_probabilities: Any, allowed: Any) -> Any:
    """In nats, that the answer is any of those allowed."""
    return -jax.nn.logsumexp(jnp.where(allowed, log_probabilities, -1e4), axis=-1)


def unpacked(bits: Any, count: int) -> Any:
    return (bits[..., None] >> jnp.arange(count, dtype=bits.dtype)) & 1 > 0


def descend(
    loss: Callable,
    parameters: Parameters,
    carried: Any,
    batches: Iterator[Any],
    updates: int,
    rate: float,
    decay: float = 0.05,
) -> Parameters:
    """`loss(parameters, carried, batch)` returns the loss and what to carry to the next batch."""
    schedule = optax.warmup_cosine_decay_schedule(0, rate, updates // 30, updates, rate / 100)
    muon = optax.contrib.muon(schedule, weight_decay=decay, consistent_rms=0.2, adam_b2=0.99)
    optimiser = optax.chain(optax.clip_by_global_norm(1), muon)  # it needs about half of Adam's updates

    @jax.jit
    def update(parameters: Parameters, moments: Any, carried: Any, batch: Any) -> tuple:
        (value, carried), slopes = jax.value_and_grad(loss, has_aux=True)(parameters, carried, batch)
        changes, moments = optimiser.update(slopes, moments, parameters)
        return optax.apply_updates(parameters, changes), moments, carried, value

    moments, losses = optimiser.init(parameters), []
    for done in range(1, updates + 1):
        parameters, moments, carried, value = update(parameters, moments, carried, next(batches))
        losses.append(value)
        if done % max(1, updates // REPORTS) == 0:
            print(f"  {done} of {updates} updates, loss {np.mean(losses):.4f}", flush=True)
            losses.clear()
    return parameters


def streams(
    examples: list[Records], count: int, length: int, random: np.random.Generator
) -> Iterator[dict[str, np.ndarray]]:
    """Batches that go on where the last one stopped, so that a memory can outlast a batch."""
    waiting = [examples[0][:0]] * count
    while True:
        for stream in range(count):
            while len(waiting[stream]) < length:
                waiting[stream] = np.concatenate([waiting[stream], examples[random.integers(len(examples))]])
        yield {
            name: np.stack([rows[name][:length] for rows in waiting], 1) for name in examples[0].dtype.names
        }
        waiting = [rows[length:] for rows in waiting]
