"""Move a template's split points to where a whole ADSR fits the envelope best.

A free warp matches a crest of tremolo as gladly as the start of the release. Four curves with few
values cannot, and they pool the evidence of a whole segment to place each of its corners.
"""

from collections.abc import Iterator
from itertools import groupby, islice
from operator import attrgetter

import numpy as np

from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.models.envelope import fitting
from hairpin.models.envelope.fitting import Fit, fit, fit_from, fit_instead
from hairpin.models.envelope.misfit import LEVEL_OFFSET, Model, Observed, errors, observe, without_ripple
from hairpin.models.envelope.shapes import GENTLE, RINGING, SHAPES, Shape
from hairpin.models.envelope.traces import audible

_DAMPING_S = 0.15  # a first guess at the release of a string that is stopped
_STRUCK_S = 0.1  # a slower attack is a swell, whose highest frame is only a crest of its ripple
_PEAK_REACH_FRAMES = 4  # the fit pools frames, and can make a step of a sharp attack
_FOOT = 0.1  # of the peak: an attack has begun by this level
_STILL_SOUNDING = 0.5  # of its usual level: a note that ends over this may have had no release
_FITS_A_FORM = 2  # are followed up; the rest have the same corners or worse ones


def refine(envelope: np.ndarray, starts: dict[Shape, np.ndarray]) -> np.ndarray:
    """Five frames of `envelope`, from the five that a template of each shape gave.

    A segment that the note lacks has no length.
    """
    observed = observe(envelope)
    fits = list(_first_fits(observed, starts))
    best = _best(fits)
    # Tremolo and drift are predictable. Once they are filtered out, what is left is the corners' doing.
    observed = without_ripple(observed, errors(best.values, best.model, observed))
    fits = [fit(observed, one.model, one.values) for one in _best_of_each_form(fits)]
    for variants in _other_falls, _other_attacks, _other_decays:
        best = _best(fits)
        fits += [fit_instead(observed, model, best) for model in variants(best.model) if model != best.model]
    if (best := _best(fits)).times is None:
        return starts[GENTLE]
    frames = _likely_frames(fits, len(envelope) - 1)
    return frames if best.model.form.sustain else _dying(envelope, frames, best.model.form.release)


def _dying(envelope: np.ndarray, frames: np.ndarray, damped: bool) -> np.ndarray:
    """The corners of a note with no sustain, where the envelope shows them better than the fit.

    The fit takes a string's first sound, which dies fastest, for more attack. It hardly sees a faint tail.
    """
    if frames[1] - frames[0] < _STRUCK_S * FRAME_RATE_HZ:
        peak = int(np.argmax(envelope[: int(min(frames[1] + _PEAK_REACH_FRAMES, frames[2])) + 1]))
        foot = np.flatnonzero(envelope[:peak] < _FOOT * envelope[peak]).max(initial=0)
        frames[:2] = min(frames[0], foot), peak
    if not damped:
        frames[2:] = max(frames[1], min(audible(envelope).stop, len(envelope)) - 1)
    return frames


def _best(fits: list[Fit]) -> Fit:
    return min(fits, key=attrgetter("cost"))


def _best_of_each_form(fits: list[Fit]) -> Iterator[Fit]:
    ranked = sorted(fits, key=attrgetter("model.form", "cost"))
    for _, alike in groupby(ranked, attrgetter("model.form")):
        yield from islice(alike, _FITS_A_FORM)


def _first_fits(observed: Observed, starts: dict[Shape, np.ndarray]) -> Iterator[Fit]:
    """Every template has all four segments, so a note that only dies away starts from its peak instead."""
    levels = np.exp(observed.log_levels) - LEVEL_OFFSET
    usual = float(np.median(levels[audible(levels)]))
    for shape, frames in starts.items():
        model = Model(fitting.FULL, shape, shape, shape)
        yield fit_from(observed, model, frames / FRAME_RATE_HZ, (1, usual, usual))
    times = starts[GENTLE] / FRAME_RATE_HZ
    yield fit_from(observed, Model(fitting.HELD, GENTLE, GENTLE, GENTLE), times, (usual, usual, usual))
    for form in fitting.CUT_OFF if observed.last_level > _STILL_SOUNDING * usual else ():
        yield fit_from(observed, Model(form, GENTLE, GENTLE, GENTLE), times, (1, usual, usual))
    start, peak, end = times[0], observed.times[np.argmax(levels)], times[-1]
    times = np.array([start, peak, max(peak, end - _DAMPING_S), end, end])
    for form, decay in (fitting.DAMPED, RINGING[0]), *((fitting.PLUCKED, shape) for shape in RINGING):
        yield fit_from(observed, Model(form, GENTLE, decay, GENTLE), times, (1, usual, usual))


def _other_falls(model: Model) -> list[Model]:
    if model.form.sustain:
        return [model._replace(decay=shape, release=shape) for shape in SHAPES]
    return [model._replace(decay=shape) for shape in RINGING]


def _other_attacks(model: Model) -> list[Model]:
    return [model._replace(attack=shape) for shape in SHAPES]


def _other_decays(model: Model) -> list[Model]:
    return [model._replace(decay=shape) for shape in SHAPES] if model.form == fitting.FULL else []


def _likely_frames(fits: list[Fit], last_frame: int) -> np.ndarray:
    """Shapes that fit about as well disagree on where a slow approach ends, so each has its say."""
    best = _best(fits)
    assert best.times is not None
    lacking = np.diff(np.minimum(best.times, last_frame)) == 0
    rivals = {
        one.model: (one.cost, np.clip(one.times * FRAME_RATE_HZ, 0, last_frame))
        for one in sorted(fits, key=attrgetter("cost"), reverse=True)
        if one.times is not None and np.array_equal(np.diff(np.minimum(one.times, last_frame)) == 0, lacking)
    }
    costs, frames = zip(*rivals.values(), strict=True)
    return np.average(frames, axis=0, weights=np.exp((best.cost - np.array(costs)) / 2))
