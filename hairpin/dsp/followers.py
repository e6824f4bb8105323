"""Samples in, one frame of descriptors out every hop."""

import math

import numpy as np
from numpy.typing import ArrayLike

from hairpin.dsp import bands, resample, yin
from hairpin.dsp.clock import ANALYSIS_RATE_HZ, FRAME_RATE_HZ, HOP_S, HOP_SAMPLES, HOPS_A_STEP
from hairpin.dsp.logarithm import power_db
from hairpin.dsp.state import Record, Records, Samples, layout
from hairpin.jit import inline, realtime

__all__ = ["FOLLOWERS", "FRAME", "FRAME_RATE_HZ", "follow", "follow_hop"]

SILENCE_DB = -140.0
RUMBLE_HZ = 25.0  # DC and stage rumble lie below, the lowest notes above
PITCH_TILT_HZ = 1500.0  # YIN hears the input dulled above this, so that breath and bow noise count less
# YIN hears little under this. As for the ear, rumble then masks nothing, and harmonics carry a bass note.
PITCH_CUT_HZ = 110.0
SMOOTHING_S = 0.008
PEAK_FALL_DB_PER_S = 40.0
# Loudness hears swells that barely move the RMS level, but it also magnifies breath and timbre.
LEVEL_SHARE = 0.35
_RUMBLE_POLE = math.exp(-2 * math.pi * RUMBLE_HZ / ANALYSIS_RATE_HZ)
_TILT_POLE = math.exp(-2 * math.pi * PITCH_TILT_HZ / ANALYSIS_RATE_HZ)
_CUT_STEP = 2 * math.sin(math.pi * PITCH_CUT_HZ / ANALYSIS_RATE_HZ)
_CUT_FEEDBACK = math.sqrt(2) + _CUT_STEP
_CUT_KEEPS = 1 - _CUT_STEP * _CUT_FEEDBACK  # so that no state waits for the other's new value
_SMOOTHING = np.float32(1 - math.exp(-HOP_S / SMOOTHING_S))

FRAME = layout(
    level_db=np.float32,
    peak_db=np.float32,
    loudness_db=np.float32,
    midi_pitch=np.float32,
    clarity=np.float32,
    brightness=np.float32,
    perceived_db=np.float32,
)
FOLLOWERS = layout(
    resampler=resample.RESAMPLER,
    bank=bands.FILTER_BANK,
    yin=yin.YIN,
    rumble=np.float64,
    tilt=np.float64,
    cut_low=np.float64,  # the two states of a state-variable high-pass filter
    cut_band=np.float64,
    tilted=(np.float32, HOP_SAMPLES),
    power=np.float64,
    band_power=(np.float32, bands.BANDS),
    frame=FRAME,
)


def prepare_followers(followers: Records, sample_rate: int) -> None:
    resample.prepare_resampler(followers["resampler"], sample_rate)
    followers["frame"]["peak_db"] = SILENCE_DB


def follow(samples: ArrayLike, sample_rate: int) -> Records:
    """The descriptors of a whole recording, as FRAME records at FRAME_RATE_HZ."""
    samples = np.array(samples, dtype=np.float32)
    followers = np.zeros(1, FOLLOWERS)
    prepare_followers(followers, sample_rate)
    frames = np.zeros(samples.size * FRAME_RATE_HZ // sample_rate + 2, FRAME)
    count = _follow_all(followers, resample.design_taps(sample_rate), samples, frames)
    return frames[:count].view(np.recarray)


@realtime
def _follow_all(followers: Records, taps: Samples, samples: Samples, frames: Records) -> int:
    count = 0
    while resample.take(followers[0].resampler, samples[followers[0].resampler.consumed :]):
        follow_hop(followers[0], taps)
        frames[count] = followers[0].frame
        count += 1
    return count


@realtime
def follow_hop(followers: Record, taps: Samples) -> None:
    """Update `frame`, once the resampler has taken a hop's worth of input."""
    resample.make_hop(followers.resampler, taps)
    power = _condition(followers)
    bands.filter_hop(followers.bank, followers.resampler.hop)
    yin.add_hop(followers.yin, followers.tilted)
    if completes_step(followers):
        yin.estimate(followers.yin)
    followers.power += _SMOOTHING * (power - followers.power)
    for band in range(bands.BANDS):
        followers.band_power[band] += _SMOOTHING * (followers.bank.power[band] - followers.band_power[band])
    frame = followers.frame
    frame.level_db = decibels(followers.power)
    frame.peak_db = max(decibels(followers.resampler.peak**2), frame.peak_db - PEAK_FALL_DB_PER_S * HOP_S)
    frame.loudness_db = max(SILENCE_DB, bands.loudness_db(followers.band_power))
    frame.perceived_db = frame.loudness_db + LEVEL_SHARE * (frame.level_db - frame.loudness_db)
    frame.midi_pitch = yin.midi_pitch(followers.yin.period) if followers.yin.clarity > 0 else 0.0
    frame.clarity = followers.yin.clarity
    frame.brightness = bands.brightness(followers.band_power)


@inline
def completes_step(followers: Record) -> bool:
    return followers.resampler.hops % HOPS_A_STEP == 0


@inline
def _condition(followers: Record) -> float:
    """Take rumble out of the hop and make YIN's band-passed copy. Returns the hop's mean power."""
    hop = followers.resampler.hop
    rumble = followers.rumble if followers.resampler.hops > 1 else hop[0]
    tilt, low, band, energy = followers.tilt, followers.cut_low, followers.cut_band, 1e-20
    for n in range(HOP_SAMPLES):
        rumble = _RUMBLE_POLE * rumble + (1 - _RUMBLE_POLE) * hop[n]
        sample = hop[n] - rumble
        tilt = _TILT_POLE * tilt + (1 - _TILT_POLE) * sample
        high = tilt - low - _CUT_FEEDBACK * band
        low, band = low + _CUT_STEP * band, _CUT_KEEPS * band + _CUT_STEP * (tilt - low)
        hop[n], followers.tilted[n] = sample, high
        energy += sample * sample
    followers.rumble, followers.tilt = flushed(rumble), flushed(tilt)
    followers.cut_low, followers.cut_band = flushed(low), flushed(band)
    return energy / HOP_SAMPLES


@inline
def flushed(value: float) -> float:
    """Zero in place of a value that would decay into slow denormal numbers."""
    return value if abs(value) > 1e-10 else 0.0


@inline
def decibels(power: float) -> np.float32:
    return max(np.float32(SILENCE_DB), power_db(np.float32(power) + np.float32(1e-30)))
