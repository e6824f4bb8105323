"""Incremental YIN (de Cheveigné and Kawahara, 2002).

Each hop is correlated with the past once, and added to leaky sums. The sums leak faster at short
lags, so a flute is followed within milliseconds while a tuba still gets whole periods. Leaky sums also
forget their rounding errors, which sliding sums never do.
"""

import math

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from hairpin.dsp.clock import ANALYSIS_RATE_HZ, HOP_SAMPLES
from hairpin.dsp.logarithm import log
from hairpin.dsp.state import Record, Samples, layout
from hairpin.jit import inline, realtime
from hairpin.jit.lanes import LANES, Lanes, load, running_totals, store, total, under, zeros

LAGS = 640  # down to 25 Hz, a tone under a piano's A0
LAGS_AT_ONCE = 64
COARSE_LAG = 192  # from here on the sums are so long that every second sample will do
SHORTEST_LAG = 3
NO_DIP = -1
SHORTEST_MEMORY_SAMPLES = 128
MEMORY_PERIODS = 1.0
_LEAK = np.exp(-HOP_SAMPLES / np.maximum(SHORTEST_MEMORY_SAMPLES, MEMORY_PERIODS * np.arange(LAGS))).astype(
    np.float32
)
_MINIMA_AT_ONCE = 32
_FLOOR = np.float32(1e-18)

# A period's multiples dip as deep as the period, so the first dip nearly as deep as the deepest wins.
DIP_TOLERANCE = 0.015
DIP_RATIO = 1.6
SHALLOWEST_DIP = 0.8
SAMPLING_TOLERANCE = 3.0  # a period of a few samples falls between lags, and its dip looks shallower
# The period of a moment ago gets more patience, which suppresses octave errors.
HELD_TOLERANCE = 0.06
HELD_WIDTH = 0.13  # as a share of the period: a whole tone either way
HELD_CLARITY = 0.6
REFINING_LAG = 48  # short periods are measured over several cycles, where interpolation errs less

YIN = layout(
    past=(np.float32, LAGS + HOP_SAMPLES),  # newest first, so that lags run forwards in memory
    past_energy=(np.float32, LAGS + HOP_SAMPLES),  # of the hop that ends at each sample
    difference=(np.float32, LAGS),
    energy=(np.float32, LAGS),
    normalised=(np.float32, LAGS),
    totals=(np.float32, LAGS),  # of that curve, up to each lag
    dip_periods=(np.float32, LAGS // 2 + 2),
    dip_depths=(np.float32, LAGS // 2 + 2),
    dip_count=np.int64,
    chosen_dip=np.int64,
    period=np.float64,  # in samples
    clarity=np.float64,
)


@realtime
def add_hop(yin: Record, hop: Samples) -> None:
    _remember(yin, hop)
    for lag in range(0, COARSE_LAG, LAGS_AT_ONCE):
        products = _products(yin.past, lag)
        _accumulate(yin, lag, _energy(yin, lag) - 2 * products)
    for lag in range(COARSE_LAG, LAGS, LAGS_AT_ONCE):
        _accumulate(yin, lag, 2 * _even_squares(yin.past, lag) + _FLOOR)


@inline
def _energy(yin: Record, lag: int) -> Lanes:
    return yin.past_energy[0] + _FLOOR + load(yin.past_energy, lag, LAGS_AT_ONCE)


@inline
def _accumulate(yin: Record, lag: int, squares: Lanes) -> None:
    leak = load(_LEAK, lag, LAGS_AT_ONCE)
    store(yin.difference, lag, leak * load(yin.difference, lag, LAGS_AT_ONCE) + squares)
    store(yin.energy, lag, leak * load(yin.energy, lag, LAGS_AT_ONCE) + _energy(yin, lag))


@inline
def _products(past: Samples, lag: int) -> Lanes:
    summed = zeros(LAGS_AT_ONCE)
    for n in range(LANES):  # samples that lie a vector apart share most of their loads
        first_half = _product(past, n, lag) + _product(past, n + LANES, lag)
        summed += first_half + _product(past, n + 2 * LANES, lag) + _product(past, n + 3 * LANES, lag)
    return summed


@inline
def _even_squares(past: Samples, lag: int) -> Lanes:
    summed = zeros(LAGS_AT_ONCE)
    for n in range(0, LANES, 2):
        first_half = _square(past, n, lag) + _square(past, n + LANES, lag)
        summed += first_half + _square(past, n + 2 * LANES, lag) + _square(past, n + 3 * LANES, lag)
    return summed


@inline
def _product(past: Samples, n: int, lag: int) -> Lanes:
    return past[np.uint64(n)] * load(past, n + lag, LAGS_AT_ONCE)


@inline
def _square(past: Samples, n: int, lag: int) -> Lanes:
    difference = past[np.uint64(n)] - load(past, n + lag, LAGS_AT_ONCE)
    return difference * difference


@inline
def _remember(yin: Record, hop: Samples) -> None:
    past, past_energy = yin.past, yin.past_energy
    for first in range(LAGS - HOP_SAMPLES, -1, -HOP_SAMPLES):
        store(past, first + HOP_SAMPLES, load(past, first, HOP_SAMPLES))
        store(past_energy, first + HOP_SAMPLES, load(past_energy, first, HOP_SAMPLES))
    for n in range(HOP_SAMPLES):
        past[n] = hop[HOP_SAMPLES - 1 - n]
    new, old = load(past, 0, HOP_SAMPLES), load(past, HOP_SAMPLES, HOP_SAMPLES)
    change = old * old - new * new
    store(past_energy, 0, total(new * new) + running_totals(change) - change)


@realtime
def estimate(yin: Record) -> None:
    """Set `period` and `clarity` from the sums so far."""
    for lag in range(LAGS):
        yin.normalised[lag] = yin.difference[lag] / yin.energy[lag]
    yin.dip_count, deepest = _find_dips(yin)
    held = yin.period if yin.clarity > HELD_CLARITY else 0.0
    yin.clarity, yin.chosen_dip = 0.0, NO_DIP
    for dip in range(yin.dip_count):
        period, depth = yin.dip_periods[dip], yin.dip_depths[dip]
        tolerance = HELD_TOLERANCE if abs(period - held) < HELD_WIDTH * held else DIP_TOLERANCE
        if depth <= DIP_RATIO * deepest + tolerance + SAMPLING_TOLERANCE / (period * period):
            yin.period, yin.clarity, yin.chosen_dip = refined_period(yin, dip), 1.0 - depth, dip
            return


@inline
def _find_dips(yin: Record) -> tuple[int, float]:
    """List the minima of the cumulative mean normalised difference; returns their count and lowest."""
    curve, so_far = yin.normalised, np.float32(0)
    for first in range(0, LAGS, LANES):
        row = load(curve, first, LANES)
        store(yin.totals, first, so_far + running_totals(row))
        so_far += total(row)
    count, deepest = 0, 1.0
    for first in range(SHORTEST_LAG, LAGS - 1, _MINIMA_AT_ONCE):
        start = min(first, LAGS - 1 - _MINIMA_AT_ONCE)  # the last row overlaps the one before, to end in time
        row = load(curve, start, _MINIMA_AT_ONCE)
        minima = under(row, load(curve, start - 1, _MINIMA_AT_ONCE))
        minima &= ~under(load(curve, start + 1, _MINIMA_AT_ONCE), row)
        minima >>= first - start
        while minima:
            lag = first + trailing_zeros(minima)
            minima &= minima - 1
            before, here, after = curve[lag - 1], curve[lag], curve[lag + 1]
            shift = 0.5 * (before - after) / (before - 2 * here + after)
            depth = max(0.0, here - 0.25 * (before - after) * shift) * lag / yin.totals[lag]
            yin.dip_periods[count], yin.dip_depths[count] = lag + shift, depth
            is_dip = depth < SHALLOWEST_DIP
            count, deepest = count + is_dip, min(deepest, depth) if is_dip else deepest
    return count, deepest


@inline
def refined_period(yin: Record, chosen: int) -> float:
    period, depth, cycles = float(yin.dip_periods[chosen]), yin.dip_depths[chosen], 1
    for dip in range(chosen + 1, yin.dip_count):
        if cycles * period > REFINING_LAG:
            break
        if abs(yin.dip_periods[dip] - (cycles + 1) * period) < 0.6 and yin.dip_depths[dip] < depth + 0.2:
            cycles += 1
            period = yin.dip_periods[dip] / cycles
    return period


@inline
def midi_pitch(period: float) -> float:
    return 69 + 12 / math.log(2) * float(log(ANALYSIS_RATE_HZ / (440 * period)))
