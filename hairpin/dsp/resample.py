"""A short polyphase resampler to the analysis rate.

soxr is cleaner, but it holds back tens of milliseconds and releases them in chunks. This one delays
by under a millisecond, and each hop is ready at an exact input sample.
"""

import math

import numpy as np

from hairpin.dsp.clock import ANALYSIS_RATE_HZ, HOP_SAMPLES, HOPS_A_STEP
from hairpin.dsp.state import Record, Records, Samples, layout
from hairpin.jit import inline, realtime
from hairpin.jit.lanes import LANES, load, total, zeros

PHASE_BITS = 7
PHASES = 1 << PHASE_BITS  # timing error stays below -45 dB at the top of the band
SPAN_S = 0.00133  # 64 taps at 44.1 and 48 kHz
CUTOFF_SHARE = 0.44  # of the lower of the two rates
KAISER_BETA = 6.0
BUFFER_SAMPLES = 4096
LARGEST_SAMPLE = np.float32(1000)  # 60 dB over full scale; more is damage, and would overflow the filters

RESAMPLER = layout(
    rate_hz=np.int64,
    consumed=np.int64,  # input samples taken so far
    hops=np.int64,
    filled=np.int64,
    peak=np.float32,
    buffer=(np.float32, BUFFER_SAMPLES),
    hop=(np.float32, HOP_SAMPLES),
)


def design_taps(rate_hz: int) -> Samples:
    """A windowed sinc for each fractional position between two input samples."""
    count = LANES * math.ceil(rate_hz * SPAN_S / LANES)
    offsets = np.arange(count) - (count - 2) / 2 - np.arange(PHASES)[:, None] / PHASES
    window = np.i0(KAISER_BETA * np.sqrt(np.maximum(0, 1 - (2 * offsets / count) ** 2)))
    taps = window * np.sinc(2 * CUTOFF_SHARE * min(rate_hz, ANALYSIS_RATE_HZ) / rate_hz * offsets)
    return (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)


def prepare_resampler(resampler: Records, rate_hz: int) -> None:
    resampler["rate_hz"] = rate_hz
    resampler["filled"] = design_taps(rate_hz).shape[1]


@inline
def _samples_until(resampler: Record, hops: int) -> int:
    return (hops * HOP_SAMPLES - 1) * resampler.rate_hz // ANALYSIS_RATE_HZ + 1 - resampler.consumed


@inline
def samples_until_step(resampler: Record) -> int:
    return _samples_until(resampler, (resampler.hops // HOPS_A_STEP + 1) * HOPS_A_STEP)


@realtime
def take(resampler: Record, samples: Samples) -> bool:
    """Consume as many of the samples as the next hop needs. True if the hop is complete."""
    needed = _samples_until(resampler, resampler.hops + 1)
    count = min(needed, samples.size)
    room = resampler.buffer[resampler.filled :]
    for i in range(count):
        room[i] = samples[i] if abs(samples[i]) <= LARGEST_SAMPLE else np.float32(0)  # NaN fails the test too
    if resampler.consumed == 0 and count:  # a DC offset was there before, and is no step
        for i in range(resampler.filled):
            resampler.buffer[i] = room[0]
    resampler.filled += count
    resampler.consumed += count
    return count == needed


@realtime
def make_hop(resampler: Record, taps: Samples) -> None:
    """Fill `hop` and `peak` from the samples taken."""
    count = taps.shape[1]
    buffer = resampler.buffer
    origin = resampler.consumed - resampler.filled + count - 1
    position = resampler.hops * HOP_SAMPLES * resampler.rate_hz - origin * ANALYSIS_RATE_HZ
    for n in range(0, HOP_SAMPLES, 2):  # one sample's products are too few to keep the processor busy
        first, first_taps = _places(position + n * resampler.rate_hz, count)
        second, second_taps = _places(position + (n + 1) * resampler.rate_hz, count)
        firsts = seconds = zeros(LANES)
        for i in range(0, count, LANES):
            firsts += load(buffer, first + i, LANES) * load(taps, first_taps + i, LANES)
            seconds += load(buffer, second + i, LANES) * load(taps, second_taps + i, LANES)
        resampler.hop[n], resampler.hop[n + 1] = total(firsts), total(seconds)
    resampler.peak = _peak(buffer[count : resampler.filled])
    kept = buffer[resampler.filled - count :]
    for i in range(count):
        buffer[i] = kept[i]
    resampler.filled = count
    resampler.hops += 1


@inline
def _places(position: int, tap_count: int) -> tuple[int, int]:
    """Where an output sample's input and taps begin."""
    phases = int(np.int64(np.uint64(position * PHASES) // np.uint64(ANALYSIS_RATE_HZ)))
    return phases >> PHASE_BITS, (phases & (PHASES - 1)) * tap_count


@inline
def _peak(samples: Samples) -> np.float32:
    """Sizes are in the order of their bits, and only a search among integers vectorises."""
    bits = np.int32(0)
    for i in range(samples.size):
        bits = max(bits, np.float32(abs(samples[i])).view(np.int32))
    return np.int32(bits).view(np.float32)
