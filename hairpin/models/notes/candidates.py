"""The dips of YIN that may be the played pitch, and the features by which each is weighed."""

import math

import numpy as np

from hairpin.dsp.clock import STEP_S
from hairpin.dsp.logarithm import log
from hairpin.dsp.network import tanh
from hairpin.dsp.spectrum import BINS, WINDOW_SAMPLES
from hairpin.dsp.state import Record, Samples, layout
from hairpin.dsp.yin import LAGS
from hairpin.jit import inline, realtime
from hairpin.models.notes import novelty as spectra

CANDIDATES = 7
CANDIDATE_FEATURES = 36
OCTAVE_HANDICAP = 0.05  # in depth: among too many candidates, the long periods go first
MULTIPLE_WIDTH = 0.012  # of the longer period
DEEPER = 0.004
RECENT_S, LASTING_S = 0.025, 0.12
_RECENT, _LASTING = np.float32(STEP_S / RECENT_S), np.float32(STEP_S / LASTING_S)
PERIOD_MULTIPLES = (1 / 3, 1 / 2, 2 / 3, 2.0, 3.0)
HARMONICS = (0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0)
COMB_TEETH = 8
_OCTAVES = 1 / math.log(2)  # in a neper
_DB = 1 / 20  # brings decibels near the size of the other features

CANDIDATE_LIST = layout(
    recent=(np.float32, LAGS),  # YIN's curve, averaged over two spans of time
    lasting=(np.float32, LAGS),
    count=np.int64,
    dips=(np.int64, CANDIDATES),
    handicaps=(np.float64, CANDIDATES),
    features=(np.float32, (CANDIDATES, CANDIDATE_FEATURES)),
)


@realtime
def list_candidates(listed: Record, yin: Record, novelty: Record) -> None:
    """Set `count`, `dips` and `features`."""
    for lag in range(LAGS):
        listed.recent[lag] += _RECENT * (yin.normalised[lag] - listed.recent[lag] + np.float32(1e-9))
        listed.lasting[lag] += _LASTING * (yin.normalised[lag] - listed.lasting[lag] + np.float32(1e-9))
    listed.count = 0
    for dip in range(yin.dip_count):
        if dip == yin.chosen_dip or not _repeats_a_candidate(listed, yin, dip):
            _admit(listed, yin, dip)
    for i in range(listed.count):
        _describe_waveform(listed.features[i], listed, yin, listed.dips[i])
        _describe_harmonics(
            listed.features[i, 20:], novelty, WINDOW_SAMPLES / yin.dip_periods[listed.dips[i]]
        )


@inline
def _repeats_a_candidate(listed: Record, yin: Record, dip: int) -> bool:
    """A multiple of a period explains nothing more, unless it dips deeper."""
    period = yin.dip_periods[dip]
    for shorter in listed.dips[: listed.count]:
        cycles = period / yin.dip_periods[shorter]
        is_multiple = abs(cycles - math.floor(cycles + 0.5)) < MULTIPLE_WIDTH * cycles
        if is_multiple and yin.dip_depths[dip] > yin.dip_depths[shorter] - DEEPER:
            return True
    return False


@inline
def _admit(listed: Record, yin: Record, dip: int) -> None:
    handicap, place = _handicap(yin, dip), listed.count
    if listed.count < CANDIDATES:
        listed.count += 1
    else:
        worst = handicap
        for i in range(CANDIDATES):
            if listed.handicaps[i] > worst:
                place, worst = i, listed.handicaps[i]
    if place < CANDIDATES:
        listed.dips[place], listed.handicaps[place] = dip, handicap


@inline
def _handicap(yin: Record, dip: int) -> float:
    return (
        -1.0
        if dip == yin.chosen_dip
        else yin.dip_depths[dip] + OCTAVE_HANDICAP * _OCTAVES * log(yin.dip_periods[dip])
    )


@inline
def read_between(curve: Samples, position: float) -> float:
    """A curve between its points. Past the end it reads as at the end."""
    place = np.float32(min(position, curve.size - 1.001))
    whole = np.uint32(place)
    return curve[whole] + (place - np.float32(whole)) * (curve[np.uint32(whole + 1)] - curve[whole])


@inline
def _describe_waveform(features: Samples, listed: Record, yin: Record, dip: int) -> None:
    period, depth = yin.dip_periods[dip], yin.dip_depths[dip]
    shorter_depth = longer_depth = 1.0
    for other in listed.dips[: listed.count]:
        if other < dip:
            shorter_depth = min(shorter_depth, yin.dip_depths[other])
        elif other > dip:
            longer_depth = min(longer_depth, yin.dip_depths[other])
    features[0], features[1], features[2] = (
        _softened(depth),
        _softened(shorter_depth),
        _softened(longer_depth),
    )
    features[3], features[4] = 3 * depth - 1, 3 * (depth - min(shorter_depth, longer_depth, depth))
    features[5], features[6] = _OCTAVES * log(period) / 2 - 3, 4 / period
    features[7] = dip == yin.chosen_dip
    features[8] = tanh(12 * abs(log(period / yin.period)))
    for i, multiple in enumerate(PERIOD_MULTIPLES):
        features[9 + i] = _softened(read_between(yin.normalised, multiple * period))
    for i, multiple in enumerate((0.5, 1.0, 2.0)):
        features[14 + i] = _softened(read_between(listed.recent, multiple * period))
        features[17 + i] = _softened(read_between(listed.lasting, multiple * period))


@inline
def _softened(depth: float) -> float:
    return 2 * float(np.sqrt(max(np.float32(depth), np.float32(0)))) - 1


@inline
def _describe_harmonics(features: Samples, novelty: Record, fundamental_bin: float) -> None:
    now, before = spectra.ago(novelty, 0).levels_db, spectra.ago(novelty, spectra.FAR_STEPS).levels_db
    floor_db = novelty.top_db - spectra.RANGE_DB
    for i, harmonic in enumerate(HARMONICS):
        features[i] = (
            _DB * (max(read_between(now, harmonic * fundamental_bin), floor_db) - novelty.top_db) + 1
        )
    contrast = odd_contrast = growth = fresh = 0.0
    teeth = max(1, min(COMB_TEETH, int(0.9 * BINS / fundamental_bin)))
    features[8] = features[9] = features[10] = 0
    for harmonic in range(1, teeth + 1):
        position = harmonic * fundamental_bin
        level_db = max(read_between(now, position), floor_db)
        over_gap_db = level_db - max(read_between(now, position - fundamental_bin / 2), floor_db)
        grown_db = level_db - max(read_between(before, position), floor_db)
        contrast += over_gap_db
        odd_contrast += over_gap_db if harmonic % 2 else -over_gap_db
        growth += grown_db
        fresh += max(0.0, level_db - max(read_between(novelty.memory_db, position), floor_db))
        if harmonic <= 3:
            features[7 + harmonic] = tanh(_DB * grown_db)
    features[11], features[12] = 2 * _DB * contrast / teeth, 2 * _DB * odd_contrast / teeth
    features[13], features[14] = tanh(2 * _DB * growth / teeth), tanh(4 * _DB * fresh / teeth)
    features[15] = _DB * max(novelty.top_db - novelty.peak_db, -40.0)
