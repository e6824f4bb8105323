"""Tell where a take was cut out of a recording. The silence there is the editor's, not the player's."""

import numpy as np

from hairpin.dsp.state import Samples
from hairpin.models.patterns.teaching.gesture import Gesture

PADDING_LEVEL = 1e-4  # -80 dBFS: over the dither of 16 bits
PADDING_S = 0.05
BRINK_S, INSIDE_S = 0.01, 0.05
BRINK_DB = 8.0  # no instrument speaks or dies so fast; an editor's short fade does
FADED_DB = 20.0  # this far under the middle of the gesture, only the room was cut off
REACH_S = 0.3  # from a cut to its gesture, at most


def mark_cuts(gesture: Gesture, samples: Samples, sample_rate: int) -> Gesture:
    """The gesture, knowing at which of its ends the sound was cut off."""
    start, end = gesture.moves[0].start, gesture.moves[-1].end
    middle = round((start + end) / 2 * sample_rate)
    reach = round(((end - start) / 2 + REACH_S + PADDING_S) * sample_rate)
    return gesture._replace(
        cut_before=gesture.from_attack and _breaks_off(samples[middle::-1], reach, sample_rate),
        cut_after=gesture.into_silence and _breaks_off(samples[middle:], reach, sample_rate),
    )


def _breaks_off(samples: Samples, reach: int, sample_rate: int) -> bool:
    """Whether padding, or the end of the file, meets the sound at full strength within `reach` samples."""
    padding, brink, inside = (round(s * sample_rate) for s in (PADDING_S, BRINK_S, INSIDE_S))
    sounding = np.flatnonzero(np.abs(samples[:reach]) > PADDING_LEVEL)
    lasts = sounding[np.diff(sounding, append=reach) > padding]
    if not len(lasts):
        return False
    power = np.square(samples[: lasts[0] + 1], dtype=float)
    least = max(power[-inside:].mean() / 10 ** (BRINK_DB / 10), power[:inside].mean() / 10 ** (FADED_DB / 10))
    return bool(power[-brink:].mean() > least)
