"""Fit a line with a sine on it to every short segment that could end at this frame.

Arrays are indexed by the segment's length less one. Each rate keeps a sliding Fourier sum for each
length, and the rate that explains the most wins.
"""

from functools import cache

import numpy as np

from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.jit.lanes import LANES, Lanes, greater, root, store, where_under, zeros
from hairpin.models.patterns.lines import LENGTHS, TIME_VARIANCES, row

RATES_HZ = np.geomspace(3.3, 20.0, 22)  # 9% apart: within an eighth of a cycle over three cycles
MAX_WAVE_FRAMES = 64
FEWEST_CYCLES = 1.3  # any bend fits less of a wave than this
# A real trill or tremolo is no sine. A square wave's overtones hold this share of its fundamental's power.
OVERTONE_SHARE = np.float32(0.23)
UNEXCUSED_SHARE = np.float32(0.15)  # of what the sine leaves, so that a better fit still costs less
SINE_SHARPNESS, SQUARE_SHARPNESS = 1.1, 1.35  # as the followers pass them on
SQUARE_OVERSHOOT = 0.22  # of a square wave's fundamental over the wave itself

_BY_LENGTH = (np.float32, MAX_WAVE_FRAMES)
_RATE = layout(
    hz=np.float32,
    turn=np.complex64,
    shortest=np.int32,  # the length that holds enough cycles
    real=(np.float32, MAX_WAVE_FRAMES + 1),  # the sums of a frame ago, moved up by one length
    imag=(np.float32, MAX_WAVE_FRAMES + 1),
    cos_mean=_BY_LENGTH,  # the line that fits each of the two waves
    sin_mean=_BY_LENGTH,
    cos_slope=_BY_LENGTH,
    sin_slope=_BY_LENGTH,
    inverse_cc=_BY_LENGTH,  # their inverse Gram matrix, with those lines taken out
    inverse_cs=_BY_LENGTH,
    inverse_ss=_BY_LENGTH,
)
WAVES = layout(
    radians_per_hz=np.float32,
    rates=(_RATE, len(RATES_HZ)),
    rate_hz=_BY_LENGTH,  # from here on, of the best rate
    depth=_BY_LENGTH,
    slope=_BY_LENGTH,
    variance=_BY_LENGTH,
    sharpness=_BY_LENGTH,
)


@cache
def design_waves(frame_s: float) -> Records:
    waves = np.zeros(1, WAVES)
    waves["radians_per_hz"] = 2 * np.pi * frame_s
    rates, radians = waves[0]["rates"], RATES_HZ * 2 * np.pi * frame_s
    rates["hz"], rates["turn"] = RATES_HZ, np.exp(1j * radians)
    rates["shortest"] = np.ceil(FEWEST_CYCLES / (RATES_HZ * frame_s))
    for last in range(4, MAX_WAVE_FRAMES):
        ages = np.arange(last + 1)
        time, curved = last / 2 - ages, []
        for name, wave in ("cos", np.cos(np.outer(ages, radians))), ("sin", np.sin(np.outer(ages, radians))):
            mean, slope = wave.mean(axis=0), time @ wave / (time @ time)
            rates[f"{name}_mean"][:, last], rates[f"{name}_slope"][:, last] = mean, slope
            curved.append(wave - mean - np.outer(time, slope))
        cc, cs, ss = ((curved[a] * curved[b]).sum(axis=0) for a, b in ((0, 0), (0, 1), (1, 1)))
        scale = (last + 1 >= rates["shortest"]) / np.maximum(cc * ss - cs**2, 1e-9)
        for name, entry in ("cc", ss), ("cs", -cs), ("ss", cc):
            rates[f"inverse_{name}"][:, last] = entry * scale
    return waves


@realtime
def fit_waves(waves: Record, lines: Record, lengths: int) -> None:
    """Call it once a frame, after `fit_lines`."""
    newest = lines.past[lines.head].value
    for first in range((lengths - 1) // LANES * LANES, -1, -LANES):  # downwards, since the sums move up
        count, slope, variance = row(LENGTHS, first), row(lines.slope, first), row(lines.variance, first)
        line = row(lines.total, first) + newest * count, slope * row(TIME_VARIANCES, first) * count
        is_heard = lines.weight[first + LANES - 1] > 0
        explained, rate_hz, squared, lean = _best_rates(waves, newest, line, first, is_heard)
        power = explained / count
        left = greater(variance - power, 0)
        store(waves.variance, first, greater(UNEXCUSED_SHARE * left, left - OVERTONE_SHARE * power))
        store(waves.rate_hz, first, rate_hz)
        store(waves.depth, first, 2 * root(squared))
        store(waves.slope, first, slope - lean)
        # A sine's slope has an RMS of its own RMS times its angular rate. Edges give more.
        step_variance = greater(row(lines.step_energy, first) / count - slope * slope, 0)
        ratio = root(step_variance / (variance + 1e-6))
        store(waves.sharpness, first, ratio / (rate_hz * waves.radians_per_hz))


@inline
def _best_rates(
    waves: Record, newest: np.float32, line: tuple[Lanes, Lanes], first: int, is_heard: bool
) -> tuple[Lanes, ...]:
    """For a row of lengths: the energy, rate, amplitude squared, and the slope lent to a plain line."""
    most = best_squared = best_lean = nothing = zeros(LANES)
    best_hz = nothing + waves.rates[0].hz
    for index in range(waves.rates.size):
        rate = waves.rates[index]
        sums = _slide(rate, newest, first)
        if is_heard and first + LANES >= rate.shortest:
            energy, squared, lean = _project(rate, sums, line, first)
            best_hz = where_under(most, energy, nothing + rate.hz, best_hz)
            best_squared = where_under(most, energy, squared, best_squared)
            best_lean = where_under(most, energy, lean, best_lean)
            most = greater(energy, most)
    return most, best_hz, best_squared, best_lean


@inline
def _slide(rate: Record, newest: np.float32, first: int) -> tuple[Lanes, Lanes]:
    cos, sin = rate.turn.real, rate.turn.imag
    real, imag = row(rate.real, first), row(rate.imag, first)
    real, imag = newest + cos * real - sin * imag, cos * imag + sin * real
    store(rate.real, first + 1, real)
    store(rate.imag, first + 1, imag)
    return real, imag


@inline
def _project(
    rate: Record, sums: tuple[Lanes, Lanes], line: tuple[Lanes, Lanes], first: int
) -> tuple[Lanes, ...]:
    """The wave's energy, its amplitude squared, and its lean."""
    total, tilt = line
    cos_slope, sin_slope = row(rate.cos_slope, first), row(rate.sin_slope, first)
    real = sums[0] - total * row(rate.cos_mean, first) - tilt * cos_slope
    imag = sums[1] - total * row(rate.sin_mean, first) - tilt * sin_slope
    cosine = row(rate.inverse_cc, first) * real + row(rate.inverse_cs, first) * imag
    sine = row(rate.inverse_cs, first) * real + row(rate.inverse_ss, first) * imag
    return cosine * real + sine * imag, cosine * cosine + sine * sine, cosine * cos_slope + sine * sin_slope


@inline
def crest_to_trough(waves: Record, i: int) -> float:
    squareness = (waves.sharpness[i] - SINE_SHARPNESS) / (SQUARE_SHARPNESS - SINE_SHARPNESS)
    return waves.depth[i] / (1 + SQUARE_OVERSHOOT * min(max(squareness, 0), 1))
