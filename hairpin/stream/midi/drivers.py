"""The MIDI systems of this computer, and the opening of a port on one of them."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Protocol

from hairpin.errors import HairpinError
from hairpin.stream.midi.jack_driver import JackDriver
from hairpin.stream.midi.ports import OWN_NAME, OWN_PORT, Port, choose_port, find_again
from hairpin.stream.midi.rtmidi_driver import RtMidiDriver


class Driver(Protocol):
    system: str

    def port_names(self) -> list[str]: ...

    def open(self, name: str | None) -> None:
        """None offers a port of Hairpin's own."""

    def is_present(self) -> bool: ...

    def send(self, batch: list[bytes]) -> None: ...

    def close(self) -> None: ...


@contextmanager
def working_drivers() -> Iterator[list[Driver]]:
    kinds: list[Callable[[], Driver]] = [RtMidiDriver, *([JackDriver] if sys.platform == "linux" else [])]
    with ExitStack() as stack:
        drivers = []
        for kind in kinds:
            with suppress(OSError):
                drivers.append(stack.enter_context(closing(kind())))
        yield drivers


def ports_of(drivers: list[Driver]) -> list[Port]:
    ports: list[Port] = []
    for driver in drivers:
        with suppress(OSError):
            ports += (Port(name, driver.system) for name in driver.port_names())
    return ports


def open_port(drivers: list[Driver], wanted: str | Port) -> tuple[Port, list[Driver]]:
    name = None
    if not (wanted.is_own if isinstance(wanted, Port) else wanted.strip().casefold() == OWN_PORT):
        ports = ports_of(drivers)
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
