"""Kernels that are bound to their arrays, and called by address.

numba inspects and unpacks every array at every call, which costs more than a small block of audio does.
A bound kernel's arrays are laid out once. Any number of them can then be run from one native call, and
they can be compiled apart, on a core each.
"""

from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from importlib import import_module
from typing import Any

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic
from numba.np.numpy_support import map_layout

from hairpin.jit.dispatch import Kernel

Addresses = tuple[int, int]  # of a bound kernel's machine code, and of its arrays

_item_type = cache(numba.from_dtype)


class Bindable:
    """The kernel takes a pointer to a named tuple of arrays, and an integer. It returns an integer."""

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel

    def bind(self, tables: tuple) -> "Bound":
        return Bound(self.kernel, tables)


class Bound:
    def __init__(self, kernel: Kernel, tables: tuple) -> None:
        self.kernel, self.signature = kernel, (types.CPointer(_type_of(tables)), types.int64)
        self.name = kernel.py_func.__module__, kernel.py_func.__name__
        self._tables = tables  # kept alive
        self._words = np.fromiter(_as_numba_holds(tables), np.intp)

    @cached_property
    def addresses(self) -> Addresses:
        """It is compiled or loaded when they are first asked for."""
        self.kernel.compile(self.signature)
        compiled = self.kernel.overloads[self.signature]
        code = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
        return code, self._words.ctypes.data

    def __call__(self, argument: int) -> int:
        return _call(*self.addresses, argument)

    def __reduce__(self) -> tuple:
        """A copy is bound afresh, to the copies of the arrays."""
        return _bind_by_name, (*self.name, self._tables)


class AddressTable(np.ndarray):
    """The `addresses` of bound kernels, a row each. It keeps alive all that they lead to."""

    _kernels: tuple[Bound, ...]

    def __new__(cls, kernels: Iterable[Bound]) -> "AddressTable":
        kernels = tuple(kernels)
        table = np.array([kernel.addresses for kernel in kernels], np.intp).view(cls)
        table._kernels = kernels
        return table

    def __reduce__(self) -> tuple:
        return AddressTable, (self._kernels,)


def _bind_by_name(module: str, name: str, tables: tuple) -> Bound:
    return getattr(import_module(module), name).bind(tables)


def _type_of(table: tuple | np.ndarray) -> types.Type:
    """`numba.typeof` takes milliseconds for each large record, and a vocabulary may be changed on stage."""
    if isinstance(table, tuple):
        return types.BaseTuple.from_types(list(map(_type_of, table)), type(table))
    return types.Array(_item_type(table.dtype), table.ndim, map_layout(table), not table.flags.writeable)


def _as_numba_holds(tables: tuple) -> Iterator[int]:
    for table in tables:
        if isinstance(table, tuple):
            yield from _as_numba_holds(table)
        else:
            yield from (0, 0)  # nobody counts references to it
            yield from (table.size, table.itemsize, table.ctypes.data, *table.shape, *table.strides)


@intrinsic
def call_bound(typing: Any, code: Any, tables: Any, argument: Any) -> Any:
    """Inside a kernel, run the bound kernel that has these `addresses`."""
    takes = types.voidptr, types.int64

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention = context.call_conv
        function = builder.inttoptr(values[0], convention.get_function_type(types.int64, takes).as_pointer())
        arguments = builder.inttoptr(values[1], cgutils.voidptr_t), values[2]
        status, result = convention.call_function(builder, function, types.int64, takes, arguments)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return types.int64(types.intp, types.intp, types.int64), lower


@Kernel
def _call(code: int, tables: int, argument: int) -> int:
    return call_bound(code, tables, argument)
