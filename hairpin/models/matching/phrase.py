"""What both methods do to a phrase before they describe it."""

import numpy as np

from hairpin.errors import HairpinError

MIN_PHRASE_S = 0.2  # hardly more than the attack of one note
MAX_PHRASE_S = 120.0
SILENCE_DB = -85.0  # a little above 16-bit dither
# Fixed under the peak, not over the noise: then a take is cut in the same places in any ordinary room.
SOUNDING_RANGE_DB = 25.0
TREND_SHARE = 0.1  # of the phrase: a Gaussian this wide follows its shading, but not its notes
_BLOCK_S = 0.01


class UnmatchableError(HairpinError):
    """The sound has nothing to compare. The message lacks its subject, which is the sound's name."""


def sounding_part(samples: np.ndarray, sample_rate: int) -> np.ndarray:
    """The phrase without the silence round it, scaled to a peak of 1."""
    return full_scale(samples[sounding_span(samples, sample_rate)])


def full_scale(part: np.ndarray) -> np.ndarray:
    centred = part - part.mean()
    return centred / np.abs(centred).max()


def sounding_span(samples: np.ndarray, sample_rate: int) -> slice:
    if len(samples) > MAX_PHRASE_S * sample_rate:
        raise UnmatchableError(f"is longer than the limit of {MAX_PHRASE_S:g} s. Cut it into parts.")
    block, start, stop = round(_BLOCK_S * sample_rate), 0, len(samples)
    if len(samples) >= block:
        powers = samples[: len(samples) // block * block].reshape(-1, block).var(axis=1)
        if powers.max() < 10 ** (SILENCE_DB / 10):
            raise UnmatchableError("is silent. Check the input and its gain, and record it again.")
        loud = np.flatnonzero(powers > powers.max() * 10 ** (-SOUNDING_RANGE_DB / 10))
        start, stop = loud[0] * block, (loud[-1] + 1) * block
    if stop - start < MIN_PHRASE_S * sample_rate:
        raise UnmatchableError(
            f"is too short to match: it sounds for {(stop - start) / sample_rate:.2f} s. "
            f"Give a phrase of at least {MIN_PHRASE_S:g} s."
        )
    return slice(start, stop)


def trend(curve: np.ndarray) -> np.ndarray:
    """The slow part of a curve."""
    width = TREND_SHARE * len(curve)
    reach = round(4 * width)
    window = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    return np.convolve(np.pad(curve, reach, "symmetric"), window / window.sum(), "valid")
