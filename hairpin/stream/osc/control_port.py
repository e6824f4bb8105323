"""The socket on which a patch's commands arrive."""

import socket
import time
from contextlib import ExitStack

from hairpin.errors import HairpinError
from hairpin.stream.osc.addresses import Address
from hairpin.stream.osc.control import MAX_DATAGRAM_BYTES, Command, Refusal, parse_control

MAX_MESSAGES_A_SECOND = 500
_BURST = 16  # messages between two blocks, so that a flood delays no block by much


class ControlPort:
    """Polled between blocks. Past the rate limit it is not read, and the system drops what overflows."""

    def __init__(self, address: Address, prefix: str) -> None:
        self._prefix = prefix
        self._allowance, self._polled = float(_BURST), time.perf_counter()
        family, resolved = address.resolve()
        try:
            with ExitStack() as unless_bound:
                self._socket = unless_bound.enter_context(socket.socket(family, socket.SOCK_DGRAM))
                self._socket.bind(resolved)
                unless_bound.pop_all()
        except OSError as error:
            raise HairpinError(
                f"Cannot listen for control on {address}: {error.strerror}. Choose another with --control."
            ) from None
        self._socket.setblocking(False)

    def poll(self) -> list[Command | Refusal]:
        now = time.perf_counter()
        self._allowance = min(_BURST, self._allowance + (now - self._polled) * MAX_MESSAGES_A_SECOND)
        self._polled = now
        requests: list[Command | Refusal] = []
        while self._allowance >= 1:
            try:
                datagram = self._socket.recv(MAX_DATAGRAM_BYTES + 1)
            except OSError:  # nothing waits, or Windows refuses a datagram that is too long
                break
            parsed = parse_control(datagram, self._prefix)
            # A long packet costs time even if nothing in it is of use.
            self._allowance -= max(1, len(parsed), len(datagram) // 64)
            requests += parsed
        return requests

    def close(self) -> None:
        self._socket.close()
