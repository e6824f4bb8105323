"""MIDI ports' names, and the choice of one by what a user typed."""

import re
from typing import NamedTuple

from hairpin.errors import HairpinError
from hairpin.system.text import printable

OWN_PORT = "virtual"  # given in place of a port's name, it asks for a port of Hairpin's own
OWN_NAME = "Hairpin"
JACK, ALSA, CORE_MIDI, WINDOWS = "JACK", "ALSA", "CoreMIDI", "Windows MM"
NO_OWN_PORT_ON_WINDOWS = "On Windows, make a port with a loopback driver such as loopMIDI, and name that."
# RtMidi ends a name with numbers that change when the device is plugged in again.
_NUMBERING = {ALSA: r" \d+:\d+$", WINDOWS: r" \d+$"}


class Port(NamedTuple):
    name: str
    system: str
    has_twin: bool = False  # when it was chosen, another differed from it only in its numbering
    is_own: bool = False

    @property
    def full_name(self) -> str:
        return f"{self.name}, {self.system}"

    @property
    def lasting_name(self) -> str:
        numbering = _NUMBERING.get(self.system)
        return f"{re.sub(numbering, '', self.name) if numbering else self.name}, {self.system}"


def choose_port(ports: list[Port], query: str) -> Port:
    """By its whole name, by a part of it, or by words, the system's too."""
    text = query.strip().casefold()
    found = (
        [port for port in ports if text in (port.name.casefold(), port.full_name.casefold())]
        or [port for port in ports if text in port.name.casefold()]
        or [port for port in ports if all(word in port.full_name.casefold() for word in text.split())]
    )
    if len(found) > 1:
        raise HairpinError(f'"{query}" fits several MIDI ports. Give more of the name:{_listing(found)}')
    if not found:
        raise HairpinError(f'No MIDI port is called "{query}". {_advice(ports, text)}')
    return found[0]._replace(has_twin=sum(p.lasting_name == found[0].lasting_name for p in ports) > 1)


def find_again(ports: list[Port], known: Port) -> Port:
    """`known`, under whatever number it has now. Its twin may not stand in for it."""
    for port in ports:
        if port.full_name == known.full_name or (
            port.lasting_name == known.lasting_name and not known.has_twin
        ):
            return port._replace(has_twin=known.has_twin)
    raise HairpinError(f'The MIDI port "{known.name}" is not there.')


def _advice(ports: list[Port], text: str) -> str:
    if text.endswith((".mid", ".midi")):
        return "To write a file, record the take and use `hairpin analyze --midi`."
    if not ports:
        return "There are none. Start the synthesiser, or plug it in."
    return f"Choose one of these:{_listing(ports)}"


def _listing(ports: list[Port]) -> str:
    return "".join(f"\n  {printable(port.full_name)}" for port in ports)
