"""Kernels keep their state in numpy records: named fields, fixed sizes, allocated once."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# Inside a kernel a record's fields are attributes, which no type checker can follow.
Record: TypeAlias = Any
Records: TypeAlias = Any
Samples: TypeAlias = NDArray[np.float32]

LINE_BYTES = 64  # of the processor's cache: a vector that straddles two lines loads at half the speed


def layout(**fields: Any) -> np.dtype:
    """A record type. Each field is a type, or a (type, shape) pair. Large ones begin on a line."""
    formats = [np.dtype(field) for field in fields.values()]
    steps = [LINE_BYTES if one.itemsize >= 2 * LINE_BYTES else one.alignment for one in formats]
    offsets, end = [], 0
    for one, step in zip(formats, steps, strict=True):
        offsets.append(end + -end % step)
        end = offsets[-1] + one.itemsize
    size = end + -end % max(steps)
    return np.dtype(
        {"names": list(fields), "formats": formats, "offsets": offsets, "itemsize": size}, align=True
    )


def lined_up(values: Records) -> Records:
    """A copy that begins on a line."""
    room = np.zeros(values.nbytes + LINE_BYTES, np.uint8)
    copy = room[-room.ctypes.data % LINE_BYTES :][: values.nbytes].view(values.dtype).reshape(values.shape)
    copy[...] = values
    return copy
