"""How far an envelope lies from a whole ADSR with given values, as errors for least squares."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.jit import kernel
from hairpin.models.envelope.shapes import Shape, progress

# The values to fit: five times, the levels at the middle three, and the bends of attack, decay and release.
FIRST_LEVEL, FIRST_BEND = 5, 8
_SUSTAIN = 2  # the one segment that is always straight

LEVEL_OFFSET = 0.12  # errors count in log(level + this): ripple grows with the level, noise does not
_USUAL_ATTACK_S = 0.1  # where the fits are even, a level that goes on rising is already the sustain
_SETTLING_SPREAD = 0.6  # of a shape's own: before a sustain, more bend and a later end look alike
_TILT_SPREAD = 0.07  # of the peak, between the two ends of the sustain

_POOLED_FRAMES = 2
_EDGE_FRAMES = 3 * FRAME_RATE_HZ  # of a long note, only this much at each end is kept in full detail
_MIDDLE_POOLS = 250
_SILENT = 0.02  # of the peak: an end under this is the room, and the note itself is at 0 there

_ROUGH_ERROR = 0.15  # of a frame, before the ripple is known; generous, since neighbours err together
_RIPPLE_ORDER = 45  # 0.36 s, over a cycle of a slow tremolo
_UNPREDICTABLE_SHARE = 0.15  # of the ripple's power
_NEGLIGIBLE_ERROR = 0.01


class Form(NamedTuple):
    """Which segments follow the attack."""

    decay: bool
    sustain: bool
    release: bool


class Model(NamedTuple):
    form: Form
    attack: Shape
    decay: Shape
    release: Shape


class Observed(NamedTuple):
    """An envelope that peaks at 1, and the filter that turns its errors into standard errors."""

    times: np.ndarray
    log_levels: np.ndarray
    first_level: float
    last_level: float
    whitener: np.ndarray


@kernel
def corners(values: np.ndarray, form: Form, observed: Observed) -> tuple[np.ndarray, np.ndarray]:
    """The five times in order, and the level at each."""
    times, levels = np.empty(5), np.empty(5)
    for corner in range(5):
        times[corner], levels[corner] = values[corner], abs(values[FIRST_LEVEL + corner - 1])
    levels[0], levels[4] = observed.first_level, observed.last_level
    if form.sustain and not form.release:
        times[3:], levels[4] = observed.times[-1], levels[3]
    elif not form.release:
        times[2], levels[2] = times[4], levels[4]
    if not form.decay:
        times[2], levels[2] = times[1], levels[1]
    if not form.sustain:
        times[3], levels[3] = times[2], levels[2]
    for corner in range(3, -1, -1):
        times[corner] = min(times[corner], times[corner + 1])
    return times, levels


@kernel
def errors(values: np.ndarray, model: Model, observed: Observed) -> np.ndarray:
    times, levels = corners(values, model.form, observed)
    families = model.attack.family, model.decay.family, model.release.family
    result = np.empty(len(observed.times))
    segment = 0
    for k, time in enumerate(observed.times):
        while segment < 4 and time >= times[segment + 1]:
            segment += 1
        level = levels[segment]
        if segment < 4 and time > times[0]:
            share = min((time - times[segment]) / (times[segment + 1] - times[segment]), 1.0)
            change, curve = levels[segment + 1] - level, min(segment, 2)
            if segment != _SUSTAIN:
                share = progress(share, families[curve], values[FIRST_BEND + curve])
            level += change * share
        result[k] = observed.log_levels[k] - np.log(level + LEVEL_OFFSET)
    return result


@kernel
def standard_errors(values: np.ndarray, model: Model, observed: Observed) -> np.ndarray:
    """The filtered error of each frame, then how unusual the values are."""
    plain = errors(values, model, observed)
    result = np.zeros(len(plain) + len(observed.whitener) + len(values))  # MINPACK wants one for each value
    for lag, weight in enumerate(observed.whitener):
        delayed = result[lag:]
        for k in range(len(plain)):
            delayed[k] += weight * plain[k]
    unusual = result[-len(values) :]
    unusual[0] = np.sqrt(1 + abs(values[1] - values[0]) / _USUAL_ATTACK_S)
    for curve, shape in enumerate((model.attack, model.decay, model.release)):
        unusual[FIRST_BEND + curve] = (values[FIRST_BEND + curve] - shape.bend) / shape.spread
    if model.form.sustain:
        unusual[FIRST_BEND + 1] /= _SETTLING_SPREAD
        unusual[FIRST_LEVEL] = (
            values[FIRST_LEVEL + 2] - values[FIRST_LEVEL + model.form.decay]
        ) / _TILT_SPREAD
    return result


def observe(envelope: np.ndarray) -> Observed:
    """Frames are pooled, so that their number is bounded however long the note is."""
    frames = np.arange(len(envelope))
    middle_step = max(_POOLED_FRAMES, (len(envelope) - 2 * _EDGE_FRAMES) // _MIDDLE_POOLS)
    steps = np.where(np.minimum(frames, frames[::-1]) < _EDGE_FRAMES, _POOLED_FRAMES, middle_step)
    pools = np.cumsum(frames % steps == 0) - 1
    sizes = np.bincount(pools)
    times, levels = np.bincount(pools, frames) / sizes / FRAME_RATE_HZ, np.bincount(pools, envelope) / sizes
    first, last = (float(level) if level > _SILENT else 0.0 for level in envelope[[0, -1]])
    return Observed(times, np.log(levels + LEVEL_OFFSET), first, last, np.array([1 / _ROUGH_ERROR]))


def without_ripple(observed: Observed, errors: np.ndarray) -> Observed:
    """With the filter that leaves only what linear prediction cannot foresee, at a variance of 1."""
    order = min(_RIPPLE_ORDER, len(errors) // 4 + 1)
    covariance = np.correlate(errors, errors, "full")[len(errors) - 1 :][: order + 1] / len(errors)
    covariance[0] = covariance[0] * (1 + _UNPREDICTABLE_SHARE) + _NEGLIGIBLE_ERROR**2
    predictor = linalg.solve_toeplitz(covariance[:-1], covariance[1:])
    whitener = np.r_[1, -predictor] / np.sqrt(covariance[0] - predictor @ covariance[1:])
    return observed._replace(whitener=whitener)
