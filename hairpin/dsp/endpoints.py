"""Where sounds begin and end, after Rabiner and Sambur (1975)."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from hairpin.dsp.clock import FRAME_RATE_HZ

_SILENCE_FRAMES = round(0.1 * FRAME_RATE_HZ)
_SEARCH_FRAMES = round(0.25 * FRAME_RATE_HZ)
_HISS_FRAMES = round(0.03 * FRAME_RATE_HZ)
_LOUDEST_NOISE = 0.1  # of the peak; if the quietest stretch is louder, it is part of a note
_LOWEST_THRESHOLD = 0.001  # of the peak; digital silence would put the threshold at 0
# The paper's 5 suits one word. In a phrase it would lose every note 17 dB under the loudest.
_UPPER_THRESHOLD_RATIO = 2.5


class Sounds(NamedTuple):
    spans: list[range]
    noise_level: float


def find_sounds(levels: np.ndarray, crossings_hz: np.ndarray, tonal: np.ndarray) -> Sounds:
    """Each run of frames above the lower threshold that also reaches the upper one.

    The paper learns the silence from the first 100 ms. A recording may start on a note, so here it is
    the quietest 100 ms, unless those frames are `tonal`, and so the soft part of a note.
    """
    length, peak = min(_SILENCE_FRAMES, len(levels)), levels.max()
    quietest = int(np.argmin(np.convolve(levels, np.ones(length), "valid")))
    silence = slice(quietest, quietest + length)
    noise = float(levels[silence].mean())
    if noise > _LOUDEST_NOISE * peak or tonal[silence].mean() > 0.5:
        noise = 0.0
    lower = max(min(0.03 * (peak - noise) + noise, 4 * noise), _LOWEST_THRESHOLD * peak)
    runs = [run for (run,) in ndimage.find_objects(ndimage.label(levels > lower)[0])]
    runs = [run for run in runs if levels[run].max() > _UPPER_THRESHOLD_RATIO * lower]

    # Breath and bow noise are too weak for the thresholds, but cross zero more often than the room does.
    hissing = crossings_hz > crossings_hz[silence].mean() + 2 * crossings_hz[silence].std()
    hissing &= levels > lower / 2
    spans: list[range] = []
    for run, limit in zip(runs, [*(run.start for run in runs[1:]), len(levels)], strict=False):
        before = hissing[spans[-1].stop if spans else 0 : run.start][::-1]
        spans.append(range(run.start - _reach(before), run.stop + _reach(hissing[run.stop : limit])))
    return Sounds(spans, noise)


def _reach(hissing: np.ndarray) -> int:
    """How many of these frames, which lead away from a sound, still belong to it."""
    found = np.flatnonzero(hissing[:_SEARCH_FRAMES])
    return int(found[-1]) + 1 if len(found) >= _HISS_FRAMES else 0
