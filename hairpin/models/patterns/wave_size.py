"""The rate and the depth of a vibrato, a trill or a tremolo, measured on the curve itself."""

import math

import numpy as np

from hairpin.dsp.state import Record, Records, Samples, layout
from hairpin.jit import inline, realtime
from hairpin.models.decoding.viterbi import MAX_SEGMENT_FRAMES
from hairpin.models.patterns.lines import FORGETTING_FRAMES

WINDOW_S = 1.3
EDGE_FRAMES = 4  # a wave's first and last swings may lie just outside its bounds
RATES_HZ = np.geomspace(3.0, 19.0, 56).astype(np.float32)  # near enough together to interpolate between
_LOG_RATE_STEP = math.log(RATES_HZ[1] / RATES_HZ[0])
SINE_FULLNESS, SQUARE_FULLNESS = 0.9, 0.97  # a wave's mean distance from its centre, over its RMS
LEAP_OVER_USUAL = 3.5  # a sine's largest step is 1.6 times its mean one

RESONATORS = layout(
    frame_s=np.float64,
    curve=(np.float32, MAX_SEGMENT_FRAMES),
    twice_cos=(np.float32, len(RATES_HZ)),
    last=(np.float32, len(RATES_HZ)),
    before=(np.float32, len(RATES_HZ)),
    power=(np.float32, len(RATES_HZ)),
)


def prepare_resonators(resonators: Records, frame_s: float) -> None:
    resonators["frame_s"], resonators["twice_cos"] = frame_s, 2 * np.cos(2 * np.pi * RATES_HZ * frame_s)


@realtime
def measure_wave(resonators: Record, span: Record, profile: Record, past: Records, now: int) -> float:
    """Set the rate, and return the depth: the latest while the wave goes on, and then the mean."""
    newest, oldest = min(now - span.end, FORGETTING_FRAMES), min(now - span.start, MAX_SEGMENT_FRAMES)
    window = int(WINDOW_S / resonators.frame_s)
    oldest = min(oldest, window) if newest == 0 else oldest
    pieces = (oldest - newest + window - 1) // window
    frames = (oldest - newest) // pieces
    span.rate_hz = total = 0.0
    for piece in range(pieces):
        stretch = past[newest + piece * frames :][:frames]
        rate_hz, depth = _rate_and_depth(resonators, stretch, profile.is_smooth)
        span.rate_hz += rate_hz / pieces
        total += depth / pieces
    span.cycles = span.rate_hz * (span.end - span.start) * resonators.frame_s
    if span.end - span.start < window:  # over so little, a turn or a single step seems to have a rate
        around = past[max(0, newest - EDGE_FRAMES) : oldest + EDGE_FRAMES]
        span.cycles = min(span.cycles, _swings(around, total / 2) / 2)
    return total


@realtime
def _rate_and_depth(resonators: Record, stretch: Records, is_smooth: bool) -> tuple[float, float]:
    """Of observations, newest first. A smooth wave may go on across notes, whose intervals are left out."""
    curve = resonators.curve[: stretch.size]
    if is_smooth:
        _without_leaps(stretch, curve)
    else:
        for i in range(stretch.size):
            curve[i] = stretch[i].value - stretch[0].value
    return _strongest_wave(resonators, curve)


@realtime
def _swings(stretch: Records, least: float) -> int:
    """How many times the curve moves this far, each time the other way."""
    count = direction = 0
    low = high = stretch[0].value
    for i in range(stretch.size):
        value = stretch[i].value
        low, high = min(low, value), max(high, value)
        if direction <= 0 and value > low + least:
            count, direction, high = count + 1, 1, value
        elif direction >= 0 and value < high - least:
            count, direction, low = count + 1, -1, value
    return count


@inline
def _without_leaps(stretch: Records, curve: Samples) -> None:
    curve[0] = largest = 0.0
    for i in range(stretch.size):
        largest += LEAP_OVER_USUAL * abs(stretch[i].step) / stretch.size
    for i in range(1, stretch.size):
        step = stretch[i - 1].step
        curve[i] = curve[i - 1] - (step if abs(step) < largest else 0.0)


@inline
def _strongest_wave(resonators: Record, curve: Samples) -> tuple[float, float]:
    """The strongest rate in hertz, by Goertzel's recurrence, and the depth from trough to crest."""
    count, middle = curve.size, (curve.size - 1) / 2
    mean = slope = distance = squares = 0.0
    for i in range(count):
        mean += curve[i] / count
        slope += curve[i] * (i - middle) * 12 / (count * (count * count - 1) + 1e-9)
    last, before, power = resonators.last, resonators.before, resonators.power
    for k in range(RATES_HZ.size):
        last[k] = before[k] = 0
    for i in range(count):
        deviation = curve[i] - mean - slope * (i - middle)
        distance, squares = distance + abs(deviation) / count, squares + deviation * deviation / count
        tapered = np.float32(deviation * 1.5 * (1 - ((i - middle) / (middle + 1)) ** 2))
        for k in range(RATES_HZ.size):
            last[k], before[k] = tapered + resonators.twice_cos[k] * last[k] - before[k], last[k]
    best = 1
    for k in range(RATES_HZ.size):
        power[k] = last[k] * last[k] + before[k] * (before[k] - resonators.twice_cos[k] * last[k])
    for k in range(1, RATES_HZ.size - 1):
        best = k if power[k] > power[best] else best
    bend = 2 * power[best] - power[best - 1] - power[best + 1]
    shift = min(max(0.5 * (power[best + 1] - power[best - 1]) / (bend + 1e-12), -1.0), 1.0)
    rms = math.sqrt(squares) + 1e-9
    squareness = min(max((distance / rms - SINE_FULLNESS) / (SQUARE_FULLNESS - SINE_FULLNESS), 0.0), 1.0)
    by_spread = 2 * rms * (math.sqrt(2) + squareness * (1.05 - math.sqrt(2)))
    by_sine = 4 * math.sqrt(max(power[best], 0.0)) / (count + 1)  # the less, if there is noise or drift
    return RATES_HZ[best] * math.exp(shift * _LOG_RATE_STEP), min(by_spread, by_sine)
