"""An envelope as the fit sees it: pooled, and with its ripple filtered out of the errors."""

import numpy as np
from scipy import linalg

from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.models.envelope.misfit import LEVEL_OFFSET, Observed

_POOLED_FRAMES = 2
_EDGE_FRAMES = 3 * FRAME_RATE_HZ  # of a long note, only this much at each end is kept in full detail
_MIDDLE_POOLS = 250
_SILENT = 0.02  # of the peak: an end under this is the room, and the note itself is at 0 there

_ROUGH_ERROR = 0.15  # of a frame, before the ripple is known; generous, since neighbours err together
_RIPPLE_ORDER = 45  # 0.36 s, over a cycle of a slow tremolo
_UNPREDICTABLE_SHARE = 0.15  # of the ripple's power
_NEGLIGIBLE_ERROR = 0.01


def observe(envelope: np.ndarray) -> Observed:
    """Frames are pooled, so that their number is bounded however long the note is."""
    frames = np.arange(len(envelope))
    middle_step = max(_POOLED_FRAMES, (len(envelope) - 2 * _EDGE_FRAMES) // _MIDDLE_POOLS)
    steps = np.where(np.minimum(frames, frames[::-1]) < _EDGE_FRAMES, _POOLED_FRAMES, middle_step)
    pools = np.cumsum(frames % steps == 0) - 1
    sizes = np.bincount(pools)
    times, levels = np.bincount(pools, frames) / sizes / FRAME_RATE_HZ, np.bincount(pools, envelope) / sizes
    first, last = (float(level) if level > _SILENT else 0.0 for level in envelope[[0, -1]])
    return Observed(times, np.log(levels + LEVEL_OFFSET), first, last, np.array([1 / _ROUGH_ERROR]))


def without_ripple(observed: Observed, errors: np.ndarray) -> Observed:
    """With the filter that leaves only what linear prediction cannot foresee, at a variance of 1."""
    order = min(_RIPPLE_ORDER, len(errors) // 4 + 1)
    covariance = np.correlate(errors, errors, "full")[len(errors) - 1 :][: order + 1] / len(errors)
    covariance[0] = covariance[0] * (1 + _UNPREDICTABLE_SHARE) + _NEGLIGIBLE_ERROR**2
    predictor = linalg.solve_toeplitz(covariance[:-1], covariance[1:])
    whitener = np.r_[1, -predictor] / np.sqrt(covariance[0] - predictor @ covariance[1:])
    return observed._replace(whitener=whitener)
