"""Fit a line to every segment that could end at this frame.

Arrays are indexed by the segment's length less one.
"""

import numpy as np

from hairpin.dsp.state import Record, Samples, layout
from hairpin.jit import inline, realtime
from hairpin.jit.lanes import LANES, Lanes, greater, load, moved_up, store
from hairpin.models.decoding.viterbi import MAX_SEGMENT_FRAMES
from hairpin.models.vocabulary.tracks import OBSERVATION, SITUATIONS

LENGTHS = np.arange(1, MAX_SEGMENT_FRAMES + 1, dtype=np.float32)
TIME_VARIANCES = ((LENGTHS**2 - 1) / 12).astype(np.float32)
_PER_FRAME, _PER_TIME_VARIANCE = (1 / np.maximum([LENGTHS, TIME_VARIANCES], 0.01)).astype(np.float32)
FORGETTING_FRAMES = MAX_SEGMENT_FRAMES - 100  # what lies before a gesture is measured too

_BY_LENGTH = (np.float32, MAX_SEGMENT_FRAMES)
LINES = layout(
    head=np.int64,
    past=(OBSERVATION, 2 * MAX_SEGMENT_FRAMES),  # a ring written twice, newest first
    steps=_BY_LENGTH,  # the first derivative, in units a frame, newest first
    oldest=_BY_LENGTH,  # the value at which the segment starts
    weight=_BY_LENGTH,
    situations=(layout(frames=_BY_LENGTH), len(SITUATIONS)),
    total=_BY_LENGTH,  # sums over the values, taken relative to the newest
    moment=_BY_LENGTH,
    energy=_BY_LENGTH,
    step_total=_BY_LENGTH,
    step_energy=_BY_LENGTH,
    mean=_BY_LENGTH,
    slope=_BY_LENGTH,  # in units a frame
    variance=_BY_LENGTH,  # about the line
)


@realtime
def add_observation(lines: Record, observation: Record) -> None:
    lines.head = (lines.head - 1) & (MAX_SEGMENT_FRAMES - 1)
    lines.past[lines.head] = observation
    lines.past[lines.head + MAX_SEGMENT_FRAMES] = observation


@realtime
def fit_lines(lines: Record, lengths: int) -> None:
    """Call it once a frame. Each segment's sums are those of the last frame's, and the newest observation."""
    newest = lines.past[lines.head]
    shift = lines.past[lines.head + 1].value - newest.value
    for first in range((lengths - 1) // LANES * LANES, -1, -LANES):  # downwards, since the sums move up
        for situation in range(lines.situations.size):
            _grow(lines.situations[situation].frames, first, np.float32(newest.situation == situation))
        _grow(lines.weight, first, newest.weight)
        _grow(lines.steps, first, np.float32(0))
        _grow(lines.step_total, first, newest.step)
        _grow(lines.step_energy, first, newest.step * newest.step)
        _grow(lines.oldest, first, shift)
        _fit_row(lines, first, shift)
    lines.steps[0], lines.oldest[0] = newest.step, 0


@inline
def _fit_row(lines: Record, first: int, shift: np.float32) -> None:
    older, per_frame, before = row(LENGTHS, first) - 1, row(_PER_FRAME, first), _shorter(lines.total, first)
    total = _grow(lines.total, first, older * shift)
    moment = _grow(lines.moment, first, before + 0.5 * shift * older * (older + 1))
    energy = _grow(lines.energy, first, shift * (before + total))
    mean, covariance = total * per_frame, (0.5 * total * older - moment) * per_frame
    slope = covariance * row(_PER_TIME_VARIANCE, first)
    store(lines.mean, first, mean)
    store(lines.slope, first, slope)
    store(lines.variance, first, greater(energy * per_frame - mean * mean - slope * covariance, 0))


@inline
def row(by_length: Samples, first: int) -> Lanes:
    return load(by_length, first, LANES)


@inline
def _shorter(sums: Samples, first: int) -> Lanes:
    return row(sums, first - 1) if first else moved_up(row(sums, 0))


@inline
def _grow(sums: Samples, first: int, added: Lanes) -> Lanes:
    grown = _shorter(sums, first) + added
    store(sums, first, grown)
    return grown
