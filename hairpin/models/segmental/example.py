"""A typical playing of a pattern, to draw."""

import numpy as np
from numpy.typing import NDArray

from hairpin.models.segmental.pattern import Topology
from hairpin.models.segmental.vocabulary import ANY, Primitive, Range

_POINTS = 120
_WIDEST_RATIO = 6  # a wider range is as good as open, and its near end says more than its middle


def example_states(topology: Topology) -> list[int]:
    """From left to right, always to the nearest state that may follow."""
    states = [min(topology.first)]
    while onward := [target for source, target in topology.links if source == states[-1] < target]:
        states.append(min(onward))
    return states


def example_curve(primitive: Primitive, usual_size: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Times and values, both from 0. `usual_size` stands in where the primitive sets no size."""
    shortest_s, longest_s = primitive.duration_s
    seconds = _typical((max(shortest_s, longest_s / _WIDEST_RATIO), longest_s))
    times = np.linspace(0, seconds, _POINTS)
    if primitive.points:
        outline = np.interp(times, np.linspace(0, seconds, len(primitive.points)), primitive.points)
        return times, outline - outline[0]
    change = np.clip(_typical(primitive.slope) * seconds or _typical(primitive.change), *primitive.change)
    values = change * times / seconds * (primitive.shape != "rest")
    if primitive.shape == "wave":
        swing = np.sin(2 * np.pi * max(1, round(_typical(primitive.rate_hz) * seconds)) * times / seconds)
        swing = np.tanh(4 * swing) if primitive.sharpness[0] > 1 else swing
        values += swing * (_typical(primitive.depth) or usual_size / 4) / 2
    return times, values


def _typical(limits: Range) -> float:
    """The geometric middle of a range on one side of zero, or 0 if it spans zero."""
    near, far = sorted(limits, key=abs)
    if limits == ANY or near * far <= 0:
        return 0.0
    return near * min(far / near, _WIDEST_RATIO) ** 0.5
