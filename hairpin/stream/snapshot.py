"""Pickle an object whose arrays are views of each other.

Plain pickling gives each view memory of its own, so a kernel would write to one copy of its state while
Python read another. Here each allocation is stored once, and every array as a place in one.
"""

import io
import pickle
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from hairpin.dsp.state import LINE_BYTES


class Snapshot(NamedTuple):
    content: bytes
    # Classes, functions and the owner. They are left to the caller: `copy` takes some that pickle can't.
    references: list[Any]


def take_snapshot(owner: object, attributes: dict[str, Any]) -> Snapshot:
    pickler = _Pickler(content := io.BytesIO(), owner)
    pickler.dump(attributes)
    return Snapshot(content.getvalue(), pickler.references)


def restore(snapshot: Snapshot) -> dict[str, Any]:
    """The attributes, in new memory."""
    return _Unpickler(snapshot).load()


class _Allocation:
    def __init__(self, whole: np.ndarray) -> None:
        self.whole = whole

    def __reduce__(self) -> tuple:
        return _allocate, (self.whole.tobytes("A"), self.whole.ctypes.data % LINE_BYTES)


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, owner: object) -> None:
        super().__init__(file)
        self.references: list[Any] = []
        self._owner = owner
        self._allocations: dict[int, _Allocation] = {}

    def persistent_id(self, item: Any) -> int | None:
        if item is not self._owner and not isinstance(item, type | FunctionType):
            return None
        self.references.append(item)
        return len(self.references) - 1

    def reducer_override(self, item: Any) -> Any:
        is_record = isinstance(item, np.void) and item.base is not None  # a view too
        if not (is_record or type(item) is np.ndarray) or item.dtype.hasobject or not item.nbytes:
            return NotImplemented
        whole: Any = item
        while isinstance(whole.base, np.ndarray | np.void):
            whole = whole.base
        if not (isinstance(whole, np.ndarray) and whole.flags.forc):
            return NotImplemented
        allocation, array = self._allocations.setdefault(id(whole), _Allocation(whole)), np.asarray(item)
        place = array.shape, array.dtype, allocation, array.ctypes.data - whole.ctypes.data, array.strides
        return _view, (place, array.flags.writeable, is_record)


class _Unpickler(pickle.Unpickler):
    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(io.BytesIO(snapshot.content))
        self._references = snapshot.references

    def persistent_load(self, index: int) -> Any:
        return self._references[index]


def _allocate(content: bytes, bytes_into_line: int) -> np.ndarray:
    """It lies on the cache's lines as the original did."""
    room = np.zeros(len(content) + LINE_BYTES, np.uint8)
    memory = room.data[(bytes_into_line - room.ctypes.data) % LINE_BYTES :][: len(content)]
    memory[:] = content
    return np.frombuffer(memory, np.uint8)


def _view(place: tuple, is_writeable: bool, is_record: bool) -> Any:
    array: np.ndarray = np.ndarray(*place)
    array.flags.writeable = is_writeable
    return array[()] if is_record else array
