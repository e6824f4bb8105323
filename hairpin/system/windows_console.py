"""What a Windows console has to be asked for. On other systems all of this does nothing."""

import ctypes
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_CTRL_BREAK, _CTRL_CLOSE = 1, 2
_CLOSE_ALLOWANCE_S = 5.0  # Windows ends the process after this long, whatever it is doing
_STANDARD_OUTPUT = -11
_ESCAPE_CODES = 0x1 | 0x4  # ENABLE_PROCESSED_OUTPUT and ENABLE_VIRTUAL_TERMINAL_PROCESSING
_Handler = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_uint32)


@cache
def _kernel32() -> Any:
    library = None
    if sys.platform == "win32":
        library = ctypes.WinDLL("kernel32")
        library.GetStdHandle.restype = ctypes.c_void_p
    return library


@contextmanager
def every_stop_as_ctrl_c() -> Iterator[None]:
    """Ctrl-Break and closing the window raise SIGINT. By default they end the process on the spot."""
    if not (kernel := _kernel32()):
        yield
        return
    finished = threading.Event()

    @_Handler
    def on_event(event: int) -> bool:  # in a thread that Windows starts
        if event not in (_CTRL_BREAK, _CTRL_CLOSE):
            return False
        signal.raise_signal(signal.SIGINT)
        if event == _CTRL_CLOSE:
            finished.wait(_CLOSE_ALLOWANCE_S)  # the process ends as soon as this returns
        return True

    kernel.SetConsoleCtrlHandler(on_event, True)
    try:
        yield
    finally:
        finished.set()  # first, since a handler cannot be removed while it runs
        kernel.SetConsoleCtrlHandler(on_event, False)


@contextmanager
def ctrl_c_ignored() -> Iterator[None]:
    """A process that is started meanwhile ignores Ctrl-C from its first instruction on."""
    if not (kernel := _kernel32()):
        yield
        return
    kernel.SetConsoleCtrlHandler(None, True)
    try:
        yield
    finally:
        kernel.SetConsoleCtrlHandler(None, False)


def leave_console() -> None:
    """Closing a console ends its newest process first, so a helper would be gone before its parent stops."""
    if kernel := _kernel32():
        kernel.FreeConsole()


@contextmanager
def escape_codes() -> Iterator[bool]:
    """Whether a terminal on standard output obeys escape codes. The classic console does if told to."""
    if not (kernel := _kernel32()):
        yield True
        return
    output, before = ctypes.c_void_p(kernel.GetStdHandle(_STANDARD_OUTPUT)), ctypes.c_uint32()
    if not (
        kernel.GetConsoleMode(output, ctypes.pointer(before))
        and kernel.SetConsoleMode(output, before.value | _ESCAPE_CODES)
    ):
        yield False
        return
    try:
        yield True
    finally:
        kernel.SetConsoleMode(output, before.value)
