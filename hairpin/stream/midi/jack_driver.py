"""JACK MIDI, through the system's own library: the copy in RtMidi's wheels may not fit the server."""

import threading
from collections import deque

from hairpin.stream.midi.ports import JACK, OWN_NAME

_DRAIN_S = 0.5
_DRAIN_CYCLES = 3  # the one under way, one to write, and one in which a client ahead of this one reads
_MESSAGES_A_CYCLE = 256  # a port's buffer is sure to hold this many


class JackDriver:
    """Raises OSError if there is no JACK, or when it fails."""

    system = JACK

    def __init__(self) -> None:
        import jack

        try:
            self._client = jack.Client(OWN_NAME, no_start_server=True)
        except jack.JackError as error:
            raise OSError(str(error)) from None
        self._waiting: deque[bytes] = deque()
        self._target: str | None = None
        self._is_running = False
        self._cycle = threading.Event()
        self._is_draining = False

    def port_names(self) -> list[str]:
        return [port.name for port in self._client.get_ports(is_midi=True, is_input=True)]

    def open(self, name: str | None) -> None:
        import jack

        try:
            self._port = self._client.midi_outports.register("midi_out")
            self._client.set_process_callback(self._write)
            self._client.set_shutdown_callback(self._note_shutdown)
            self._client.activate()
            if name is not None:
                self._client.connect(self._port, name)
        except jack.JackError as error:
            raise OSError(str(error)) from None
        self._target, self._is_running = name, True
        self._wait_for_cycles()  # a connection takes effect only at the start of one

    def is_present(self) -> bool:
        return self._is_running and (self._target is None or self._port.is_connected_to(self._target))

    def send(self, batch: list[bytes]) -> None:
        self._waiting.extend(batch)

    def close(self) -> None:
        if self._is_running:
            self._wait_for_cycles()
        self._client.close()

    def _wait_for_cycles(self) -> None:
        self._is_draining, cycles = True, 0
        while cycles < _DRAIN_CYCLES:
            self._cycle.clear()
            if not self._cycle.wait(_DRAIN_S):
                break
            cycles += not self._waiting
        self._is_draining = False

    def _write(self, _frames: int) -> None:
        self._port.clear_buffer()
        for _ in range(min(len(self._waiting), _MESSAGES_A_CYCLE)):
            self._port.write_midi_event(0, self._waiting.popleft())
        if self._is_draining:  # setting an event takes a lock, which the server's thread is otherwise spared
            self._cycle.set()

    def _note_shutdown(self, *_: object) -> None:
        self._is_running = False
