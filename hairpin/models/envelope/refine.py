"""Move warped split points to where a whole ADSR fits the envelope best.

A free warp matches a crest of tremolo as gladly as the start of the release. Four curves with few
values cannot, and they pool the evidence of a whole segment to place each of its corners.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.models.envelope import forms
from hairpin.models.envelope.forms import Form, Observed

_POOLED_FRAMES = 2
_EDGE_FRAMES = 3 * FRAME_RATE_HZ  # of a long note, only this much at each end is kept in full detail
_MIDDLE_POOLS = 250

_ROUGH_ERROR = 0.15  # of a frame, before the ripple is known; generous, since neighbours err together
_RIPPLE_ORDER = 30  # 0.24 s, a cycle of a slow tremolo
_UNPREDICTABLE_SHARE = 0.05  # of the ripple's power
_NEGLIGIBLE_ERROR = 0.01
_SEGMENT_COSTS = (3.0, 3.0, 6.0)  # what a decay, sustain or release must gain, in squared standard errors
_SHORT_FALL_S, _LONG_FALL_S = 0.15, 0.35
_BODY_SHARE = 0.8  # of the median level: a first guess at where the body of the note lies


class _Fit(NamedTuple):
    cost: float
    form: Form
    values: np.ndarray
    times: np.ndarray | None


def refine(envelope: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Five frames of `envelope`, which peaks at 1. A segment that the note lacks has no length."""
    times, levels = _pool(envelope)
    log_levels = np.log(levels + forms.LEVEL_OFFSET)
    observed = Observed(times, log_levels, envelope[0], envelope[-1], np.array([1 / _ROUGH_ERROR]))
    fits = [_fit(observed, *guess) for guess in _guesses(times, levels, points / FRAME_RATE_HZ)]
    best = min(fits, key=lambda fit: fit.cost)
    # Tremolo and drift are predictable. Once they are filtered out, what is left is the corners' doing.
    observed = observed._replace(whitener=_whitener(forms.errors(best.values, best.form, observed)))
    best = min((_fit(observed, fit.form, fit.values) for fit in fits), key=lambda fit: fit.cost)
    if best.times is None:
        return points
    return np.clip(best.times * FRAME_RATE_HZ, 0, len(envelope) - 1)


def _pool(envelope: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Times and mean levels of groups of frames, whose number is bounded however long the note is."""
    frames = np.arange(len(envelope))
    middle_step = max(_POOLED_FRAMES, (len(envelope) - 2 * _EDGE_FRAMES) // _MIDDLE_POOLS)
    steps = np.where(np.minimum(frames, frames[::-1]) < _EDGE_FRAMES, _POOLED_FRAMES, middle_step)
    pools = np.cumsum(frames % steps == 0) - 1
    sizes = np.bincount(pools)
    return np.bincount(pools, frames) / sizes / FRAME_RATE_HZ, np.bincount(pools, envelope) / sizes


def _guesses(times: np.ndarray, levels: np.ndarray, warped: np.ndarray) -> Iterator[tuple[Form, np.ndarray]]:
    """Where to start from. The fit has local minima, so the warp's points alone are not enough."""
    peak, end, usual = times[np.argmax(levels)], times[-1], np.median(levels)
    risen, falling = times[levels >= _BODY_SHARE * usual][[0, -1]]
    early_peak = times[np.argmax(levels[times <= risen + _SHORT_FALL_S])]
    for form, corners in [
        (forms.FULL, warped),
        (forms.FULL, [0, early_peak, early_peak + _SHORT_FALL_S, falling, end]),
        (forms.FULL, [0, early_peak, early_peak + _LONG_FALL_S, falling, end]),
        (forms.HELD, warped),
        (forms.HELD, [0, risen, risen, falling, end]),
        (forms.DAMPED, [0, peak, max(peak, end - _SHORT_FALL_S), end, end]),
        (forms.PLUCKED, [0, peak, end, end, end]),
    ]:
        values = np.r_[corners, 1 if form.decay else usual, usual, usual, [forms.USUAL_BEND] * 3]
        yield form, values + 1e-3  # off zero, because finite differences are in proportion to each value


def _fit(observed: Observed, form: Form, guess: np.ndarray) -> _Fit:
    """Levenberg-Marquardt. `leastsq` has far less overhead a call than `least_squares`."""
    values, _, found, *_ = optimize.leastsq(
        forms.standard_errors, guess, (form, observed), full_output=True, ftol=1e-3, maxfev=300, factor=1
    )
    times = forms.split_times(values, form, observed)
    cost = np.inf if times is None else np.sum(found["fvec"] ** 2) + np.dot(_SEGMENT_COSTS, form)
    return _Fit(float(cost), form, values, times)


def _whitener(errors: np.ndarray) -> np.ndarray:
    """The filter that leaves only what linear prediction cannot foresee, at a variance of 1."""
    order = min(_RIPPLE_ORDER, len(errors) // 4 + 1)
    covariance = np.correlate(errors, errors, "full")[len(errors) - 1 :][: order + 1] / len(errors)
    covariance[0] = covariance[0] * (1 + _UNPREDICTABLE_SHARE) + _NEGLIGIBLE_ERROR**2
    predictor = linalg.solve_toeplitz(covariance[:-1], covariance[1:])
    return np.r_[1, -predictor] / np.sqrt(covariance[0] - predictor @ covariance[1:])
