"""Dense layers and activations for small neural networks. Weights are records, so their sizes are fixed."""

import math

import numpy as np

from hairpin.dsp.logarithm import exp
from hairpin.dsp.state import Record, Samples, layout
from hairpin.jit import inline
from hairpin.jit.lanes import greater, load, store, total

_ZERO, _HALF = np.float32(0), np.float32(0.5)
_SATURATED = np.float32(4.97)  # where the fraction in `tanh` reaches 1
_LEAST_SCORE = np.float32(-30)  # under the highest


def dense_layout(inputs: int, outputs: int) -> np.dtype:
    return layout(weights=(np.float32, (inputs, outputs)), bias=(np.float32, outputs))


@inline
def rectified(layer: Record, inputs: Samples, outputs: Samples) -> None:
    """The number of inputs must be even: two rows are added in one pass."""
    weights, bias = layer.weights, layer.bias
    sums = load(bias, 0, bias)
    for i in range(0, len(weights), 2):
        row = i * bias.size
        sums += inputs[i] * load(weights, row, bias) + inputs[i + 1] * load(weights, row + bias.size, bias)
    store(outputs, 0, greater(sums, 0))


@inline
def single_output(layer: Record, inputs: Samples) -> np.float32:
    return layer.bias[0] + total(load(layer.weights, 0, layer.weights) * load(inputs, 0, layer.weights))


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


@inline
def softmax(scores: Samples) -> None:
    """Turn scores into probabilities, in place."""
    highest, summed = np.float32(-np.inf), _ZERO
    for score in scores:
        highest = max(highest, score)
    for j in range(scores.size):
        scores[j] = exp(max(scores[j] - highest, _LEAST_SCORE))
        summed += scores[j]
    for j in range(scores.size):
        scores[j] /= summed
