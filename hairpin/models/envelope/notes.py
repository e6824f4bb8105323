"""The level of each note that the live path heard, from the foot of its attack to the end of its tail.

Live, a note begins once it is audible and ends once it hardly is. Its envelope reaches further both ways.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hairpin.dsp.centred_windows import rms_levels, without_rumble
from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.dsp.followers import RUMBLE_HZ
from hairpin.models.envelope.note_merging import Heard

LEAST_FRAMES = 5  # one for each split point
AFTERMATH_FRAMES = FRAME_RATE_HZ // 10  # a release may end under the floor, so this much quiet is kept
_QUIET_FLOORS = 2.0  # a room wavers about its own level
_DEEPEST = 10 ** (-60 / 20)  # of the peak: where a sound has died away, as for a reverberation time
_SHORTEST_WINDOW_S = 0.012
_UNPITCHED_WINDOW_S = 0.02
_HIGHEST_RUMBLE_HZ = 150.0  # of stages, traffic and ventilation
_REST_S = (0.1, 1.0)  # the least of a rest that shows the room's level, and the most that is looked at
_LOUDEST_NOISE = 0.1  # of the peak; a louder rest holds some other sound
# A level that has not sunk any further for this long has met another sound. Tails beat, so they get longer.
_FOOT_PATIENCE_S, _TAIL_PATIENCE_S = 0.02, 0.06


class Note(NamedTuple):
    """`levels` are RMS at `frames`, without the room's. Under `floor`, the note is lost."""

    number: int
    frames: range
    pitch_hz: float | None
    levels: np.ndarray
    floor: float


def outline_notes(samples: np.ndarray, sample_rate: int, heard: list[Heard]) -> Iterator[Note]:
    total = len(samples) * FRAME_RATE_HZ // sample_rate + 1
    starts = [*(_frames(one.start_s) for one in heard), total]
    taken = 0
    for index, one in enumerate(heard):
        start = min(starts[index], total - LEAST_FRAMES)
        stop = min(max(_frames(one.end_s) + 1, start + LEAST_FRAMES), total)
        reach = _frames(_REST_S[1])
        around = range(
            max(min(taken, start), start - reach), min(max(starts[index + 1] + 1, stop), stop + reach, total)
        )
        pitch_hz = None if one.midi_pitch is None else 440 * 2 ** ((one.midi_pitch - 69) / 12)
        levels = _levels(samples, sample_rate, around, pitch_hz)
        own, noise = _extent(levels, start - around.start, stop - around.start)
        cleaned = np.sqrt(np.maximum(levels[own].astype(float) ** 2 - noise**2, 0))
        if (peak := cleaned.max()) > 0:
            yield Note(index + 1, around[own], pitch_hz, cleaned, max(noise, _DEEPEST * peak))
        taken = stop - 1


def _frames(seconds: float) -> int:
    return round(seconds * FRAME_RATE_HZ)


def level_window_s(pitch_hz: float | None) -> float:
    """A Hann window of two or more whole periods leaves no ripple on a periodic tone."""
    return max(2, math.ceil(_SHORTEST_WINDOW_S * pitch_hz)) / pitch_hz if pitch_hz else _UNPITCHED_WINDOW_S


def _levels(samples: np.ndarray, sample_rate: int, frames: range, pitch_hz: float | None) -> np.ndarray:
    """Nothing of a note lies far under its fundamental, so what is there is left out."""
    cutoff_hz = min(pitch_hz / 2, _HIGHEST_RUMBLE_HZ) if pitch_hz else RUMBLE_HZ
    window_s = level_window_s(pitch_hz)
    margin = _frames(window_s + 2 / cutoff_hz)  # in which the filter settles
    first = max(0, frames.start - margin)
    piece = samples[
        first * sample_rate // FRAME_RATE_HZ : (frames.stop + margin) * sample_rate // FRAME_RATE_HZ
    ]
    within = range(frames.start - first, frames.stop - first)
    return rms_levels(without_rumble(piece, sample_rate, cutoff_hz), sample_rate, within, window_s)


def _extent(levels: np.ndarray, start: int, stop: int) -> tuple[slice, float]:
    """`start` and `stop` moved out into the rests, and the room's level in the quieter of those."""
    peak = levels[start:stop].max()
    rests = [rest for rest in (levels[:start], levels[stop:]) if len(rest) >= _frames(_REST_S[0])]
    noise = min((float(np.median(rest)) for rest in rests), default=0.0)
    if noise > _LOUDEST_NOISE * peak:
        noise = 0.0
    floor = max(noise, _DEEPEST * peak)
    foot = start - _descent(levels[start::-1], floor, _FOOT_PATIENCE_S)
    stop += _descent(levels[stop - 1 :], floor, _TAIL_PATIENCE_S)
    quiet = np.logical_and.accumulate(levels[stop : stop + AFTERMATH_FRAMES] <= _QUIET_FLOORS * floor)
    return slice(foot, stop + int(quiet.sum())), noise


def _descent(levels: np.ndarray, floor: float, patience_s: float) -> int:
    """For how many frames the level goes on sinking."""
    lowest = 0
    for frame, level in enumerate(levels):
        if levels[lowest] <= floor or frame - lowest > _frames(patience_s):
            break
        if level < levels[lowest]:
            lowest = frame
    return lowest
