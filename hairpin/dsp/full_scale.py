"""Recognise floats that still have the scale of the integers that they were made from."""

import numpy as np

LARGEST_SAMPLE = 2.0**32  # anything larger is damage, and its square would overflow
HOTTEST = 64.0  # 36 dB over full scale, which is more than a float recorder or a hot mix reaches
_LEAST_SAMPLES = 16  # fewer are clicks
_INTEGER_BITS = (16, 24, 32)
_HEADROOM = 2.0  # processing may have taken the peaks past the integers' range


def oversized_peak(samples: np.ndarray) -> float:
    """The peak, without clicks, of a sound that is far past full scale. 0 for any other."""
    sizes = np.abs(samples).ravel()
    if sizes.max(initial=0) <= HOTTEST:
        return 0.0
    sane = sizes[sizes <= LARGEST_SAMPLE]
    # Of random bytes, more are beyond all reason than are merely large.
    outliers = _LEAST_SAMPLES + len(sizes) - len(sane)
    oversized = sane[sane > HOTTEST]
    return float(np.partition(oversized, -outliers)[-outliers]) if len(oversized) >= outliers else 0.0


def integer_bits(peak: float) -> int:
    """The size of the smallest integers that hold it."""
    return next((bits for bits in _INTEGER_BITS if peak <= _HEADROOM * 2 ** (bits - 1)), _INTEGER_BITS[-1])
