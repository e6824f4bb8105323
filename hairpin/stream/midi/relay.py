"""What runs in the MIDI process. A driver may hang, crash or chatter there, and OSC goes on."""

import os
import socket
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from typing import Protocol

from hairpin.child import PipeEnd
from hairpin.errors import HairpinError
from hairpin.stream.midi.jack_driver import JackDriver
from hairpin.stream.midi.ledger import Ledger
from hairpin.stream.midi.messages import take_whole
from hairpin.stream.midi.ports import OWN_NAME, OWN_PORT, Port, choose_port, find_again
from hairpin.stream.midi.rtmidi_driver import RtMidiDriver

Priority = Callable[[], AbstractContextManager[None]]

_PRESENCE_CHECK_S = 0.25
_SEARCH_S = 10.0  # then a fresh process takes over, in case this one's view of the system is stale


class Driver(Protocol):
    system: str

    def port_names(self) -> list[str]: ...

    def open(self, name: str | None) -> None:
        """None offers a port of Hairpin's own."""

    def is_present(self) -> bool: ...

    def send(self, batch: list[bytes]) -> None: ...

    def close(self) -> None: ...


def report_ports(parent: PipeEnd) -> None:
    _silence_drivers()
    with _drivers() as drivers:
        parent.send(_ports_of(drivers))


def relay(
    wanted: str | Port, is_search: bool, parent: PipeEnd, line: socket.socket, priority: Priority
) -> None:
    """Answer with the Port or an error. Then pass on what comes down the line, until either end goes."""
    _silence_drivers()
    give_up_at = time.monotonic() + _SEARCH_S * is_search
    while True:
        with _drivers() as drivers:
            try:
                port, opened = _open(drivers, wanted)
            except HairpinError as error:
                if time.monotonic() >= give_up_at:
                    parent.send(error)
                    return
            else:
                with priority(), suppress(OSError):
                    parent.send(port)
                    _pass_on(line, opened)
                parent.close()  # now, since closing a driver whose server has died may take for ever
                return
        time.sleep(2 * _PRESENCE_CHECK_S)


def _silence_drivers() -> None:
    """ALSA and JACK would write over the monitor, and into the JSON."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    os.dup2(nowhere, 2)


@contextmanager
def _drivers() -> Iterator[list[Driver]]:
    """Those that work here."""
    kinds: list[Callable[[], Driver]] = [RtMidiDriver, *([JackDriver] if sys.platform == "linux" else [])]
    with ExitStack() as stack:
        drivers = []
        for kind in kinds:
            with suppress(OSError):
                drivers.append(stack.enter_context(closing(kind())))
        yield drivers


def _ports_of(drivers: list[Driver]) -> list[Port]:
    ports: list[Port] = []
    for driver in drivers:
        with suppress(OSError):
            ports += (Port(name, driver.system) for name in driver.port_names())
    return ports


def _open(drivers: list[Driver], wanted: str | Port) -> tuple[Port, list[Driver]]:
    name = None
    if not (wanted.is_own if isinstance(wanted, Port) else wanted.strip().casefold() == OWN_PORT):
        ports = _ports_of(drivers)
        port = find_again(ports, wanted) if isinstance(wanted, Port) else choose_port(ports, wanted)
        name, drivers = port.name, [driver for driver in drivers if driver.system == port.system]
    elif drivers:
        port = Port(OWN_NAME, " and ".join(driver.system for driver in drivers), is_own=True)
        if isinstance(wanted, Port) and wanted.system not in port.system:  # or JACK's port would never return
            raise HairpinError(f"{wanted.system} is not back yet.")
    else:
        raise HairpinError("There is no MIDI system to offer a port on. Start JACK, or load ALSA's snd-seq.")
    try:
        for driver in drivers:
            driver.open(name)
    except OSError as error:
        raise HairpinError(
            f'Cannot open the MIDI port "{port.full_name}": {error}. Close other programs that hold it, '
            "or choose another from `hairpin devices`."
        ) from None
    return port, drivers


def _pass_on(line: socket.socket, drivers: list[Driver]) -> None:
    ledger, unread, next_check_at = Ledger(), bytearray(), 0.0
    line.settimeout(_PRESENCE_CHECK_S)
    try:
        while True:
            with suppress(TimeoutError):
                if not (received := line.recv(4096)):
                    return
                unread += received
                ledger.enter(batch := take_whole(unread))
                for driver in drivers:
                    driver.send(batch)
            if time.monotonic() >= next_check_at:
                next_check_at = time.monotonic() + _PRESENCE_CHECK_S
                if not all(driver.is_present() for driver in drivers):
                    return
    finally:
        for driver in drivers:  # even a Hairpin that was killed leaves no note hanging
            driver.send(ledger.note_offs())
