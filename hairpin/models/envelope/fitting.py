"""One model, fitted to one envelope by least squares."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import optimize

from hairpin.models.envelope.forms import split_times
from hairpin.models.envelope.misfit import FIRST_BEND, Model, Observed, standard_errors
from hairpin.models.envelope.shapes import Shape, usual_progress

# What each of these must gain, in squared standard errors.
_SEGMENT_COSTS = (3.0, 3.0, 6.0)  # a decay, a sustain, a release
# One mechanism usually shapes both falls, so the release, which ends in plain view, tells of the decay.
_UNLIKE_FALLS_COST = 8.0
_UNLIKE_ATTACK_COST = 2.0

_OFF_ZERO = 1e-3  # finite differences are in proportion to each value
_ROOM_FOR_SUSTAIN_S = 0.06


class Fit(NamedTuple):
    """Without `times`, its segments do not behave as their names say, and its cost is infinite."""

    cost: float
    model: Model
    values: np.ndarray
    times: np.ndarray | None


def fit_from(observed: Observed, model: Model, times: np.ndarray, levels: tuple[float, float, float]) -> Fit:
    bends = model.attack.bend, model.decay.bend, model.release.bend
    return fit(observed, model, np.r_[times, levels, bends] + _OFF_ZERO)


def fit_instead(observed: Observed, model: Model, other: Fit) -> Fit:
    """Start where `other` ended, with each fall stretched so that its new shape holds as much sound."""
    values = other.values.copy()
    for curve, (old, new) in enumerate(zip(_shapes(other.model), _shapes(model), strict=True)):
        if old != new:
            values[FIRST_BEND + curve] = new.bend + _OFF_ZERO
    if model.form.sustain and model.decay != other.model.decay:
        decay_s = (values[2] - values[1]) * _area(other.model.decay) / _area(model.decay)
        values[2] = min(values[1] + decay_s, values[3] - _ROOM_FOR_SUSTAIN_S)
    if model.form.sustain and model.release != other.model.release:
        release_s = (values[4] - values[3]) * _area(other.model.release) / _area(model.release)
        values[4] = min(values[3] + release_s, observed.times[-1])
    return fit(observed, model, values)


def fit(observed: Observed, model: Model, guess: np.ndarray) -> Fit:
    """Levenberg-Marquardt. `leastsq` has far less overhead a call than `least_squares`."""
    values, _, found, *_ = optimize.leastsq(
        standard_errors, guess, (model, observed), full_output=True, ftol=1e-3, maxfev=300, factor=1
    )
    times = split_times(values, model.form, observed)
    cost = np.inf if times is None else np.sum(found["fvec"] ** 2) + _rarity(model)
    return Fit(float(cost), model, values, times)


def _shapes(model: Model) -> tuple[Shape, Shape, Shape]:
    return model.attack, model.decay, model.release


@cache
def _area(shape: Shape) -> float:
    return 1 - float(usual_progress(np.linspace(0, 1, 100), shape).mean())


def _rarity(model: Model) -> float:
    rarity = np.dot(_SEGMENT_COSTS, model.form) + model.release.rarity
    rarity += _UNLIKE_ATTACK_COST * (model.attack != model.release)
    if model.form.sustain and model.decay != model.release:
        rarity += _UNLIKE_FALLS_COST + model.decay.rarity / 2
    return float(rarity)
