"""A dense layer, a GRU (Cho et al., 2014) and two more dense layers, one step at a time.

The weights are trained and stored as floats. They run as 16-bit integers, which is faster. A layer's inputs
are scaled to fill those integers: coarser steps would magnify the slight differences between processors.
"""

from typing import NamedTuple

import numpy as np

from hairpin.dsp.network import dense_layout, sigmoid, tanh
from hairpin.dsp.state import Record, Records, Samples, layout
from hairpin.jit import inline, realtime
from hairpin.jit.fixed_point import COLUMNS_AT_ONCE, multiply
from hairpin.jit.lanes import greater, highest, load, whole_rows

_LARGEST, _LARGEST_SUM = np.iinfo(np.int16).max, np.iinfo(np.int32).max
_ONE = np.float32(1)
_RECTIFIED, _LINEAR = np.float32(0), np.float32(-np.inf)  # the least that a layer gives
_TINY = np.float32(1e-12)  # keeps a fading memory out of the slow denormal numbers


class Layouts(NamedTuple):
    trained: np.dtype
    fixed_point: np.dtype
    state: np.dtype


def layouts(inputs: int, width: int, outputs: int) -> Layouts:
    """The number of inputs must be even, and the width a multiple of 8."""
    shapes = {  # inputs, gates, and the outputs of each
        "first": (inputs, 1, width),
        "from_input": (width, 3, width),
        "from_memory": (width, 3, width),
        "second": (width, 1, width),
        "last": (width, 1, outputs),
    }
    state = layout(
        integers=(np.int16, max(inputs, width)),
        sums=(np.int32, max(3 * width, _padded(outputs))),
        hidden=(np.float32, width),
        from_input=(np.float32, 3 * width),  # reset gate, update gate, proposal
        from_memory=(np.float32, 3 * width),
        memory=(np.float32, width),
        outputs=(np.float32, _padded(outputs)),
    )
    return Layouts(
        layout(**{name: dense_layout(rows, gates * each) for name, (rows, gates, each) in shapes.items()}),
        layout(**{name: _fixed_point_layout(*shape) for name, shape in shapes.items()}),
        state,
    )


def _padded(columns: int) -> int:
    return whole_rows(columns, COLUMNS_AT_ONCE)


def _fixed_point_layout(inputs: int, gates: int, outputs: int) -> np.dtype:
    """A matrix for each gate, since all three at once would overflow AVX2's registers."""
    pairs = np.int16, (gates, inputs // 2, _padded(outputs), 2)
    return layout(pairs=pairs, bias=(np.float32, gates * _padded(outputs)), unit=np.float32)


def convert(trained: Records, fixed_point: Records) -> None:
    for name in trained.dtype.names:
        weights, bias, layer = trained[name]["weights"][0], trained[name]["bias"][0], fixed_point[name]
        gates, pairs, _, _ = layer["pairs"][0].shape
        sizes = np.abs(weights, dtype=float)
        room = _LARGEST_SUM // _LARGEST - pairs  # rounding may add that much
        steps = np.floor(min(_LARGEST / sizes.max(initial=1), room / sizes.sum(axis=0).max(initial=1)))
        integers = np.rint(steps * weights).reshape(pairs, 2, gates, -1).transpose(2, 0, 3, 1)
        layer["pairs"][0, :, :, : bias.size // gates] = integers
        layer["bias"][0, : bias.size], layer["unit"] = bias, 1 / steps


@realtime
def step(weights: Record, state: Record, inputs: Samples) -> None:
    """Advance the network, and set its `outputs`."""
    _dense(weights.first, state, inputs, state.hidden, _RECTIFIED)
    _dense(weights.from_input, state, state.hidden, state.from_input, _LINEAR)
    _dense(weights.from_memory, state, state.memory, state.from_memory, _LINEAR)
    new, old, width = state.from_input, state.from_memory, state.memory.size
    for j in range(width):
        reset, update = sigmoid(new[j] + old[j]), sigmoid(new[j + width] + old[j + width])
        proposal = tanh(new[j + 2 * width] + reset * old[j + 2 * width])
        state.memory[j] = update * state.memory[j] + (_ONE - update) * proposal + _TINY
    _dense(weights.second, state, state.memory, state.hidden, _RECTIFIED)
    _dense(weights.last, state, state.hidden, state.outputs, _LINEAR)


@inline
def _dense(layer: Record, state: Record, inputs: Samples, outputs: Samples, least: np.float32) -> None:
    values = load(inputs, 0, inputs)
    largest = max(highest(greater(values, 0 - values)), _ONE)
    scale = np.float32(_LARGEST - 1) / largest
    for i in range(inputs.size):
        state.integers[i] = np.int32(np.rint(inputs[i] * scale))
    multiply(state.integers, layer.pairs, state.sums)
    unit = layer.unit / scale
    for j in range(outputs.size):
        outputs[j] = max(layer.bias[j] + unit * np.float32(state.sums[j]), least)
