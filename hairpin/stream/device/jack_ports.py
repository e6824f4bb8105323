"""Notice a JACK client's leaving.

PortAudio lists each client as a device, but when one goes, the server calls back with zeros for
ever. Only JACK itself can tell that from silence.
"""

import ctypes
import ctypes.util
import itertools
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hairpin.stream.device.hardware import Device

_NO_START_SERVER = 1


@contextmanager
def presence_of(device: Device) -> Iterator[Callable[[], bool]]:
    """A function that tells whether the device still exists. Off JACK it always does."""
    library = ctypes.util.find_library("jack") if device.is_under("JACK") else None
    if not library:
        yield lambda: True
        return
    jack = ctypes.CDLL(library)
    jack.jack_client_open.restype = jack.jack_port_by_name.restype = ctypes.c_void_p
    jack.jack_get_ports.restype = ctypes.POINTER(ctypes.c_char_p)
    client = ctypes.c_void_p(jack.jack_client_open(b"hairpin-watch", _NO_START_SERVER, None))
    if not client:
        yield lambda: True
        return
    try:
        listed = jack.jack_get_ports(client, None, None, ctypes.c_ulong(0))
        names = itertools.takewhile(bool, (listed[index] for index in itertools.count())) if listed else ()
        ports = [name for name in names if name.startswith(f"{device.name}:".encode())]
        jack.jack_free(listed)
        yield lambda: not ports or any(jack.jack_port_by_name(client, port) for port in ports)
    finally:
        jack.jack_client_close(client)
