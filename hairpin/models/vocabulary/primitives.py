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

# Missing a limit by this share of it costs one nat for each independent observation.
_SOFTNESS = {"rate_hz": 0.12, "sharpness": 0.12, "depth": 0.25}  # depth wanders from cycle to cycle
_CHANGE_SOFTNESS = 0.1

_RANGE = (np.float32, 2)
_SOFT_RANGE = layout(low=np.float32, high=np.float32, under_scale=np.float32, over_scale=np.float32)
PRIMITIVE = layout(
    shape=np.int32,
    shortest=np.int32,  # in frames, as are the rates below
    longest=np.int32,
    outline=np.int32,  # where a trajectory's rows of expected steps begin
    slope=_RANGE,
    change=_RANGE,
    rate_hz=_SOFT_RANGE,
    depth=_SOFT_RANGE,
    sharpness=_SOFT_RANGE,
    noise_variance=np.float32,
    per_noise_variance=np.float32,  # these four are reciprocals, since dividing is most of a row's time
    per_roughness_squared=np.float32,
    per_least_slope=np.float32,  # 0 unless it is a ramp
    change_scale=np.float32,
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
        row["change"], row["cost"] = primitive.change, primitive.cost
        for field, softness in _SOFTNESS.items():
            limits = getattr(primitive, field)
            row[field] = *limits, *(1 / (softness * limit + 1e-6) for limit in limits)
        is_trajectory = primitive.shape == "trajectory"
        noise = primitive.sigma * track.frame_s if is_trajectory else written.noise or track.noise
        row["noise_variance"] = np.float32(noise) ** 2
        row["per_noise_variance"] = 1 / row["noise_variance"]
        row["per_roughness_squared"] = primitive.roughness**-2
        row["change_scale"] = 1 / (_CHANGE_SOFTNESS * max(min(map(abs, primitive.change)), noise))
        row["independence"] = track.frame_s / max(written.correlation_s or track.correlation_s, track.frame_s)
        is_ramp = primitive.slope[0] * primitive.slope[1] > 0
        row["per_least_slope"] = 1 / min(row["slope"], key=abs) if is_ramp else 0
        curve_costs = _RAMP_MISPLACED_COSTS if is_ramp else _CURVE_MISPLACED_COSTS
        misplaced = _MISPLACED_COSTS.get(primitive.shape, curve_costs)
        in_gaps = np.multiply((0, 1, 1, 1, 1), primitive.gap_cost_per_s)
        row["frame_costs"] = (in_gaps + misplaced + primitive.cost_per_s) * track.frame_s
        row["outline"] = sum(map(len, outlines)) if primitive.points else NO_OUTLINE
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
