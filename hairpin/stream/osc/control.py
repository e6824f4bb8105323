"""The control port, and a patch's commands in the OSC packets that come to it."""

import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack
from typing import NamedTuple

from pythonosc.osc_message import OscMessage, ParseError
from pythonosc.parsing import osc_types

from hairpin.errors import HairpinError
from hairpin.stream.osc.addresses import Address

MAX_DATAGRAM_BYTES = 1024
_BUNDLE_MARK, _BUNDLE_HEADER_BYTES = b"#bundle\0", 16

_WANTS = {
    "sureness": "a number from 0 to 1",
    "gate": 'a level from -120 to 0 dBFS, or "auto"',
    "mute": "0 or 1",
    "record": "0 or 1",
    "vocabulary": "a name",
    "goto": "a cue's number or name, or 0 for the top",
    "follow": "0 or 1",
    "reset": "nothing",
    "ping": "nothing",
}

MAX_MESSAGES_A_SECOND = 500
_BURST = 16  # messages between two blocks, so that a flood delays no block by much


class Command(NamedTuple):
    name: str
    value: float | str | None = None


class Refusal(NamedTuple):
    reason: str


def parse_control(datagram: bytes, prefix: str) -> list[Command | Refusal]:
    """What a datagram asks for. Whatever its bytes, this neither raises nor prints."""
    if len(datagram) > MAX_DATAGRAM_BYTES:
        return [Refusal(f"A control packet may have at most {MAX_DATAGRAM_BYTES} bytes.")]
    try:
        return [_interpret(message, prefix) for message in _messages(datagram)]
    except (ParseError, osc_types.ParseError, ValueError):
        return [Refusal("A control packet is not OSC with arguments of type i, f or s.")]


def _messages(packet: bytes) -> Iterator[OscMessage]:
    """python-osc's own bundle parser never ends on a negative size, and it logs unknown tags."""
    if packet.startswith(_BUNDLE_MARK):
        index = _BUNDLE_HEADER_BYTES
        while index < len(packet):
            size, index = osc_types.get_int(packet, index)
            if not 0 < size <= len(packet) - index:
                raise ParseError
            yield from _messages(packet[index : index + size])
            index += size
        return
    _, index = osc_types.get_string(packet, 0)
    tags = osc_types.get_string(packet, index)[0] if index < len(packet) else ""
    if not packet.startswith(b"/") or set(tags[1:]) - set("ifsdhTF"):
        raise ParseError
    yield OscMessage(packet)


def _interpret(message: OscMessage, prefix: str) -> Command | Refusal:
    name = message.address.removeprefix(f"{prefix}/")
    match name, message.params:
        case (("reset" | "ping"), _):  # a button may send its value along
            return Command(name)
        case "sureness", [int() | float() as sureness] if 0 <= sureness <= 1:
            return Command(name, float(sureness))
        case "gate", [int() | float() as level_db] if -120 <= level_db <= 0:
            return Command(name, float(level_db))
        case "gate", ["auto"]:
            return Command(name)
        case (("mute" | "record" | "follow"), [int() | float() as switch]) if switch in (0, 1):
            return Command(name, bool(switch))
        case "vocabulary", [str() as vocabulary]:
            return Command(name, vocabulary)
        case "goto", [str() as cue]:
            return Command(name, cue)
        case "goto", [int() | float() as number] if number >= 0 and float(number).is_integer():
            return Command(name, int(number))
    if name in _WANTS:
        return Refusal(f"{message.address} takes {_WANTS[name]}.")
    return Refusal(f"{message.address[:60]} is no command. Under {prefix} there are {', '.join(_WANTS)}.")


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
