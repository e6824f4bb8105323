"""The parent's handle on the process that holds one PortAudio stream.

PortAudio can hang for good once its device has gone, and it never notices a new one. In a process
of its own it can be killed, and the next one starts with a fresh list of devices.
"""

import multiprocessing
import socket
import struct
import sys
from collections.abc import Callable
from contextlib import suppress
from itertools import starmap
from multiprocessing.shared_memory import SharedMemory
from typing import Generic, TypeVar

import msgspec

from hairpin.errors import HairpinError
from hairpin.stream.device.native import WAKEUP
from hairpin.stream.device.portaudio import Format, Request, serve
from hairpin.stream.device.ring import ring_bytes
from hairpin.system.child import answer_from, end_child, prompt_socket_pair, start_child

TICK_S = 0.05
_CLOSE_S = 1.0
_WAKEUPS_AT_ONCE = 2048

Ring = TypeVar("Ring")  # the parent's end of it


class Wakeup(msgspec.Struct, frozen=True, gc=False):
    """The callback's note about one block."""

    arrival_ns: int  # in the callback; for an output, when its first frame will be heard
    end_frame: int
    frames: int
    flags: int


class StreamProcess(Generic[Ring]):
    """Call `negotiate`, then `start`, then `wait` again and again."""

    ring: Ring
    form: Format
    is_native: bool

    def __init__(
        self,
        request: Request,
        ring_type: Callable[[memoryview, int, int], Ring],
        ring_s: float,
        wait_s: float,
    ) -> None:
        self._ring_type, self._ring_s = ring_type, ring_s
        self.wakeup, their_wakeup = prompt_socket_pair()
        _limit_waiting(self.wakeup, wait_s)
        self._pipe, their_pipe = multiprocessing.Pipe()
        self._memory: SharedMemory | None = None
        self._received, self._unread = bytearray(_WAKEUPS_AT_ONCE * WAKEUP.size), b""
        with their_wakeup, their_pipe:
            self._child = start_child(serve, request, their_pipe, their_wakeup)

    def negotiate(self) -> Format:
        self.form = answer_from(self._pipe)
        return self.form

    def start(self) -> None:
        capacity_frames = round(self._ring_s * self.form.sample_rate)
        try:
            self._memory = SharedMemory(create=True, size=ring_bytes(capacity_frames, self.form.columns))
        except OSError as error:
            raise HairpinError(f"Cannot share memory with the audio driver: {error}.") from None
        try:
            assert self._memory.buf is not None
            self.ring = self._ring_type(self._memory.buf, capacity_frames, self.form.columns)
            with suppress(OSError):
                self._pipe.send((self._memory.name, capacity_frames))
            self.is_native = answer_from(self._pipe)
        finally:
            self._memory.unlink()  # both have it mapped, so now even a crash leaves nothing behind

    def wait(self) -> list[Wakeup]:
        """The blocks that arrive within `wait_s`, oldest first. Raises EOFError once the process is gone."""
        try:
            size = self.wakeup.recv_into(self._received)
        except (TimeoutError, BlockingIOError):
            return []
        except OSError:
            size = 0
        if not size:
            raise EOFError
        data = self._unread + self._received[:size]
        whole = len(data) - len(data) % WAKEUP.size
        self._unread = data[whole:]
        return list(starmap(Wakeup, WAKEUP.iter_unpack(data[:whole])))

    def interrupt(self) -> None:
        """From any thread: make a pending `negotiate` or `start` fail now."""
        self._child.kill()

    def close(self) -> None:
        self._pipe.close()  # asks the process to close its stream, which it may never manage
        end_child(self._child, _CLOSE_S)
        self.wakeup.close()
        if self._memory:
            self._memory.close()


def _limit_waiting(connection: socket.socket, wait_s: float) -> None:
    """Python's own time-out takes a second system call for each read. On Windows there is no safe other."""
    if sys.platform == "win32" or not wait_s:
        connection.settimeout(wait_s)
    else:
        time_value = struct.pack("ll", *divmod(round(wait_s * 1e6), 1_000_000))
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, time_value)
