"""Fit a line, and a line with a wave on it, to every segment that could end at this frame.

Arrays are indexed by the segment's length less one.
"""

from functools import cache

import numpy as np

from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.models.segmental.viterbi import MAX_SEGMENT_FRAMES
from hairpin.models.tracks import ATTACKING, OBSERVATION, RESTING, SOUNDING

WAVE_RATES_HZ = np.geomspace(3.0, 20.0, 24).astype(np.float32)  # 9% apart: within a quarter cycle over three
MAX_WAVE_FRAMES = 64
FEWEST_CYCLES = 1.3  # any bend fits less of a wave than this
RATES = len(WAVE_RATES_HZ)
RATE_BITS = 5

_BY_LENGTH = (np.float32, MAX_SEGMENT_FRAMES)
_BY_RATE = (np.float32, (MAX_WAVE_FRAMES, RATES))
FITS = layout(
    head=np.int64,
    past=(OBSERVATION, 2 * MAX_SEGMENT_FRAMES),  # a ring written twice, newest first
    steps=_BY_LENGTH,  # the first derivative, in units a frame, newest first
    weight=_BY_LENGTH,
    sounding=_BY_LENGTH,  # counts of frames
    attacking=_BY_LENGTH,
    resting=_BY_LENGTH,
    total=_BY_LENGTH,  # sums over the values, taken relative to the newest
    moment=_BY_LENGTH,
    energy=_BY_LENGTH,
    step_total=_BY_LENGTH,
    step_energy=_BY_LENGTH,
    slope=_BY_LENGTH,  # in units a frame
    variance=_BY_LENGTH,  # about the line
    wave_rate_hz=_BY_LENGTH,
    wave_depth=_BY_LENGTH,
    wave_slope=_BY_LENGTH,
    wave_variance=_BY_LENGTH,
    wave_sharpness=_BY_LENGTH,
    real=_BY_RATE,
    imag=_BY_RATE,
)
# What least squares needs to know about each rate and length, none of which depends on the signal.
WAVE_TABLES = layout(
    radians_per_hz=np.float32,
    cos=_BY_RATE,
    sin=_BY_RATE,
    cos_mean=_BY_RATE,
    sin_mean=_BY_RATE,
    cos_slope=_BY_RATE,
    sin_slope=_BY_RATE,
    inverse_cc=_BY_RATE,  # the inverse Gram matrix of the two, with the line projected out
    inverse_cs=_BY_RATE,
    inverse_ss=_BY_RATE,
)


@cache
def design_waves(frame_s: float) -> Records:
    tables = np.zeros(1, WAVE_TABLES)
    table = tables[0]
    table["radians_per_hz"] = 2 * np.pi * frame_s
    angles = np.outer(np.arange(MAX_WAVE_FRAMES), WAVE_RATES_HZ) * 2 * np.pi * frame_s
    table["cos"], table["sin"] = np.cos(angles), np.sin(angles)
    for last in range(4, MAX_WAVE_FRAMES):
        time = last / 2 - np.arange(last + 1)
        curved = []
        for name in "cos", "sin":
            wave = table[name][: last + 1].astype(np.float64)
            mean, slope = wave.mean(axis=0), time @ wave / (time @ time)
            table[f"{name}_mean"][last], table[f"{name}_slope"][last] = mean, slope
            curved.append(wave - mean - np.outer(time, slope))
        cc, cs, ss = ((curved[a] * curved[b]).sum(axis=0) for a, b in ((0, 0), (0, 1), (1, 1)))
        scale = (WAVE_RATES_HZ * (last + 1) * frame_s >= FEWEST_CYCLES) / np.maximum(cc * ss - cs**2, 1e-9)
        table["inverse_cc"][last], table["inverse_cs"][last] = ss * scale, -cs * scale
        table["inverse_ss"][last] = cc * scale
    return tables


@realtime
def add_observation(fits: Record, observation: Record) -> None:
    fits.head = (fits.head - 1) & (MAX_SEGMENT_FRAMES - 1)
    fits.past[fits.head] = observation
    fits.past[fits.head + MAX_SEGMENT_FRAMES] = observation


@realtime
def fit_lines(fits: Record, lengths: int) -> None:
    past = fits.past[fits.head :]
    zero = np.float32(0)
    weight = total = moment = energy = step_total = step_energy = zero
    sounding = attacking = resting = 0
    for i in range(lengths):
        value, step = past[i].value - past[0].value, past[i].step
        weight += past[i].weight
        sounding += past[i].situation == SOUNDING
        attacking += past[i].situation == ATTACKING
        resting += past[i].situation == RESTING
        total += value
        moment += value * np.float32(i)
        energy += value * value
        step_total += step
        step_energy += step * step
        fits.weight[i], fits.sounding[i], fits.attacking[i], fits.resting[i] = (
            weight,
            sounding,
            attacking,
            resting,
        )
        fits.total[i], fits.moment[i], fits.energy[i] = total, moment, energy
        fits.steps[i], fits.step_total[i], fits.step_energy[i] = step, step_total, step_energy
    for i in range(lengths):
        count = np.float32(i + 1)
        covariance = (fits.total[i] * np.float32(i) * np.float32(0.5) - fits.moment[i]) / count
        fits.slope[i] = covariance / max(time_variance(count), np.float32(0.01))
        mean = fits.total[i] / count
        fits.variance[i] = max(zero, fits.energy[i] / count - mean * mean - fits.slope[i] * covariance)


@inline
def time_variance(count: np.float32) -> np.float32:
    return (count * count - np.float32(1)) / np.float32(12)


@realtime
def fit_waves(fits: Record, tables: Record, lengths: int) -> None:
    """For each length, the rate that leaves the least variance. Needs `fit_lines` first."""
    past = fits.past[fits.head :]
    for i in range(lengths):
        value, count = past[i].value - past[0].value, np.float32(i + 1)
        total, tilt = fits.total[i], fits.slope[i] * time_variance(count) * count
        scale = np.float32(1 << 20) / (fits.variance[i] * count + np.float32(1e-3))
        best = np.int32(0)
        for rate in range(RATES):
            fits.real[i, rate] = value * tables.cos[i, rate] + (
                fits.real[i - 1, rate] if i else np.float32(0)
            )
            fits.imag[i, rate] = value * tables.sin[i, rate] + (
                fits.imag[i - 1, rate] if i else np.float32(0)
            )
        for rate in range(RATES):
            _, _, explained = _project(fits, tables, i, rate, total, tilt)
            best = max(best, np.int32((np.int32(explained * scale) << RATE_BITS) + rate))
        rate = best & ((1 << RATE_BITS) - 1)
        cosine, sine, explained = _project(fits, tables, i, rate, total, tilt)
        fits.wave_rate_hz[i] = WAVE_RATES_HZ[rate]
        fits.wave_depth[i] = 2 * np.sqrt(cosine * cosine + sine * sine)
        fits.wave_variance[i] = max(0, fits.variance[i] - explained / count)
        fits.wave_slope[i] = (
            fits.slope[i] - cosine * tables.cos_slope[i, rate] - sine * tables.sin_slope[i, rate]
        )
    for i in range(lengths):
        # A sine's slope has an RMS of its own RMS times its angular rate. Edges give more.
        step_variance = fits.step_energy[i] / np.float32(i + 1)
        ratio = np.sqrt(step_variance / (fits.variance[i] + np.float32(1e-6)))
        fits.wave_sharpness[i] = ratio / (fits.wave_rate_hz[i] * tables.radians_per_hz)


@inline
def _project(
    fits: Record, tables: Record, i: int, rate: int, total: np.float32, tilt: np.float32
) -> tuple[np.float32, np.float32, np.float32]:
    """The wave's cosine and sine amplitudes, and the energy that it explains."""
    real = fits.real[i, rate] - total * tables.cos_mean[i, rate] - tilt * tables.cos_slope[i, rate]
    imag = fits.imag[i, rate] - total * tables.sin_mean[i, rate] - tilt * tables.sin_slope[i, rate]
    cosine = tables.inverse_cc[i, rate] * real + tables.inverse_cs[i, rate] * imag
    sine = tables.inverse_cs[i, rate] * real + tables.inverse_ss[i, rate] * imag
    return cosine, sine, cosine * real + sine * imag
