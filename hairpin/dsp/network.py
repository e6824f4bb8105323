"""The layers of small neural networks, one step at a time. Weights are records, so their sizes are fixed."""

import math

import numpy as np

from hairpin.dsp.state import Record, Samples, layout
from hairpin.jit import inline, realtime
from hairpin.jit.lanes import Lanes, load, positive_part, store, total

_ZERO, _HALF, _ONE = np.float32(0), np.float32(0.5), np.float32(1)
_SATURATED = np.float32(4.97)  # where the fraction in `tanh` reaches 1
_TINY = np.float32(1e-12)  # keeps a fading memory out of the slow denormal numbers


def dense_layout(inputs: int, outputs: int) -> np.dtype:
    return layout(weights=(np.float32, (inputs, outputs)), bias=(np.float32, outputs))


def recurrent_layouts(inputs: int, width: int, outputs: int) -> tuple[np.dtype, np.dtype]:
    """The weights and the state of a dense layer, a GRU (Cho et al., 2014) and two more dense layers."""
    weights = layout(
        first=dense_layout(inputs, width),
        from_input=dense_layout(width, 3 * width),
        from_memory=dense_layout(width, 3 * width),
        second=dense_layout(width, width),
        last=dense_layout(width, outputs),
    )
    state = layout(
        hidden=(np.float32, width),
        from_input=(np.float32, 3 * width),  # reset gate, update gate, proposal
        from_memory=(np.float32, 3 * width),
        memory=(np.float32, width),
        outputs=(np.float32, outputs),
        rows=(np.uint32, width),
    )
    return weights, state


@inline
def _weighed(layer: Record, inputs: Samples) -> Lanes:
    """The number of inputs must be even: two rows are added in one pass."""
    weights, bias = layer.weights, layer.bias
    sums = load(bias, 0, bias)
    for i in range(0, len(weights), 2):
        row = i * bias.size
        sums += inputs[i] * load(weights, row, bias) + inputs[i + 1] * load(weights, row + bias.size, bias)
    return sums


@inline
def rectified(layer: Record, inputs: Samples, outputs: Samples) -> None:
    store(outputs, 0, positive_part(_weighed(layer, inputs)))


@inline
def single_output(layer: Record, inputs: Samples) -> np.float32:
    return layer.bias[0] + total(load(layer.weights, 0, layer.weights) * load(inputs, 0, layer.weights))


@realtime
def _gates(layer: Record, inputs: Samples, rows: np.ndarray, outputs: Samples) -> None:
    """A dense layer, one gate at a time, since all three overflow AVX2's registers.

    Fetching the weights takes most of the time, and most rectified inputs are 0, so their rows are skipped.
    """
    count = 0
    for i in range(inputs.size):
        rows[np.uint64(count)] = i
        count += inputs[i] != 0
    for first in range(0, layer.bias.size, inputs.size):
        sums = load(layer.bias, first, inputs)
        for k in range(count):
            sums += inputs[rows[k]] * load(layer.weights, rows[k] * layer.bias.size + first, inputs)
        store(outputs, first, sums)


@realtime
def step(weights: Record, state: Record, inputs: Samples) -> None:
    """Advance a recurrent network, and set its `outputs`."""
    rectified(weights.first, inputs, state.hidden)
    _gates(weights.from_input, state.hidden, state.rows, state.from_input)
    _gates(weights.from_memory, state.memory, state.rows, state.from_memory)
    new, old, width = state.from_input, state.from_memory, state.memory.size
    for j in range(width):
        reset, update = sigmoid(new[j] + old[j]), sigmoid(new[j + width] + old[j + width])
        proposal = tanh(new[j + 2 * width] + reset * old[j + 2 * width])
        state.memory[j] = update * state.memory[j] + (_ONE - update) * proposal + _TINY
    rectified(weights.second, state.memory, state.hidden)
    store(state.outputs, 0, _weighed(weights.last, state.hidden))


@inline
def tanh(value: float | np.float32) -> np.float32:
    """Lambert's continued fraction: within 0.0001, and it vectorises."""
    x = min(max(np.float32(value), -_SATURATED), _SATURATED)
    s = x * x
    above = np.float32(135135) + s * (np.float32(17325) + s * (np.float32(378) + s))
    below = np.float32(135135) + s * (np.float32(62370) + s * (np.float32(3150) + s * np.float32(28)))
    return x * above / below


@inline
def sigmoid(value: np.float32) -> np.float32:
    return _HALF + _HALF * tanh(_HALF * value)


@inline
def squashed(change: float | np.float32) -> np.float32:
    """An input on which a change of one and a change of forty both stay in view."""
    x = np.float32(change)
    return np.float32(math.copysign(_HALF * (np.sqrt(abs(x) + _HALF * _HALF) - _HALF), x))


@realtime
def softmax(scores: Samples) -> None:
    """Turn scores into probabilities, in place."""
    highest, summed = np.float32(-np.inf), _ZERO
    for score in scores:
        highest = max(highest, score)
    for j in range(scores.size):
        scores[j] = np.exp(max(scores[j] - highest, np.float32(-30)))
        summed += scores[j]
    for j in range(scores.size):
        scores[j] /= summed
