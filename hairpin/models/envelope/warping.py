"""Split points by warping a template onto the envelope, in two stages of quantisation."""

from typing import NamedTuple

import numpy as np

from hairpin.dsp.centred_windows import smooth
from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.dsp.correlation_warping import shift_positions, warp_positions
from hairpin.dsp.dtw import align
from hairpin.models.envelope.shapes import SHAPES, Shape
from hairpin.models.envelope.templates import best_template

MAX_FRAMES = 600  # a longer envelope is thinned to this, so no table grows with the square of its length
_SMOOTHING_S = 0.25  # the 2004 paper's, before its first stage
_COW_SEGMENTS = 20  # the evaluation paper's 5% of the length
_COW_SHORTEST_SEGMENT = 4
_COW_SLACK = 0.2  # of a segment; the paper only says that it is much less than one
_COS_SLACK = 0.25  # of the note


class Warp(NamedTuple):
    """`points` are frames of the envelope, and `template` is the warped template at each of its frames."""

    points: np.ndarray
    template: np.ndarray


def best_warp(envelope: np.ndarray, technique: str, order: str, band: float | None = None) -> Warp:
    """The shape is chosen after warping: before it, a wrong curve can make up for a wrong length."""
    warps = (warp_template(envelope, shape, technique, order, band) for shape in SHAPES)
    return min(warps, key=lambda warp: np.var(warp.template - envelope))


def warp_template(
    envelope: np.ndarray, shape: Shape, technique: str, order: str, band: float | None = None
) -> Warp:
    """`envelope` peaks at 1. `band` is the share of the note that one stage of DTW may move a frame by."""
    frames, thinned = thin(envelope)
    best = best_template(thinned, shape)
    template, points = best.stretched(len(frames)), best.points * (len(frames) - 1)
    if order == "4-6":
        targets = quantise(thinned, 4), quantise(thinned, 6)
    else:
        targets = quantise(thin(smooth(envelope, _SMOOTHING_S))[1], 6), quantise(thinned, 4)
    own_frames = np.arange(len(frames))
    for target in targets:
        in_target, in_template = _path(target, template, technique, band)
        met = np.interp(in_template, own_frames, template)
        template = np.bincount(in_target, met) / np.bincount(in_target)
        points = _carry(points, in_template, in_target)
    warped = np.interp(np.arange(len(envelope)), frames, template)
    return Warp(np.interp(points, own_frames, frames), warped)


def quantise(envelope: np.ndarray, bits: int) -> np.ndarray:
    steps = 2**bits - 1
    return np.round(envelope / envelope.max() * steps) / steps


def thin(envelope: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At most MAX_FRAMES evenly spaced frames, and the envelope around each."""
    frames = np.linspace(0, len(envelope) - 1, min(len(envelope), MAX_FRAMES))
    averaged = smooth(envelope, 2 * frames[1] / FRAME_RATE_HZ)
    return frames, np.interp(frames, np.arange(len(envelope)), averaged)


def _path(
    target: np.ndarray, template: np.ndarray, technique: str, band: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """Frames of `target`, and the positions in `template` that go with them."""
    length = len(target)
    if technique == "cow":
        segments = max(1, min(_COW_SEGMENTS, (length - 1) // _COW_SHORTEST_SEGMENT))
        slack = round(_COW_SLACK * (length - 1) / segments)
        return np.arange(length), warp_positions(target, template, segments, slack)
    if technique == "cos":
        return np.arange(length), shift_positions(target, template, round(_COS_SLACK * length))
    # The envelope is the query, so that an asymmetric pattern must account for every frame of it.
    return align(target, template, technique, None if band is None else round(band * length))[1:]


def _carry(points: np.ndarray, in_template: np.ndarray, in_target: np.ndarray) -> np.ndarray:
    """Where a path takes the template's points. One that it holds for a while goes to the middle of that."""
    positions, which = np.unique(in_template, return_inverse=True)
    carried = np.interp(points, positions, np.bincount(which, in_target) / np.bincount(which))
    # What is held at either end is the silence around the note.
    if points[0] <= positions[0]:
        carried[0] = in_target[which == 0][-1]
    if points[-1] >= positions[-1]:
        carried[-1] = in_target[which == which[-1]][0]
    return np.sort(carried)
