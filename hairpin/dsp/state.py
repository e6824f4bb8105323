"""Kernels keep their state in numpy records: named fields, fixed sizes, allocated once."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# Inside a kernel a record's fields are attributes, which no type checker can follow.
Record: TypeAlias = Any
Records: TypeAlias = Any
Samples: TypeAlias = NDArray[np.float32]


def layout(**fields: Any) -> np.dtype:
    """A record type. Each field is a type, or a (type, shape) pair."""
    return np.dtype(list(fields.items()), align=True)
