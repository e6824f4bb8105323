"""Measure a gesture on the curve itself: how far a ramp goes, how high an accent stands, how fast a wave is.

A stretch of the curve is a slice of observations, newest first.
"""

import math

import numpy as np

from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.models.contours.observation import ATTACKING

END_SHARE = 0.3  # of a ramp, over which the value at each of its ends is fitted
FEWEST_END_FRAMES, MOST_END_FRAMES = 5, 100
DIP_DB = 1.5  # what lies further under the line is a change of note, not the dynamic
LENGTH_A_SPREAD = 6.6  # 6 for a straight ramp, and 8 for one that is eased at both ends
WAVE_WINDOW_S = 1.3
RATES_HZ = np.geomspace(3.0, 19.0, 56).astype(np.float32)  # near enough together to interpolate between
_LOG_RATE_STEP = math.log(RATES_HZ[1] / RATES_HZ[0])
SINE_FULLNESS, SQUARE_FULLNESS = 0.9, 0.97  # a wave's mean distance from its centre, over its RMS

RESONATORS = layout(
    frame_s=np.float64,
    twice_cos=(np.float32, len(RATES_HZ)),
    last=(np.float32, len(RATES_HZ)),
    before=(np.float32, len(RATES_HZ)),
    power=(np.float32, len(RATES_HZ)),
)


def prepare_resonators(resonators: Records, frame_s: float) -> None:
    resonators["frame_s"], resonators["twice_cos"] = frame_s, 2 * np.cos(2 * np.pi * RATES_HZ * frame_s)


@inline
def end_frames(frames: int) -> int:
    return min(frames, max(FEWEST_END_FRAMES, min(int(END_SHARE * frames), MOST_END_FRAMES)))


@realtime
def edge_value(stretch: Records, at_oldest: bool, skips_dips: bool) -> float:
    """Where a line through the frames that have weight meets one end, within their range. Or NaN."""
    offset, slope, low, high = -np.inf, 0.0, np.nan, np.nan
    for _ in range(3 if skips_dips else 1):
        count = times = squares = total = moment = 0.0
        low, high = np.inf, -np.inf
        for i in range(stretch.size):
            value = stretch[i].value
            if stretch[i].weight > 0 and value > offset + slope * i - DIP_DB:
                count, times, squares = count + 1, times + i, squares + i * i
                total, moment = total + value, moment + value * i
                low, high = min(low, value), max(high, value)
        if count == 0:
            return np.nan
        slope = (count * moment - times * total) / (count * squares - times * times + 1e-9)
        offset = (total - slope * times) / count
    return min(max(offset + slope * (stretch.size - 1) * at_oldest, low), high)


@realtime
def ramp_ages(stretch: Records, first_value: float, last_value: float) -> tuple[int, int]:
    """How many frames before the newest a ramp ends and begins, if the stretch holds level parts too.

    The area under its progress gives its middle, and the time spent between its ends its length.
    A rough curve reads longer, so the ramp then keeps the whole stretch.
    """
    area = between = 0.0
    progress = 1.0
    for i in range(stretch.size):
        if stretch[i].weight > 0:
            progress = min(max((stretch[i].value - first_value) / (last_value - first_value), 0.0), 1.0)
        area, between = area + progress, between + progress * (1 - progress)
    half = LENGTH_A_SPREAD * between / 2
    newest = min(max(int(area - half), 0), stretch.size - 1)
    return newest, min(max(int(area + half + 1), newest + 1), stretch.size)


@inline
def attacks(stretch: Records) -> int:
    count = 0
    for i in range(stretch.size):
        count += stretch[i].situation == ATTACKING
    return count


@realtime
def rise_age(stretch: Records, above: float) -> int:
    """How many frames before the newest the curve first went above this."""
    age = stretch.size - 1
    while age > 0 and stretch[age].value < above:
        age -= 1
    return age


@realtime
def fall_age(stretch: Records, above: float) -> int:
    """How many frames before the newest the curve was last above this."""
    age = 0
    while age < stretch.size - 1 and stretch[age].value < above:
        age += 1
    return age


@realtime
def highest(stretch: Records) -> float:
    """Of the frames that have weight, or minus infinity."""
    found = -np.inf
    for i in range(stretch.size):
        if stretch[i].weight > 0:
            found = max(found, stretch[i].value)
    return found


@realtime
def wave(resonators: Record, stretch: Records) -> tuple[float, float]:
    """The strongest rate in hertz, by Goertzel's recurrence, and the depth from trough to crest."""
    count, middle = stretch.size, (stretch.size - 1) / 2
    mean = slope = distance = squares = 0.0
    for i in range(count):
        mean += stretch[i].value / count
        slope += (
            (stretch[i].value - stretch[0].value) * (i - middle) * 12 / (count * (count * count - 1) + 1e-9)
        )
    last, before, power = resonators.last, resonators.before, resonators.power
    for k in range(RATES_HZ.size):
        last[k] = before[k] = 0
    for i in range(count):
        deviation = stretch[i].value - mean - slope * (i - middle)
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
