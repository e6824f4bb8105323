"""Compile kernels with numba. A kernel is compiled when Python first calls it, with all that it calls."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from hairpin.jit.binding import Bindable
from hairpin.jit.cache import fingerprint
from hairpin.jit.dispatch import Kernel

__all__ = ["bindable", "entry_point", "fingerprint", "inline", "kernel", "realtime"]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """It releases the interpreter lock and may allocate."""
    return cast(Function, Kernel(function))


def realtime(function: Function) -> Function:
    """A kernel without numba's runtime: no reference counting, and allocating is a compile error."""
    return cast(Function, Kernel(function, _nrt=False))


def inline(function: Function) -> Function:
    """A small helper of kernels, merged into its callers so that their loops still vectorise."""
    return cast(Function, Kernel(function, _nrt=False, forceinline=True))


def entry_point(function: Function, *examples: Any) -> Function:
    """A kernel's code for arguments like these, without numba's slow look at their types in each call."""
    return cast(Kernel, function).compile(tuple(map(numba.typeof, examples)))


def bindable(function: Callable[[Any, int], int]) -> Bindable:
    """A realtime kernel that is given its arrays once, and not at each call."""
    return Bindable(Kernel(function, _nrt=False, no_cpython_wrapper=True))
