"""Kernels are compiled once for each install, which takes seconds. Whoever waits can watch it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

NOTICE = "Compiling for this machine, once after each install or upgrade"

Watcher = Callable[[float], None]  # takes the share that is done: first 0, and last 1

_watcher: ContextVar[Watcher] = ContextVar("watcher", default=lambda share: None)


@contextmanager
def watching_compilation(watcher: Watcher) -> Iterator[None]:
    """The innermost watcher is told of what this thread compiles."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def report_compiled(share: float) -> None:
    _watcher.get()(share)
