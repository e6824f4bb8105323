"""A kernel has two faces: machine code for Python to call, and a part for other kernels to link."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from types import ModuleType
from typing import Any

from numba.core import types
from numba.core.registry import CPUDispatcher

from hairpin.jit.cache import KernelCache
from hairpin.jit.linking import PartCompiler, WholeCompiler
from hairpin.system.compiling import report_compiled
from hairpin.system.folders import cache_folder

_OPTIONS = {
    "nopython": True,
    "forceinline": False,  # or it would be inherited from a caller
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},  # sums vectorise, and NaN keeps its meaning
}
_PARTS_SHARE = 0.75  # of a compilation's time; the rest is LLVM's, which tells nothing until it is done

_on_compiled: ContextVar[Callable[[Any], None]] = ContextVar("on_compiled", default=lambda function: None)


class Kernel(CPUDispatcher):
    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        super().__init__(function, {}, _OPTIONS | options | {"nogil": True}, _WatchedCompiler)
        self._part_options = _OPTIONS | options | {"no_cpython_wrapper": True}

    @cached_property
    def _numba_type_(self) -> types.Dispatcher:
        """What numba takes this for inside another kernel."""
        self._part = _Part(self.py_func, {}, self._part_options, PartCompiler)
        return types.Dispatcher(self._part)

    def compile(self, signature: Any) -> Any:
        if cache_folder("kernels"):
            self._cache = KernelCache(self.py_func)
        return super().compile(signature)


class _Part(CPUDispatcher):
    def compile(self, signature: Any) -> Any:
        compiled = super().compile(tuple(map(types.unliteral, signature)))  # not once for each constant
        _on_compiled.get()(self.py_func)
        return compiled


class _WatchedCompiler(WholeCompiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        sizes = {part: len(part.__code__.co_code) for part in _reached_from(function, set())}
        total = sum(sizes.values())

        def count(part: Callable[..., Any]) -> None:
            if sizes.pop(part, None):
                report_compiled(_PARTS_SHARE * (1 - sum(sizes.values()) / total))

        report_compiled(0.0)
        token = _on_compiled.set(count)
        try:
            with _collector_paused():
                return super().compile_extra(function)
        finally:
            _on_compiled.reset(token)
            report_compiled(1.0)


def _reached_from(function: Any, seen: set[Any]) -> set[Any]:
    """The function, and every kernel that it may call, going by the names in their code."""
    seen.add(function)
    names, scope = function.__code__.co_names, function.__globals__
    modules = [vars(scope[name]) for name in names if isinstance(scope.get(name), ModuleType)]
    for callee in (space.get(name) for space in (scope, *modules) for name in names):
        if isinstance(callee, Kernel) and callee.py_func not in seen:
            _reached_from(callee.py_func, seen)
    return seen


@contextmanager
def _collector_paused() -> Iterator[None]:
    """numba makes millions of objects that last, and the collector would visit them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
