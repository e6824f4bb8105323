"""The forms that a note's envelope can take, as curves with a few values to fit.

The values are five times, the levels at the middle three, and the bends of attack, decay and release.
A bend is the number of time constants in an exponential segment, so 0 is straight. The paper's curve
is no use for finding a corner, because it leaves one vertically and meets the next flat.
"""

from typing import NamedTuple

import numpy as np

from hairpin.jit import kernel

LEVEL_OFFSET = 0.3  # errors count in log(level + this): ripple grows with the level, noise does not
USUAL_BEND = 0.8
_BEND_SPREAD = 1.0
_MOST_BEND = 12.0
_DECAY_BEND_SPREAD = 0.5  # before a sustain, where more bend and a later end look alike
_RINGING_BEND = 3.0  # a decay that nobody sustains falls by many time constants
_USUAL_ATTACK_S = 0.1  # where the evidence is even, a level that goes on rising is already the sustain
_TILT_SPREAD = 0.07  # of the peak, between the two ends of the sustain

_LEAST_FALL = 0.1  # of the peak, about 1 dB, for a decay or a release
_SLOWEST_DECAY_DB_PER_S = 2.0  # anything slower is a sustain that sags
_DYING_LEVEL = 0.5  # of the peak: a fall to below this is a decay at any speed, and needs no sustain
_LEAST_SUSTAIN = 0.05  # of the peak; anything lower is a tail
_LEAST_SUSTAIN_S = 0.05


class Form(NamedTuple):
    """Which segments follow the attack."""

    decay: bool
    sustain: bool
    release: bool


FULL = Form(decay=True, sustain=True, release=True)
HELD = Form(decay=False, sustain=True, release=True)
DAMPED = Form(decay=True, sustain=False, release=True)
PLUCKED = Form(decay=True, sustain=False, release=False)


class Observed(NamedTuple):
    """An envelope that peaks at 1, and the filter that turns its errors into standard errors."""

    times: np.ndarray
    log_levels: np.ndarray
    first_level: float
    last_level: float
    whitener: np.ndarray


def split_times(values: np.ndarray, form: Form, observed: Observed) -> np.ndarray | None:
    """The five times, or None if a fitted segment does not behave as its name says."""
    times, levels = _corners(values, form, observed)
    _, decay_s, sustain_s, release_s = np.maximum(np.diff(times), 1e-6)
    first, peak, early, late, last = np.maximum(levels, 1e-6)
    released = form.release and late - last >= _LEAST_FALL * late
    if form.decay:
        fast = 20 * np.log10(peak / early) >= _SLOWEST_DECAY_DB_PER_S * decay_s
        settles = form.sustain and fast and peak - early >= _LEAST_FALL * peak
        if not settles and early > _DYING_LEVEL * peak:
            return None
    if form.sustain and (sustain_s < _LEAST_SUSTAIN_S or min(early, late) < _LEAST_SUSTAIN * peak):
        return None
    # The second, slower fall of a piano string is no release.
    fall_before = (early - late) / sustain_s if form.sustain else (peak - early) / decay_s
    if released and (late - last) / release_s < fall_before:
        return None
    # A note that another note, or the file, cuts off has no silence at that end to stop short in.
    if first > _LEAST_FALL * peak:
        times[0] = 0
    if last > _LEAST_FALL * peak:
        times[4] = np.inf
    if not released:
        times[3 if form.sustain else 2 :] = times[4]
    return times


@kernel
def _corners(values: np.ndarray, form: Form, observed: Observed) -> tuple[np.ndarray, np.ndarray]:
    times, levels = values[:5].copy(), np.empty(5)
    levels[0], levels[4] = observed.first_level, observed.last_level
    for corner in range(1, 4):
        levels[corner] = abs(values[corner + 4])
    if not form.release:
        times[2], levels[2] = times[4], levels[4]
    if not form.decay:
        times[2], levels[2] = times[1], levels[1]
    if not form.sustain:
        times[3], levels[3] = times[2], levels[2]
    for corner in range(3, -1, -1):
        times[corner] = min(times[corner], times[corner + 1])
    return times, levels


@kernel
def errors(values: np.ndarray, form: Form, observed: Observed) -> np.ndarray:
    times, levels = _corners(values, form, observed)
    bends = values[8], values[9], 0.0, values[10]
    result = observed.log_levels.copy()
    segment = 0
    for k, time in enumerate(observed.times):
        while segment < 4 and time >= times[segment + 1]:
            segment += 1
        level = levels[segment]
        if segment < 4 and time > times[0]:
            share = (time - times[segment]) / (times[segment + 1] - times[segment])
            bend = min(max(bends[segment], -_MOST_BEND), _MOST_BEND)
            if bend != 0:
                share = np.expm1(-bend * share) / np.expm1(-bend)
            level += share * (levels[segment + 1] - level)
        result[k] -= np.log(level + LEVEL_OFFSET)
    return result


@kernel
def standard_errors(values: np.ndarray, form: Form, observed: Observed) -> np.ndarray:
    """The filtered error of each frame, then how unusual the bends, attack time and tilt are."""
    plain = errors(values, form, observed)
    result = np.zeros(len(plain) + len(observed.whitener) + len(values))  # MINPACK wants one for each value
    for lag, weight in enumerate(observed.whitener):
        delayed = result[lag:]
        for k in range(len(plain)):
            delayed[k] += weight * plain[k]
    result[-1] = (values[8] - USUAL_BEND) / _BEND_SPREAD
    result[-2] = (values[10] - USUAL_BEND) / _BEND_SPREAD
    result[-5] = np.sqrt(1 + abs(values[1] - values[0]) / _USUAL_ATTACK_S)
    if form.sustain:
        result[-3] = (values[9] - USUAL_BEND) / _DECAY_BEND_SPREAD
        result[-4] = (values[7] - values[6 if form.decay else 5]) / _TILT_SPREAD
    else:
        result[-3] = (values[9] - _RINGING_BEND) / _BEND_SPREAD
    return result
