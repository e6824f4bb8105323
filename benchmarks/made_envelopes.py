"""Known envelopes with many kinds of curve, laid on real tones."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr
from scipy import ndimage

from hairpin.files.audio.reader import read_mono
from hairpin.models.envelope.curves import curve

RATE = 16_000
NOISE_DB = -50  # under the peak, as in the corpus
EVENING_S = 0.4  # a tone's level is evened out over this long, so its vibrato and roughness stay

Curve = Callable[[np.ndarray, float], np.ndarray]  # from 0 to 1 as x is, for a strength from 0 to 1


def exponential(x: np.ndarray, strength: float) -> np.ndarray:
    return np.expm1(-(3 + 2 * strength) * x) / np.expm1(-(3 + 2 * strength))


def two_lines(x: np.ndarray, strength: float) -> np.ndarray:
    return np.interp(x, [0, 0.4 - 0.15 * strength, 1], [0, 0.7, 1])


# The templates have curves like these.
FAMILIAR: dict[str, Curve] = {
    "straight": lambda x, _: x,
    "exponential, 3 to 5 time constants": exponential,
    "power, 2 to 3": lambda x, strength: 1 - (1 - x) ** (2 + strength),
    "half a cosine": lambda x, _: np.sin(np.pi * x / 2) ** 2,
    "equation 4, n from 1.5 to 2.5": lambda x, strength: curve(x, 1.5 + strength),
}
# They have none like these.
UNFAMILIAR: dict[str, Curve] = {
    "hyperbola": lambda x, strength: x * (4 + 4 * strength) / (1 + (3 + 4 * strength) * x),
    "logarithm": lambda x, strength: np.log1p((9 + 20 * strength) * x) / np.log1p(9 + 20 * strength),
    "quarter of a sine": lambda x, _: np.sin(np.pi * x / 2),
    "two straight lines": two_lines,
    "Gaussian": lambda x, s: np.expm1(-(3 + 2 * s) * x**2) / np.expm1(-(3 + 2 * s)),
}


class Made(NamedTuple):
    samples: np.ndarray
    points_s: np.ndarray


def held_tones(folder: Path) -> list[np.ndarray]:
    """The middle of each held note that lasts long enough, at an RMS level of 1."""
    tones = []
    for path in sorted(folder.iterdir()):
        samples = soxr.resample(*read_mono(path, print, np.inf), RATE).astype(float)
        levels = np.sqrt(np.abs(ndimage.uniform_filter1d(samples**2, round(EVENING_S * RATE))) + 1e-12)
        first, last = np.flatnonzero(levels > 0.5 * levels.max())[[0, -1]]
        middle = slice(first + round(EVENING_S * RATE), last - round(EVENING_S * RATE))
        if len(samples[middle]) >= 1.2 * RATE:
            tones.append(samples[middle] / levels[middle])
    return tones


def made_notes(
    tones: list[np.ndarray], curves: list[Curve], count: int, seed: int, swell_db: float = 0
) -> Iterator[Made]:
    """Each segment draws its own curve and strength. Every other note has a tremolo.

    With `swell_db`, the sustain rises or sinks by up to that much, and is back for the release.
    """
    rng = np.random.default_rng(seed)
    for index in range(count):
        lengths_s = rng.uniform([0.02, 0.1, 0.5, 0.15], [0.25, 0.45, 1.2, 0.6])
        long_enough = [tone for tone in tones if len(tone) > lengths_s.sum() * RATE]
        tone = long_enough[rng.integers(len(long_enough))]
        points_s = rng.uniform(0.3, 0.6) + np.cumsum([0, *lengths_s])
        times = np.arange(round((points_s[-1] + 0.5) * RATE)) / RATE
        shares = np.clip((times - points_s[:-1, None]) / lengths_s[:, None], 0, 1)
        attack, decay, release = (
            curves[rng.integers(len(curves))](shares[k], rng.random()) for k in (0, 1, 3)
        )
        sustain = rng.uniform(0.3, 0.7)
        gain = attack - (1 - sustain) * decay - sustain * release
        hairpin = np.sin(np.pi / 2 * np.interp(shares[2], [0, rng.uniform(0.25, 0.75), 1], [0, 1, 0])) ** 2
        gain *= 10 ** (swell_db * rng.uniform(0.5, 1) * rng.choice([-1, 1]) * hairpin / 20)
        tremolo = np.sin(2 * np.pi * (rng.uniform(4, 7) * times + rng.random()))
        gain *= 1 + index % 2 * rng.uniform(0.05, 0.15) * tremolo
        laid = np.zeros(len(times))
        first = round(points_s[0] * RATE)
        laid[first : first + len(tone)] = tone[: len(laid) - first]
        yield Made(0.1 * (gain * laid + rng.normal(0, 10 ** (NOISE_DB / 20), len(times))), points_s)
