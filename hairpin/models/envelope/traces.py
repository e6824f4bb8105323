"""The level of a note, and of each of its partials that is worth analysing, over time."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hairpin.dsp.centred_windows import rms_levels
from hairpin.dsp.partials import track_partials
from hairpin.models.envelope.notes import Note

_SHORTEST_WINDOW_S = 0.012
_UNPITCHED_WINDOW_S = 0.02
_TRIM = 0.01  # of the peak: the evaluation paper drops what lies below at either end
_LEAST_POWER = 0.2  # the evaluation paper's rule, on an envelope that peaks at 1
# A plucked note as a whole fails that rule, so a partial also passes with this share of its note's power.
_LEAST_SHARE_OF_NOTE_POWER = 0.5
_WEAKEST_PARTIAL = 10 ** (-50 / 20)  # of the note's peak; steady noise would pass the power rule
_LEAST_FRAMES = 5  # one for each split point


class Trace(NamedTuple):
    """`envelope` starts at `first_frame` and peaks at 1, which stands for the RMS level `peak`."""

    partial: int
    frequency_hz: float | None
    first_frame: int
    envelope: np.ndarray
    peak: float


def trace_note(samples: np.ndarray, sample_rate: int, note: Note, partials: int) -> Iterator[Trace]:
    """Partial 0, the whole note, then those of the first `partials` harmonics that pass the power rule."""
    pitch_hz = None if note.pitch_hz is None else float(np.median(note.pitch_hz))
    # A Hann window of two or more whole periods leaves no ripple on a periodic tone.
    window_s = (
        max(2, math.ceil(_SHORTEST_WINDOW_S * pitch_hz)) / pitch_hz if pitch_hz else _UNPITCHED_WINDOW_S
    )
    levels = rms_levels(samples, sample_rate, note.frames, window_s)
    levels = np.sqrt(np.maximum(levels**2 - note.noise_level**2, 0))
    yield _trimmed(0, pitch_hz, note, levels)
    if note.pitch_hz is None or not partials:
        return
    least_power = min(_LEAST_POWER, _LEAST_SHARE_OF_NOTE_POWER * _power(levels))
    tracked = track_partials(samples, sample_rate, note.frames, note.pitch_hz, partials)
    for partial, (own, frequencies_hz) in enumerate(zip(*tracked, strict=True), 1):
        if own.max() > _WEAKEST_PARTIAL * levels.max() and _power(own) > least_power:
            yield _trimmed(partial, float(np.nanmedian(frequencies_hz)), note, own)


def _power(levels: np.ndarray) -> float:
    return float(np.mean((levels / levels.max()) ** 2))


def _trimmed(partial: int, frequency_hz: float | None, note: Note, levels: np.ndarray) -> Trace:
    peak = float(levels.max())
    first, last = np.flatnonzero(levels > _TRIM * peak)[[0, -1]].tolist()
    first = max(0, min(first - 1, len(levels) - _LEAST_FRAMES))
    envelope = levels[first : max(last + 2, first + _LEAST_FRAMES)] / peak
    return Trace(partial, frequency_hz, note.frames.start + first, envelope, peak)
