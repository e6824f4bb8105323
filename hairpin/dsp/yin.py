"""Incremental YIN (de Cheveigné and Kawahara, 2002).

Each hop is correlated with the past once, and added to leaky sums. The sums leak faster at short
lags, so a flute is followed within milliseconds while a tuba still gets whole periods. Leaky sums also
forget their rounding errors, which sliding sums never do.
"""

import math

import numpy as np

from hairpin.dsp.clock import ANALYSIS_RATE_HZ, HOP_SAMPLES
from hairpin.dsp.state import Record, Samples, layout
from hairpin.jit import inline, realtime

LAGS = 640  # down to 25 Hz, a tone under a piano's A0
SHORTEST_LAG = 3
NO_DIP = -1
SHORTEST_MEMORY_SAMPLES = 128
MEMORY_PERIODS = 1.0
_LEAK = np.exp(-HOP_SAMPLES / np.maximum(SHORTEST_MEMORY_SAMPLES, MEMORY_PERIODS * np.arange(LAGS))).astype(
    np.float32
)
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
    product=(np.float32, LAGS),
    difference=(np.float32, LAGS),
    energy=(np.float32, LAGS),
    normalised=(np.float32, LAGS),
    dip_periods=(np.float32, LAGS // 2),
    dip_depths=(np.float32, LAGS // 2),
    dip_count=np.int64,
    chosen_dip=np.int64,
    period=np.float64,  # in samples
    clarity=np.float64,
)


@realtime
def add_hop(yin: Record, hop: Samples) -> None:
    _remember(yin, hop)
    past, product = yin.past, yin.product
    for lag in range(LAGS):
        product[lag] = 0
    for n in range(0, HOP_SAMPLES, 8):  # eight samples a pass, held in registers
        x = past[n:]
        a, b, c, d, e, f, g, h = x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7]
        for lag in range(LAGS):
            first_half = a * x[lag] + b * x[lag + 1] + c * x[lag + 2] + d * x[lag + 3]
            product[lag] += first_half + e * x[lag + 4] + f * x[lag + 5] + g * x[lag + 6] + h * x[lag + 7]
    hop_energy = yin.past_energy[0] + _FLOOR
    for lag in range(LAGS):
        leak, energy = _LEAK[lag], hop_energy + yin.past_energy[lag]
        yin.energy[lag] = leak * yin.energy[lag] + energy
        yin.difference[lag] = leak * yin.difference[lag] + energy - np.float32(2) * product[lag]


@inline
def _remember(yin: Record, hop: Samples) -> None:
    past, past_energy = yin.past, yin.past_energy
    for block in range(LAGS // HOP_SAMPLES):  # oldest first, a hop at a time, so that the copies vectorise
        first = LAGS - (block + 1) * HOP_SAMPLES
        _move_a_hop(past[first:])
        _move_a_hop(past_energy[first:])
    energy = 0.0
    for n in range(HOP_SAMPLES):
        past[n] = hop[HOP_SAMPLES - 1 - n]
        energy += past[n] * past[n]
    for n in range(HOP_SAMPLES):
        past_energy[n] = max(energy, 0.0)
        energy += past[n + HOP_SAMPLES] * past[n + HOP_SAMPLES] - past[n] * past[n]


@inline
def _move_a_hop(values: Samples) -> None:
    for n in range(HOP_SAMPLES):
        values[n + HOP_SAMPLES] = values[n]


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
    curve = yin.normalised
    count, deepest, total = 0, 1.0, curve[1] + curve[2]
    for lag in range(SHORTEST_LAG, LAGS - 1):
        before, here, after = curve[lag - 1], curve[lag], curve[lag + 1]
        total += here
        if here < before and here <= after:
            shift = 0.5 * (before - after) / (before - 2 * here + after)
            depth = max(0.0, here - 0.25 * (before - after) * shift) * lag / total
            if depth < SHALLOWEST_DIP:
                yin.dip_periods[count], yin.dip_depths[count] = lag + shift, depth
                count += 1
                deepest = min(deepest, depth)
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
    return 69 + 12 * math.log2(ANALYSIS_RATE_HZ / (440 * period))
