"""The curve of one segment, and its exponent (Timoney et al. 2004, section IV)."""

import numpy as np
from scipy import ndimage, optimize, special

EXPONENT_LIMITS = (0.1, 10.0)  # beyond these the curve is a corner
_HIGH_CREST_FACTOR = 3.0
_SMALL_POSITIVE = 1e-3
_LEAST_FRAMES = 4
_LOUDNESS_POWER = 0.6  # of the level (Stevens): errors count as they are heard, so a quiet tail matters too
_LEAST_CHANGE = 0.02  # of the peak; a flatter segment has no shape to measure


def curve(x: np.ndarray, exponent: float) -> np.ndarray:
    """Equation 4, from 0 to 1 as `x` is. An exponent of 1 is straight, and a greater one moves early."""
    return (1 - (1 - np.clip(x, 0, 1)) ** exponent) ** (1 / exponent)


def halfway(exponent: float) -> float:
    """The `x` at which the curve is at a half."""
    return 1 - (1 - 0.5**exponent) ** (1 / exponent)


def draw(frames: np.ndarray, points: np.ndarray, levels: np.ndarray, exponents: np.ndarray) -> np.ndarray:
    """The envelope that has `levels` at `points` and a curve between each two."""
    envelope = np.full(len(frames), float(levels[0]))
    for start, end, change, exponent in zip(points, points[1:], np.diff(levels), exponents, strict=False):
        envelope += change * curve((frames - start) / max(end - start, 1e-9), exponent)
    return envelope


def fit_exponent(segment: np.ndarray, start_level: float, end_level: float) -> float:
    """Estimated by regression, then refined by Levenberg-Marquardt. Levels are relative to the peak."""
    if len(segment) < _LEAST_FRAMES or abs(end_level - start_level) < _LEAST_CHANGE:
        return 1.0
    x = np.linspace(0, 1, len(segment))[1:]
    y = (segment[1:] - start_level) / (end_level - start_level)

    def bounded(logarithm: np.ndarray) -> float:
        return float(np.exp(np.clip(logarithm[0], *np.log(EXPONENT_LIMITS))))

    def loudness(progress: np.ndarray) -> np.ndarray:
        return np.maximum(start_level + (end_level - start_level) * progress, 0) ** _LOUDNESS_POWER

    # The unknown is 1 + log n, because MINPACK's first step is in proportion to it and n = 1 is common.
    guess = 1 + np.log(estimate_exponent(x, y))
    heard = loudness(y)
    found = optimize.leastsq(
        lambda at: loudness(curve(x, bounded(at - 1))) - heard, guess, factor=1, full_output=True
    )
    return bounded(found[0] - 1)


def estimate_exponent(x: np.ndarray, y: np.ndarray) -> float:
    """Equation 7 reads log y = log(n) / n + log(x) / n, so slope and intercept each give an estimate."""
    filtered = ndimage.median_filter(y, len(y) // 8 * 2 + 1, mode="nearest")
    spiky = np.abs(y).max() > _HIGH_CREST_FACTOR * np.sqrt(np.mean(y**2))
    for values in (filtered,) if spiky else (y, filtered):
        slope, intercept = np.polyfit(np.log(x), np.log(np.maximum(values, _SMALL_POSITIVE)), 1)
        if slope > 0:
            return float(np.clip(1 / slope, *EXPONENT_LIMITS))
        if intercept < 1 / np.e:  # the most that log(n) / n reaches
            return float(np.clip(np.exp(-special.lambertw(-intercept).real), *EXPONENT_LIMITS))
    return 1.0
