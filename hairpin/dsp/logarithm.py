"""A logarithm and its inverse for kernels. The C library's are calls, so no loop around one is vectorised."""

import math

import numpy as np

from hairpin.jit import inline

_MANTISSA_BITS = 23
_ROOT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.int32))
_ONE, _LOG_2 = np.float32(1), np.float32(math.log(2))
_SERIES = tuple(np.float32(2 / odd) for odd in (1, 3, 5, 7))
_TAYLOR = tuple(np.float32(1 / math.factorial(power)) for power in (2, 3, 4, 5))
_DB_PER_NEPER = np.float32(10 / math.log(10))


@inline
def log(value: float | np.float32) -> np.float32:
    """Of a positive number, to float32's own precision: its octave, and the series of atanh for the rest."""
    bits = np.float32(value).view(np.int32)
    octave = np.int32(np.int32(bits - _ROOT_HALF_BITS) >> _MANTISSA_BITS)
    rest = np.int32(bits - (octave << _MANTISSA_BITS)).view(np.float32)
    x = (rest - _ONE) / (rest + _ONE)
    s = x * x
    return np.float32(octave) * _LOG_2 + x * (
        _SERIES[0] + s * (_SERIES[1] + s * (_SERIES[2] + s * _SERIES[3]))
    )


@inline
def exp(value: float | np.float32) -> np.float32:
    """Of a number within 80 of 0, to five digits: its octave, and Taylor's series for the rest."""
    octave = np.rint(np.float32(value) / _LOG_2)
    x = np.float32(value) - octave * _LOG_2
    rest = _ONE + x * (_ONE + x * (_TAYLOR[0] + x * (_TAYLOR[1] + x * (_TAYLOR[2] + x * _TAYLOR[3]))))
    return np.int32(np.float32(rest).view(np.int32) + (np.int32(octave) << _MANTISSA_BITS)).view(np.float32)


@inline
def power_db(power: float | np.float32) -> np.float32:
    return _DB_PER_NEPER * log(power)
