"""Kernels are compiled once for each install, which takes seconds. Whoever waits can watch it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

NOTICE = "Compiling for this machine, once for each install"

Watcher = Callable[[float], None]  # takes the share that is done: first 0, and last 1

_watchers: list[Watcher] = []


@contextmanager
def watching_compilation(watcher: Watcher) -> Iterator[None]:
    """The innermost watcher is told of what any thread compiles. numba compiles one kernel at a time."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


def report_compiled(share: float) -> None:
    for watcher in _watchers[-1:]:
        watcher(share)
