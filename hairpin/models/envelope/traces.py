"""The level of a note, and of each of its partials that is worth analysing, over time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import soxr
from scipy import ndimage

from hairpin.dsp.clock import ANALYSIS_RATE_HZ, FRAME_RATE_HZ
from hairpin.dsp.followers import follow
from hairpin.dsp.partials import partial_window_s, track_partials
from hairpin.models.envelope.notes import AFTERMATH_FRAMES, LEAST_FRAMES, Note, level_window_s

_LEAST_POWER = 0.2  # the evaluation paper's rule, on an envelope that peaks at 1
# A plucked note as a whole fails that rule, so a partial also passes with this share of its note's power.
_LEAST_SHARE_OF_NOTE_POWER = 0.5
_WEAKEST_PARTIAL = 10 ** (-50 / 20)  # of the note's peak; steady noise would pass the power rule

_AUDIBLE = 0.01  # of the peak: the evaluation paper drops what lies below at either end
_SPILL_FRAMES = 5  # half a window, and the doubt in the next start

_CLEAR = 0.7  # the clarity from which a frame's pitch is believed
_SLIP_SEMITONES = 11  # a frame this far from its note's pitch has caught another harmonic
_STEADYING_FRAMES = 31  # the pitch follower takes about half of this to leave the note before


class Trace(NamedTuple):
    """`envelope` starts at `first_frame` and peaks at 1, which stands for the RMS level `peak`."""

    note: int
    partial: int
    frequency_hz: float | None
    first_frame: int
    envelope: np.ndarray
    peak: float
    window_s: float = 0.0  # through which the levels were taken


def trace_note(samples: np.ndarray, sample_rate: int, note: Note, partials: int) -> Iterator[Trace]:
    """Partial 0, the whole note, then those of the first `partials` harmonics that pass the power rule."""
    window_s = level_window_s(note.pitch_hz)
    if note.pitch_hz is None:
        yield _trimmed(note, 0, None, note.levels, window_s)
        return
    pitch_hz = pitch_curve_hz(samples, sample_rate, note.frames, note.pitch_hz)
    yield _trimmed(note, 0, float(np.median(pitch_hz)), note.levels, window_s)
    if not partials:
        return
    least_power = min(_LEAST_POWER, _LEAST_SHARE_OF_NOTE_POWER * _power(note.levels))
    tracked = track_partials(samples, sample_rate, note.frames, pitch_hz, partials)
    for partial, (levels, frequencies_hz) in enumerate(zip(*tracked, strict=True), 1):
        if levels.max() > _WEAKEST_PARTIAL * note.levels.max() and _power(levels) > least_power:
            yield _trimmed(
                note, partial, float(np.nanmedian(frequencies_hz)), levels, partial_window_s(pitch_hz)
            )


def _power(levels: np.ndarray) -> float:
    return float(np.mean((levels / levels.max()) ** 2))


def audible(envelope: np.ndarray) -> slice:
    return _above(envelope, _AUDIBLE * envelope.max())


def _above(levels: np.ndarray, floor: float) -> slice:
    """From the frame before the first level over `floor` to the frame after the last."""
    first, last = np.flatnonzero(levels > floor)[[0, -1]].tolist()
    first = max(0, min(first - 1, len(levels) - LEAST_FRAMES))
    return slice(first, max(last + 2, first + LEAST_FRAMES))


def _without_spill(levels: np.ndarray) -> np.ndarray:
    """A rise in the last frames is the next note's attack, which a centred window sees early."""
    own = np.r_[levels[:-_SPILL_FRAMES], np.minimum.accumulate(levels[-_SPILL_FRAMES:])]
    return own if own.any() else levels


def _trimmed(
    note: Note, partial: int, frequency_hz: float | None, levels: np.ndarray, window_s: float
) -> Trace:
    """A partial is followed as far under its own peak as the note can be."""
    levels = _without_spill(levels)
    peak = float(levels.max())
    heard = _above(levels, peak * note.floor / note.levels.max())
    envelope = levels[heard.start : heard.stop + AFTERMATH_FRAMES] / peak
    return Trace(
        note.number, partial, frequency_hz, note.frames.start + heard.start, envelope, peak, window_s
    )


def pitch_curve_hz(samples: np.ndarray, sample_rate: int, frames: range, settled_hz: float) -> np.ndarray:
    """The fundamental at each frame, with its unclear frames and its slips bridged."""
    piece = samples[frames.start * sample_rate // FRAME_RATE_HZ : frames.stop * sample_rate // FRAME_RATE_HZ]
    small = soxr.resample(piece, sample_rate, ANALYSIS_RATE_HZ)
    followed = follow(small / np.abs(small).max(initial=1e-12), ANALYSIS_RATE_HZ)
    semitones = followed["midi_pitch"] - (69 + 12 * np.log2(settled_hz / 440))
    trusted = np.flatnonzero((followed["clarity"] >= _CLEAR) & (np.abs(semitones) < _SLIP_SEMITONES))
    if not len(trusted):
        return np.full(len(frames), settled_hz)
    steadied = ndimage.median_filter(semitones[trusted], _STEADYING_FRAMES, mode="mirror")
    return settled_hz * 2 ** (np.interp(np.arange(len(frames)), trusted, steadied) / 12)
