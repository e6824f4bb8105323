"""Families of curves, so that no gesture is learned from one generator's shape. A point is a millisecond."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from training.material.take import Floats, Random, log_uniform, wander

POINTS_A_SECOND = 1000


def points(seconds: float) -> int:
    return max(0, round(seconds * POINTS_A_SECOND))


def ramp(random: Random, count: int, bendiness: float = 1.0) -> Floats:
    """From 0 to 1: straight, eased at both ends, a power or an exponential."""
    way = np.linspace(0, 1, count)
    family = random.integers(4)
    if family == 1:
        return way + min(bendiness, 1) * (np.sin(way * np.pi / 2) ** 2 - way)
    if family == 2:
        return way ** (2 ** (bendiness * random.uniform(-0.8, 0.8)))
    if family == 3:
        curvature = bendiness * random.choice([-1, 1]) * random.uniform(0.5, 2.5)
        return np.expm1(curvature * way) / np.expm1(curvature)
    return way


def fall(random: Random, count: int) -> Floats:
    """From 1 to 0, never slowest at first unless it is eased."""
    way = np.linspace(0, 1, count)
    curvature = random.uniform(1, 6)
    families = (
        1 - way,
        (1 - way) ** 2,
        np.cos(way * np.pi / 2) ** 2,
        np.expm1(curvature * (1 - way)) / np.expm1(curvature),
    )
    return families[random.integers(len(families))]


def turns(random: Random, count: int, rate_hz: float) -> Floats:
    """The cycles gone by, at a rate that wanders as a player's does."""
    jitter = random.choice([0, 0.03, 0.07, 0.11])
    return np.cumsum(rate_hz * np.exp(jitter * wander(random, count, 200))) / POINTS_A_SECOND


def fades(count: int, rise_s: float, fall_s: float) -> Floats:
    way = np.arange(count)
    return np.minimum(1, np.minimum((way + 1) / (points(rise_s) + 1), (count - way) / (points(fall_s) + 1)))


def smoothed(curve: Floats, seconds: float) -> Floats:
    """Steps become S-curves of about this length."""
    width = max(1, points(seconds * 0.55))
    return uniform_filter1d(uniform_filter1d(curve, width, mode="nearest"), width, mode="nearest")


def accent(random: Random, size_db: float, fall_s: float) -> Floats:
    rise = ramp(random, points(log_uniform(random, 0.008, 0.09)) + 2)
    return size_db * np.concatenate(
        [rise, np.ones(points(random.uniform(0, 0.06))), fall(random, points(fall_s))]
    )
