"""Fit a line to every segment that could end at this frame.

Arrays are indexed by the segment's length less one.
"""

import numpy as np

from hairpin.dsp.state import Record, layout
from hairpin.jit import inline, realtime
from hairpin.models.decoding.viterbi import MAX_SEGMENT_FRAMES
from hairpin.models.vocabulary.tracks import (
    ATTACKING,
    BETWEEN_NOTES,
    OBSERVATION,
    RESTING,
    SITUATIONS,
    SOUNDING,
    STRIKING,
)

FORGETTING_FRAMES = MAX_SEGMENT_FRAMES - 100  # what lies before a gesture is measured too

_BY_LENGTH = (np.float32, MAX_SEGMENT_FRAMES)
LINES = layout(
    head=np.int64,
    past=(OBSERVATION, 2 * MAX_SEGMENT_FRAMES),  # a ring written twice, newest first
    steps=_BY_LENGTH,  # the first derivative, in units a frame, newest first
    oldest=_BY_LENGTH,  # the value at which the segment starts
    weight=_BY_LENGTH,
    counts=(np.float32, (len(SITUATIONS), MAX_SEGMENT_FRAMES)),  # of frames, by situation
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
    past = lines.past[lines.head :]
    zero = np.float32(0)
    weight = total = moment = energy = step_total = step_energy = zero
    sounding = attacking = striking = between = resting = 0
    for i in range(lengths):
        value, step, situation = past[i].value - past[0].value, past[i].step, past[i].situation
        weight += past[i].weight
        sounding += situation == SOUNDING
        attacking += situation == ATTACKING
        striking += situation == STRIKING
        between += situation == BETWEEN_NOTES
        resting += situation == RESTING
        total += value
        moment += value * np.float32(i)
        energy += value * value
        step_total += step
        step_energy += step * step
        lines.counts[SOUNDING, i], lines.counts[ATTACKING, i] = sounding, attacking
        lines.counts[STRIKING, i] = striking
        lines.counts[BETWEEN_NOTES, i], lines.counts[RESTING, i] = between, resting
        lines.oldest[i], lines.total[i], lines.moment[i], lines.energy[i] = value, total, moment, energy
        lines.weight[i], lines.steps[i] = weight, step
        lines.step_total[i], lines.step_energy[i] = step_total, step_energy
    for i in range(lengths):
        count = np.float32(np.int32(i + 1))
        covariance = (lines.total[i] * (count - np.float32(1)) * np.float32(0.5) - lines.moment[i]) / count
        lines.slope[i] = covariance / max(time_variance(count), np.float32(0.01))
        mean = lines.mean[i] = lines.total[i] / count
        lines.variance[i] = max(zero, lines.energy[i] / count - mean * mean - lines.slope[i] * covariance)


@inline
def time_variance(count: np.float32) -> np.float32:
    return (count * count - np.float32(1)) / np.float32(12)
