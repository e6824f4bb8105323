"""One model, fitted to one envelope by least squares."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import optimize

from hairpin.models.envelope.misfit import FIRST_BEND, Form, Model, Observed, corners, standard_errors
from hairpin.models.envelope.shapes import Shape, usual_progress

LEAST_FALL = 0.1  # of the peak, about 1 dB, for a decay or a release
_SLOWEST_DECAY_DB_PER_S = 2.0  # anything slower is a sustain that sags
_DYING_LEVEL = 0.5  # of the peak: a fall to below this is a decay at any speed, and needs no sustain
_LEAST_SUSTAIN = 0.05  # of the peak; anything lower is a tail
_LEAST_SUSTAIN_S = 0.05
_LEAST_DECAY_S = 0.012  # the shortest window; a briefer decay lies between frames, where no level shows it
_LONGEST_BEAT_S = 0.2  # two modes of a string beat, and can hold up a dying level for this long

FULL = Form(decay=True, sustain=True, release=True)
HELD = Form(decay=False, sustain=True, release=True)
DAMPED = Form(decay=True, sustain=False, release=True)
PLUCKED = Form(decay=True, sustain=False, release=False)
# The next note or the end of the file comes first. A release would have nothing to place it, and wander.
CUT_OFF = (Form(decay=True, sustain=True, release=False), Form(decay=False, sustain=True, release=False))

# What each of these must gain, in squared standard errors.
_SEGMENT_COSTS = (3.0, 3.0, 6.0)  # a decay, a sustain, a release
# One mechanism usually shapes both falls, so the release, which ends in plain view, tells of the decay.
_UNLIKE_FALLS_COST = 8.0
_UNLIKE_ATTACK_COST = 2.0

_OFF_ZERO = 1e-3  # finite differences are in proportion to each value
_ROOM_FOR_SUSTAIN_S = 0.06


def split_times(values: np.ndarray, form: Form, observed: Observed) -> np.ndarray | None:
    """The five times, or None if a fitted segment does not behave as its name says."""
    times, levels = corners(values, form, observed)
    _, decay_s, sustain_s, release_s = np.maximum(np.diff(times), 1e-6)
    first, peak, early, late, last = np.maximum(levels, 1e-6)
    released = form.release and late - last >= LEAST_FALL * late
    if form.decay:
        fast = 20 * np.log10(peak / early) >= _SLOWEST_DECAY_DB_PER_S * decay_s
        settles = form.sustain and fast and decay_s >= _LEAST_DECAY_S and peak - early >= LEAST_FALL * peak
        if not settles and early > _DYING_LEVEL * peak:
            return None
    # After its last corner a fit stays at the last level. If that still sounds, it is a sustain.
    stays = last > LEAST_FALL * peak and observed.times[-1] - times[4] > _LONGEST_BEAT_S
    if not form.sustain and (stays or last > _DYING_LEVEL * peak):
        return None
    least_s = _LEAST_SUSTAIN_S if early > _DYING_LEVEL * peak else _LONGEST_BEAT_S
    if form.sustain and (sustain_s < least_s or min(early, late) < _LEAST_SUSTAIN * peak):
        return None
    # The second, slower fall of a piano string is no release.
    fall_before = (early - late) / sustain_s if form.sustain else (peak - early) / decay_s
    if released and (late - last) / release_s < fall_before:
        return None
    # A note that another note, or the file, cuts off has no silence at that end to stop short in.
    if first > LEAST_FALL * peak:
        times[0] = 0
    if last > LEAST_FALL * peak:
        times[4] = np.inf
    if not released:
        times[3 if form.sustain else 2 :] = times[4]
    return times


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
    if model.form.sustain and model.form.release and model.release != other.model.release:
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
    # A sustain that is cut off pays for its release too, or it would pass for the slow end of a pluck.
    form = model.form._replace(release=model.form.release or model.form.sustain)
    rarity = np.dot(_SEGMENT_COSTS, form) + model.release.rarity
    rarity += _UNLIKE_ATTACK_COST * (model.attack != model.release)
    if model.form.sustain and model.decay != model.release:
        rarity += _UNLIKE_FALLS_COST + model.decay.rarity / 2
    return float(rarity)
