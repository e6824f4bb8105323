"""How the fundamental moves within one note, which its partials are numbered by."""

import numpy as np
import soxr
from scipy import ndimage

from hairpin.dsp.clock import ANALYSIS_RATE_HZ, FRAME_RATE_HZ
from hairpin.dsp.followers import follow

_CLEAR = 0.7  # the clarity from which a frame's pitch is believed
_SLIP_SEMITONES = 11  # a frame this far from its note's pitch has caught another harmonic
_STEADYING_FRAMES = 31  # the pitch follower takes about half of this to leave the note before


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
