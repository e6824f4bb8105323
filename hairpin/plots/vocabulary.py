"""A typical playing of each profile, after figures 2 and 3 of Bloit et al. (2010)."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from hairpin.analysis.glossary import Entry
from hairpin.models.vocabulary.pattern import Topology
from hairpin.models.vocabulary.schema import ANY, Primitive, Range
from hairpin.models.vocabulary.tracks import TRACKS
from hairpin.plots.canvas import house_style, picture
from hairpin.plots.palette import GREY, INK, label_colour
from hairpin.system.text import printable

_COLUMNS, _MOST_PANELS = 4, 48
_PANEL_INCHES = (3.3, 2.2)
_LEAST_RANGE = {"dB": 12, "semitones": 2}  # so that a level line is not magnified into a gesture
_NAME_CHARACTERS = 14

_POINTS = 120
_WIDEST_RATIO = 6  # a wider range is as good as open, and its near end says more than its middle


def draw_vocabulary(name: str, entries: Sequence[Entry], suffix: str) -> bytes:
    """The content of a .png or .svg file. Silent profiles are left out, unless there are no others."""
    drawn = ([entry for entry in entries if entry.label] or entries)[-_MOST_PANELS:]
    rows = math.ceil(len(drawn) / _COLUMNS)
    with house_style():
        width, height = _PANEL_INCHES
        figure = Figure(figsize=(_COLUMNS * width, rows * height + 0.4), layout="constrained")
        figure.suptitle(printable(name)[:80], x=0.005, ha="left", size=13, weight="bold")
        for place, entry in enumerate(drawn, 1):
            _draw_entry(figure.add_subplot(rows, _COLUMNS, place), entry)
        return picture(figure, suffix)


def _draw_entry(axes: Axes, entry: Entry) -> None:
    """Each segment stands over its name. A dashed line marks the `!`, and a dotted curve a rest."""
    colour, unit = label_colour(entry.label or "steady"), TRACKS[entry.track].unit
    states, time, value = example_states(entry.topology), 0.0, 0.0
    names = [entry.topology.primitives[state] for state in states]
    for index, (state, name) in enumerate(zip(states, names, strict=True)):
        primitive = entry.primitives[name]
        times, values = np.add(example_curve(primitive, _LEAST_RANGE[unit]), [[time], [value]])
        axes.plot(times, values, ":" if primitive.shape == "rest" else "-", color=colour, linewidth=2)
        axes.plot(time, value, ".", color=INK, markersize=4)
        if name not in names[:index][-1:]:
            word = printable(name.removeprefix(f"{entry.name}_"))[:_NAME_CHARACTERS]
            foot = axes.get_xaxis_transform()
            axes.text(times.mean(), 0.02, word, size=7, color=GREY, rotation=90, ha="center", transform=foot)
        if 0 < entry.topology.announced_from == state and state not in states[:index]:
            axes.axvline(time, ymin=0.3, color=INK, linestyle="--", linewidth=0.7)
        time, value = times[-1], values[-1]
    low, high = axes.get_ylim()
    extent = max(high - low, _LEAST_RANGE[unit])
    axes.set(xlabel="s", ylabel=unit, ylim=((low + high) / 2 - extent, (low + high + extent) / 2))
    axes.set_title(printable(entry.address or entry.name)[:40], loc="left", size=9.5, weight="bold")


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
