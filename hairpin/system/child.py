"""Helper processes, which take work that could stall or hang out of the process that sends OSC."""

import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import resource_tracker
from multiprocessing.process import BaseProcess
from typing import Any

from hairpin.errors import HairpinError
from hairpin.system.windows_console import ctrl_c_ignored

if sys.platform == "win32":
    from multiprocessing.connection import PipeConnection as PipeEnd
else:
    from multiprocessing.connection import Connection as PipeEnd

_STOP_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT")
STOP_SIGNALS = [getattr(signal, name) for name in _STOP_NAMES if hasattr(signal, name)]
_ORPHAN_S = 1.0
ANSWER_S = 20.0  # Bluetooth and ASIO drivers take seconds to open
_DRIVER_HANGS = "The audio driver does not answer. Plug the device in again, or restart its server."


def start_child(target: Callable[..., None], *arguments: Any) -> BaseProcess:
    """Run `target` in a fresh interpreter. Ctrl-C does not reach it: only its parent decides when it ends."""
    child = multiprocessing.get_context("spawn").Process(target=_run, args=(target, *arguments))
    if sys.platform == "win32":
        with ctrl_c_ignored():
            child.start()
        return child
    resource_tracker.ensure_running()  # starting the tracker would unblock the signals again
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)  # inherited, so that it covers start-up
    try:
        child.start()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
    return child


def prompt_socket_pair() -> tuple[socket.socket, socket.socket]:
    """For a few bytes at a time. On Windows a pair is joined by TCP, which would hold them back."""
    pair = socket.socketpair()
    for end in pair:
        if end.family in (socket.AF_INET, socket.AF_INET6):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return pair


def answer_from(pipe: PipeEnd, otherwise: str = _DRIVER_HANGS, patience_s: float = ANSWER_S) -> Any:
    """What a child sends next. A HairpinError is raised here, and so is `otherwise` if nothing comes."""
    answer = HairpinError(otherwise)
    with suppress(EOFError, OSError):
        if pipe.poll(patience_s):
            answer = pipe.recv()
    if isinstance(answer, HairpinError):
        raise answer
    return answer


def end_child(child: BaseProcess, patience_s: float) -> None:
    try:
        child.join(patience_s)
    finally:
        child.kill()
        child.join(1.0)  # a process stuck in a driver outlives even that


def _die_with_parent() -> None:
    """A child sees its pipe close and ends by itself, unless it is stuck in a driver or a write."""
    if parent := multiprocessing.parent_process():
        parent.join()
        time.sleep(_ORPHAN_S)
        os._exit(1)


def _run(target: Callable[..., None], *arguments: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(signal, "SIGBREAK"):
        signal.signal(signal.SIGBREAK, signal.SIG_IGN)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):  # the parent has gone
        target(*arguments)
