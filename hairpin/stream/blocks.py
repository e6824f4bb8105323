"""Turn what a caller gives as a block into samples at full scale, or say what is wrong with it."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from hairpin.dsp.full_scale import oversized_peak
from hairpin.errors import UsageError

_FLOAT32 = np.dtype(np.float32)
# A block is taken to lie on its side if it has more columns than any interface has channels,
_MOST_COLUMNS = 1024
# or as many as a usual block has frames, and this many for each row.
_USUAL_FRAMES, _COLUMNS_A_ROW = 64, 16


class BlockChecker:
    def __init__(self, highest_channel: int) -> None:
        self._highest_channel = highest_channel
        self._known_columns = 0  # once a width has passed, a short block of it is no surprise

    def samples(self, block: ArrayLike) -> np.ndarray:
        """One channel in single precision, or frames by channels."""
        try:
            samples = np.asarray(block, order="C")
        except ValueError:
            raise UsageError("A block's frames differ in length. Give each one every channel.") from None
        if samples.dtype is _FLOAT32 and samples.ndim == 1 == self._highest_channel:
            return samples
        if samples.ndim not in (1, 2) or samples.dtype.kind not in "fi":
            raise UsageError("A block must be an array of samples: one channel, or frames by channels.")
        if (columns := 1 if samples.ndim == 1 else samples.shape[1]) != self._known_columns:
            self._check_shape(len(samples), columns)
        samples = _scaled(samples) if samples.dtype.kind == "i" else samples
        return samples.astype(_FLOAT32) if samples.ndim == 1 else samples

    def _check_shape(self, rows: int, columns: int) -> None:
        highest = self._highest_channel
        if columns < highest:
            raise UsageError(f"Channel {highest} was asked for, but the block has only {columns}.")
        is_wide = rows >= highest and columns >= max(_USUAL_FRAMES, _COLUMNS_A_ROW * rows)
        if rows and (is_wide or columns > max(_MOST_COLUMNS, highest)):
            raise UsageError(
                f"A block of {rows} by {columns} looks like channels by frames. "
                "Give frames by channels, as in block.T."
            )
        if rows:
            self._known_columns = columns


def warn_if_oversized(samples: np.ndarray) -> None:
    """Not an error, since a stream must outlive a burst of damage."""
    if oversized_peak(samples):
        advice = "The samples go far past full scale, which is 1. If they were 16-bit, divide them by 32768."
        warnings.warn(advice, RuntimeWarning, stacklevel=3)


def _scaled(integers: np.ndarray) -> np.ndarray:
    if integers.itemsize < 8:
        return integers / -float(np.iinfo(integers.dtype).min)
    if integers.min(initial=0) < -1 or integers.max(initial=0) > 1:
        raise UsageError(
            "A list of integers, or an array of 64-bit ones, does not say where full scale is. "
            "Give its type, as in np.array(block, np.int16), or floats from -1 to 1."
        )
    return integers
