"""What runs in the MIDI process. A driver may hang, crash or chatter there, and OSC goes on."""

import os
import socket
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress

from hairpin.errors import HairpinError
from hairpin.stream.midi.drivers import Driver, open_port, ports_of, working_drivers
from hairpin.stream.midi.messages import take_whole
from hairpin.stream.midi.ports import Port
from hairpin.stream.midi.synth_state import SynthState
from hairpin.system.child import PipeEnd
from hairpin.system.windows_console import leave_console

Priority = Callable[[], AbstractContextManager[None]]

_PRESENCE_CHECK_S = 0.25
_SEARCH_S = 10.0  # then a fresh process takes over, in case this one's view of the system is stale


def report_ports(parent: PipeEnd) -> None:
    _silence_drivers()
    with working_drivers() as drivers:
        parent.send(ports_of(drivers))


def relay(
    wanted: str | Port, is_search: bool, parent: PipeEnd, line: socket.socket, priority: Priority
) -> None:
    """Answer with the Port or an error. Then pass on what comes down the line, until either end goes."""
    _silence_drivers()
    leave_console()
    give_up_at = time.monotonic() + _SEARCH_S * is_search
    while True:
        with working_drivers() as drivers:
            try:
                port, opened = open_port(drivers, wanted)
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


def _pass_on(line: socket.socket, drivers: list[Driver]) -> None:
    synth_state, unread, next_check_at = SynthState(), bytearray(), 0.0
    line.settimeout(_PRESENCE_CHECK_S)
    try:
        while True:
            with suppress(TimeoutError):
                if not (received := line.recv(4096)):
                    return
                unread += received
                synth_state.enter(batch := take_whole(unread))
                for driver in drivers:
                    driver.send(batch)
            if time.monotonic() >= next_check_at:
                next_check_at = time.monotonic() + _PRESENCE_CHECK_S
                if not all(driver.is_present() for driver in drivers):
                    return
    finally:
        for driver in drivers:  # even a Hairpin that was killed leaves no note hanging
            driver.send(synth_state.note_offs())
