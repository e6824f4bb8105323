"""The parent's handle on one MIDI process."""

import multiprocessing
import time
from contextlib import suppress

from hairpin.stream.midi.ports import Port
from hairpin.stream.midi.relay import Priority, relay, report_ports
from hairpin.system.child import ANSWER_S, answer_from, end_child, prompt_socket_pair, start_child

_DRIVER_HANGS = "The MIDI driver does not answer. Plug the device in again, or restart its server."
_STUCK_S = 1.0
_CLOSE_S = 2.0


def list_ports() -> list[Port]:
    pipe, their_pipe = multiprocessing.Pipe()
    with their_pipe:
        child = start_child(report_ports, their_pipe)
    try:
        return answer_from(pipe, _DRIVER_HANGS)
    finally:
        end_child(child, _CLOSE_S)


class Link:
    """One thread writes and hangs up. Another may do the waiting."""

    def __init__(self, wanted: str | Port, priority: Priority, *, is_search: bool) -> None:
        self._line, their_line = prompt_socket_pair()
        self._line.setblocking(False)
        self._pipe, their_pipe = multiprocessing.Pipe()
        self._backlog, self._moved_at = bytearray(), time.monotonic()
        with their_line, their_pipe:
            self._child = start_child(relay, wanted, is_search, their_pipe, their_line, priority)

    @property
    def has_ended_well(self) -> bool:
        """If so, it has ended its notes."""
        return self._child.exitcode == 0

    def wait_until_open(self, patience_s: float = ANSWER_S) -> Port:
        return answer_from(self._pipe, _DRIVER_HANGS, patience_s)

    def wait_until_lost(self) -> None:
        with suppress(EOFError, OSError):
            self._pipe.recv()

    def write(self, data: bytes) -> None:
        """Never waits. A process that has stopped reading is killed, and so counts as lost."""
        if not self._backlog:
            self._moved_at = time.monotonic()
        self._backlog += data
        try:
            if self._backlog:
                del self._backlog[: self._line.send(self._backlog)]
                self._moved_at = time.monotonic()
        except BlockingIOError:
            if time.monotonic() - self._moved_at > _STUCK_S:
                self.interrupt()
        except OSError:
            self._backlog.clear()

    def interrupt(self) -> None:
        self._child.kill()

    def close(self) -> None:
        """What was written still gets to the port."""
        with suppress(OSError):
            self._line.settimeout(_STUCK_S)
            self._line.sendall(bytes(self._backlog))
        self._line.close()
        end_child(self._child, _CLOSE_S)
