"""A channel's level from moment to moment, on the scale that gates and velocities use."""

import numpy as np

from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.dsp.followers import follow

SMOOTHING_S = 0.05  # longer than a period of the lowest note, and short enough for a pluck's peak


def frames(seconds: float) -> int:
    return round(seconds * FRAME_RATE_HZ)


def follow_level_db(samples: np.ndarray, sample_rate: int) -> np.ndarray:
    """At FRAME_RATE_HZ."""
    power = 10 ** (follow(samples, sample_rate)["level_db"].astype(np.float64) / 10)
    width = frames(SMOOTHING_S)
    padded = np.pad(power, (width // 2, width - 1 - width // 2), mode="edge")
    return 10 * np.log10(np.convolve(padded, np.full(width, 1 / width), mode="valid"))
