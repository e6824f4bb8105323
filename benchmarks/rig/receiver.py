"""The far end of OSC, as a patch would be."""

import socket
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import NamedTuple

from pythonosc.osc_message import OscMessage


class Received(NamedTuple):
    time: float
    address: str
    arguments: list
    datagram: bytes


class Receiver:
    """Gathers OSC messages on a loopback port. Pass `destination` to `--osc`."""

    def __init__(
        self, port: int = 0, priority: Callable[[], AbstractContextManager[object]] = nullcontext
    ) -> None:
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        self._socket.bind(("127.0.0.1", port))
        self._socket.settimeout(0.05)
        self.port = self._socket.getsockname()[1]
        self.destination = f"127.0.0.1:{self.port}"
        self.messages, self._open = [], True
        self._thread = threading.Thread(target=self._gather, args=(priority,), daemon=True)
        self._thread.start()

    def under(self, prefix: str) -> list[Received]:
        return [message for message in list(self.messages) if message.address.startswith(prefix)]

    def statuses(self, state: str) -> list[str]:
        """The details of the statuses with this state."""
        return [m.arguments[1] for m in self.under("/hairpin/status") if m.arguments[0] == state]

    def close(self) -> None:
        self._open = False
        self._thread.join()
        self._socket.close()

    def _gather(self, priority: Callable[[], AbstractContextManager[object]]) -> None:
        with priority():
            while self._open:
                with suppress(TimeoutError):
                    datagram, now = self._socket.recv(65536), time.perf_counter()
                    message = OscMessage(datagram)
                    self.messages.append(Received(now, message.address, message.params, datagram))
