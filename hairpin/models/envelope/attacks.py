"""Measure an attack that is too short for the window through which its level was taken.

A level needs a window of whole periods, 49 ms on E1, and a partial needs five periods. Either spreads a
shorter attack over its own length. The waveform has no such blur: it is one period, repeated, times a gain.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import optimize

from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.dsp.partials import partial_window
from hairpin.models.envelope.fitting import LEAST_FALL
from hairpin.models.envelope.traces import Trace

# An attack that is read as longer than the sum of these has gained little from window or pooled frames.
_BLURRED_WINDOWS, _BLURRED_S = 3.0, 0.04
_POOLING_S = 0.016  # what the fit's pooled frames add to an attack: up to 8 ms at each end
_LOUDEST_BEFORE = 0.3  # of the attack's level: over this, the sound before hides the attack's foot
_FINEST_S = 0.001  # the power's own window: half the shortest attack that is to be measured
_STEP_S = _FINEST_S / 2
_SHORTEST_FOLD_S = 0.002  # a shorter period is simply averaged over
# Of a partial's window, so 1.5 periods. A sharp attack spills each partial into its neighbours for as long.
_RESOLUTION = 0.3

_MIDDLES, _LENGTHS = 20, 6  # tried before the search, which has a false minimum in every period
_BENDS = (-3.0, 5.0)  # in time constants, from an oscillation that builds up to a capacitor that fills
# An attack that bends more, over half a window or longer, creeps to its end. The fit of the whole
# envelope has more shapes, and the level after it, to place that end by.
_CURVED = 0.7
_USUAL_FALL_PER_S, _MOST_FALL_PER_S = 1.0, 40.0  # in nepers; what dies faster than 350 dB/s is a click
_NEGLIGIBLE_MISFIT = 1e-4  # of the power
# Shares of the misfit. Of attacks that fit alike, as between a pulse's edges, the short, straight one wins.
_BEND_COST, _LENGTH_COST_PER_S = 0.05, 5.0
_STEEPEST_FALL_COST = 2.0  # so that a crest of noise is not taken for a peak


class Attack(NamedTuple):
    """A gain that rises from 0 to 1, and may then die away."""

    start_s: float
    length_s: float
    bend: float = 0.0
    fall_per_s: float = 0.0

    @property
    def end_s(self) -> float:
        return self.start_s + self.length_s

    def gains(self, times: np.ndarray) -> np.ndarray:
        share = np.clip((times - self.start_s) / self.length_s, 0, 1)
        rise = np.expm1(-self.bend * share) / math.expm1(-self.bend) if self.bend else share
        return rise * np.exp(-self.fall_per_s * np.maximum(times - self.end_s, 0))


def attack_of_note(samples: np.ndarray, sample_rate: int, trace: Trace, points: np.ndarray) -> Attack | None:
    """From a pitched waveform, if the attack between the first two `points` is short enough to need it."""
    if not trace.frequency_hz or not _is_blurred(trace, points):
        return None
    start_s, end_s = (trace.first_frame + points[:2]) / FRAME_RATE_HZ
    period_s = 1 / trace.frequency_hz
    if period_s > _SHORTEST_FOLD_S:
        phases, width_s = round(period_s / _STEP_S), _FINEST_S
        step_s = period_s / phases
    else:
        phases, width_s, step_s = 1, period_s * math.ceil(_FINEST_S / period_s), _STEP_S
    first_s = start_s - trace.window_s
    last_s = min(end_s + 1.5 * trace.window_s, len(samples) / sample_rate)
    periods = int((last_s - first_s) / step_s) // phases
    times = first_s + step_s * np.arange(periods * phases)
    power = _power(samples, sample_rate, times, width_s, start_s - trace.window_s / 2)
    before, after = power[times < start_s - trace.window_s / 2].mean(), power[times >= end_s]
    if not len(after) or before >= _LOUDEST_BEFORE**2 * after.mean():
        return None
    levels = np.sqrt(np.maximum(power - before, 0)).reshape(periods, phases)
    folded = times.reshape(periods, phases)
    middles = np.linspace(start_s - trace.window_s / 4, end_s, _MIDDLES)
    lengths = np.geomspace(2 * _FINEST_S, end_s - start_s + trace.window_s / 2, _LENGTHS)
    bounds = start_s - trace.window_s / 2, end_s + trace.window_s / 2
    attack = _fit(levels, lambda attack: attack.gains(folded), bounds, product(middles, lengths))
    creeps = attack.bend > _CURVED and attack.length_s > trace.window_s / 2
    # If more is gone than the blur could have added, the waveform does not repeat well enough to be folded.
    too_short = end_s - start_s - attack.length_s > trace.window_s + _POOLING_S
    return None if creeps or too_short else attack


def attack_of_partial(trace: Trace, points: np.ndarray, whole: Attack | None) -> Attack | None:
    """The attack that the partial's window would blur into its envelope.

    It is that of the `whole` note, unless the two differ by more than the window can resolve.
    """
    if not _is_blurred(trace, points):
        return None
    start_s, end_s = (trace.first_frame + points[:2]) / FRAME_RATE_HZ
    frames = np.arange(min(len(trace.envelope), round(points[1] + trace.window_s * FRAME_RATE_HZ) + 1))
    fine = round(1 / (_FINEST_S * FRAME_RATE_HZ))
    window = partial_window(trace.window_s, fine * FRAME_RATE_HZ)
    steps = np.arange(fine * frames[-1] + len(window)) - len(window) // 2
    times = (trace.first_frame + steps / fine) / FRAME_RATE_HZ

    def blurred(attack: Attack) -> np.ndarray:
        return np.convolve(attack.gains(times), window, "valid")[::fine, None]

    # Under the window all short attacks look alike, so a search that began at one would stay there.
    guess = (start_s + end_s) / 2, max(end_s - start_s, trace.window_s) / 2
    bounds = start_s - trace.window_s / 2, end_s + trace.window_s / 2
    own = _fit(trace.envelope[frames, None], blurred, bounds, [guess])
    if whole is None:
        return own if trace.envelope[0] < _LOUDEST_BEFORE else None
    if max(abs(own.start_s - whole.start_s), abs(own.end_s - whole.end_s)) < _RESOLUTION * trace.window_s:
        # The spill can overshoot, so only a decay that outlasts the window is the partial's own.
        decay_end_s = (trace.first_frame + points[2]) / FRAME_RATE_HZ
        is_own = decay_end_s > whole.end_s + trace.window_s
        return whole._replace(fall_per_s=own.fall_per_s) if is_own else whole
    return own


def with_attack(trace: Trace, points: np.ndarray, attack: Attack | None) -> tuple[Trace, np.ndarray]:
    """The trace and its split points, with `attack` in place of all that the window blurred."""
    if attack is None:
        return trace, points
    times = (trace.first_frame + np.arange(len(trace.envelope))) / FRAME_RATE_HZ
    clear = int(np.searchsorted(times, attack.end_s + trace.window_s / 2))
    if clear >= min(len(times), points[4]) or not trace.envelope[clear]:
        return trace, points
    envelope, gains = trace.envelope.copy(), attack.gains(times[: clear + 1])
    envelope[: clear + 1] = gains * envelope[clear] / gains[-1]
    start, end = np.maximum(np.array([attack.start_s, attack.end_s]) * FRAME_RATE_HZ - trace.first_frame, 0)
    # A segment that the note lacks still has no length.
    later = np.where(points[2:] == points[1], end, np.maximum(points[2:], end))
    if later[1] > later[0] and later[0] <= clear and gains[-1] > 1 - LEAST_FALL:
        later[0] = end  # the decay was only the blur's overshoot
    peak = float(envelope.max())
    return trace._replace(envelope=envelope / peak, peak=trace.peak * peak), np.r_[start, end, later]


def _is_blurred(trace: Trace, points: np.ndarray) -> bool:
    return bool(points[1] - points[0] < FRAME_RATE_HZ * (_BLURRED_S + _BLURRED_WINDOWS * trace.window_s))


def _power(
    samples: np.ndarray, sample_rate: int, times: np.ndarray, width_s: float, quiet_until_s: float
) -> np.ndarray:
    """The mean square around each time. A rumble filter would ring for periods, so only the offset goes."""
    first = max(0, math.floor((times[0] - width_s) * sample_rate))
    piece = samples[first : math.ceil((times[-1] + width_s) * sample_rate)].astype(float)
    quiet = piece[: max(0, round(quiet_until_s * sample_rate) - first)]
    energy = np.r_[0, np.cumsum((piece - (quiet.mean() if len(quiet) else 0)) ** 2)]
    edges = (times + np.c_[[-width_s / 2, width_s / 2]]) * sample_rate - first
    early, late = np.interp(edges, np.arange(len(energy)), energy)
    return (late - early) / (width_s * sample_rate)


def _fit(
    levels: np.ndarray,
    expected: Callable[[Attack], np.ndarray],
    bounds_s: tuple[float, float],
    guesses: Iterable[tuple[float, float]],
) -> Attack:
    """The attack whose `expected` levels fit best, each column at a scale of its own.

    A guess is a middle and a length. Unlike the start, the middle hardly depends on the length.
    """
    first_s, span_s = bounds_s[0], bounds_s[1] - bounds_s[0]
    scaled = levels / max(float(np.linalg.norm(levels)), 1e-15)

    def attack_at(values: Sequence[float]) -> Attack:
        middle_s, length_s, bend, fall_per_s = map(float, values)
        return Attack(float(first_s) + middle_s - length_s / 2, length_s, bend, fall_per_s)

    def errors(values: Sequence[float]) -> np.ndarray:
        attack = attack_at(values)
        gains = expected(attack)
        scales = np.sum(gains * scaled, axis=0) / (np.sum(gains**2, axis=0) + 1e-12)
        misfit = (scaled - scales * gains).ravel()
        rarity = (
            attack.bend * math.sqrt(_BEND_COST),
            math.sqrt(_LENGTH_COST_PER_S * attack.length_s),
            attack.fall_per_s / _MOST_FALL_PER_S * math.sqrt(_STEEPEST_FALL_COST),
        )
        return np.append(misfit, np.multiply(rarity, math.sqrt(misfit @ misfit + _NEGLIGIBLE_MISFIT)))

    tried = [(middle_s - first_s, length_s, 0.0, _USUAL_FALL_PER_S) for middle_s, length_s in guesses]
    found = optimize.least_squares(
        errors,
        min(tried, key=lambda values: np.sum(errors(values) ** 2)),
        bounds=np.transpose([(0, span_s), (_STEP_S, span_s), _BENDS, (0, _MOST_FALL_PER_S)]),
        x_scale=(span_s, span_s, np.ptp(_BENDS), _MOST_FALL_PER_S),
        ftol=1e-3,
    )
    return attack_at(found.x)
