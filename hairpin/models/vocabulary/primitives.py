"""Compile a track's primitives into the table that their segments are priced from."""

import numpy as np
from numpy.typing import NDArray

from hairpin.dsp.state import Records, Samples, layout
from hairpin.models.vocabulary.schema import Primitive, TrackVocabulary
from hairpin.models.vocabulary.tracks import SITUATIONS, Track

SHAPES = ("line", "wave", "trajectory", "attack", "strike", "rest")
LINE, WAVE, TRAJECTORY, ATTACK, STRIKE, REST = range(len(SHAPES))
NO_OUTLINE = -1

# Nats a second for covering frames that are sounding, attacking, striking, between notes or resting.
_MISPLACED_COSTS = {
    "attack": (400, 0, 0, 400, 400),
    "strike": (400, 400, 0, 400, 400),
    "rest": (400, 400, 400, 0, 0),
}
_CURVE_MISPLACED_COSTS = (0, 150, 150, 1, 60)  # a curve bridges a gap, but leaves the last one to the rest
_RAMP_MISPLACED_COSTS = (0, 500, 500, 1, 60)  # a ramp with attacks in it is a scale

_RANGE = (np.float32, 2)
PRIMITIVE = layout(
    shape=np.int32,
    shortest=np.int32,  # in frames, as are the rates below
    longest=np.int32,
    outline=np.int32,  # where a trajectory's rows of expected steps begin
    slope=_RANGE,
    change=_RANGE,
    rate_hz=_RANGE,
    depth=_RANGE,
    sharpness=_RANGE,
    roughness=np.float32,
    noise=np.float32,
    independence=np.float32,  # independent observations in a frame of full weight
    cost=np.float32,
    frame_costs=(np.float32, len(SITUATIONS)),  # by situation
)


def compile_primitives(
    primitives: list[Primitive], written: TrackVocabulary, track: Track
) -> tuple[Records, Samples]:
    table, outlines = np.zeros(len(primitives), PRIMITIVE), [np.zeros(0)]
    for row, primitive in zip(table, primitives, strict=True):
        row["shape"] = SHAPES.index(primitive.shape)
        row["shortest"], row["longest"] = (max(1, round(s / track.frame_s)) for s in primitive.duration_s)
        row["slope"] = np.multiply(primitive.slope, track.frame_s)
        for field in "change", "rate_hz", "depth", "sharpness", "roughness", "cost":
            row[field] = getattr(primitive, field)
        row["noise"] = written.noise or track.noise
        row["independence"] = track.frame_s / max(written.correlation_s or track.correlation_s, track.frame_s)
        is_ramp = primitive.slope[0] * primitive.slope[1] > 0
        curve_costs = _RAMP_MISPLACED_COSTS if is_ramp else _CURVE_MISPLACED_COSTS
        misplaced = _MISPLACED_COSTS.get(primitive.shape, curve_costs)
        in_gaps = np.multiply((0, 1, 1, 1, 1), primitive.gap_cost_per_s)
        row["frame_costs"] = (in_gaps + misplaced + primitive.cost_per_s) * track.frame_s
        row["outline"] = sum(map(len, outlines)) if primitive.points else NO_OUTLINE
        if primitive.shape == "trajectory":
            row["noise"] = primitive.sigma * track.frame_s
        if primitive.points:
            outlines.append(_stretch(primitive.points, int(row["shortest"]), int(row["longest"])))
    return table, np.concatenate(outlines).astype(np.float32)


def _stretch(points: tuple[float, ...], shortest: int, longest: int) -> NDArray[np.float64]:
    """The outline's steps at each length, newest first. Too short a segment gets the beginning."""
    rows = []
    for length in range(1, longest + 1):
        times = np.linspace(0, len(points) - 1, max(length, shortest) + 1)
        rows.append(np.diff(np.interp(times, np.arange(len(points)), points))[:length][::-1])
    return np.concatenate(rows)
