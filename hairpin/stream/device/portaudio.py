"""What runs in the capture process: open one input, and let its callback fill the ring."""

import ctypes
import ctypes.util
import itertools
import os
import socket
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.shared_memory import SharedMemory
from typing import TYPE_CHECKING, Any, NamedTuple

from hairpin.errors import HairpinError
from hairpin.stream.device.catalogue import Device, choose_device, find_again, list_devices, load_portaudio

if TYPE_CHECKING:
    from hairpin.stream.device.ring import RingWriter

INPUT_OVERFLOW = 2  # paInputOverflow
_USUAL_RATES = (48000, 44100, 96000, 88200, 32000, 24000, 22050, 16000, 192000, 8000)
_WATCHED_COLUMNS = 64  # channels that nobody asked for are opened too, to tell where the signal is
_ALSA_PLUGIN_CHANNELS = 32  # "default" and "pulse" claim this many or more, whatever is behind them
_JACK_CHECK_S = 0.25
_JACK_NO_START_SERVER = 1


class Request(NamedTuple):
    device: str | Device | None  # a name to look for, a device that was open before, or the default
    highest_channel: int
    block_frames: int | None = None  # None leaves it to the host, which is quickest
    sample_rate: int | None = None  # preferred to the device's own


class Format(NamedTuple):
    device: Device
    sample_rate: int
    columns: int


def capture(request: Request, parent: Connection, bell: socket.socket) -> None:
    """Answer with a Format, wait for a ring, answer once more, and run until the parent hangs up."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # ALSA and JACK chatter there, over the monitor
    try:
        parent.send(form := negotiate(request))
        from hairpin.stream.device.ring import RingWriter  # late: a search for an absent device stays cheap

        memory_name, capacity_frames = parent.recv()
        memory = SharedMemory(memory_name)
        assert memory.buf is not None
        writer = RingWriter(memory.buf, capacity_frames, form.columns, bell)
        stream, is_native = open_stream(form, request.block_frames, writer)
        parent.send(is_native)
        if "JACK" in form.device.host_api:
            threading.Thread(target=_leave_with_jack_client, args=(form.device.name,), daemon=True).start()
        with suppress(EOFError):
            parent.recv()
        stream.close()  # discards pending buffers, as abort does
    except HairpinError as error:
        parent.send(error)


def negotiate(request: Request) -> Format:
    portaudio, devices = load_portaudio(), list_devices()
    if isinstance(request.device, Device):
        device = find_again(devices, request.device)
    else:
        device = choose_device(devices, request.device)
    if request.highest_channel > device.channels:
        raise HairpinError(
            f'"{device.name}" has no channel {request.highest_channel}. Its last is {device.channels}.'
        )

    is_plugin = device.host_api == "ALSA" and device.channels >= _ALSA_PLUGIN_CHANNELS
    watched = 2 if is_plugin and "hw:" not in device.name else min(device.channels, _WATCHED_COLUMNS)
    problems = []
    for rate in dict.fromkeys(filter(None, (request.sample_rate, device.sample_rate, *_USUAL_RATES))):
        for columns in (max(watched, request.highest_channel), request.highest_channel):
            try:
                portaudio.check_input_settings(device.number, columns, "float32", samplerate=rate)
            except portaudio.PortAudioError as error:
                problems.append(error)
            else:
                return Format(device, rate, columns)
    raise _cannot_open(device, problems[0])


def open_stream(form: Format, block_frames: int | None, writer: "RingWriter") -> tuple[Any, bool]:
    """A running stream, and whether its callback is native."""
    portaudio = load_portaudio()
    options = {
        "device": form.device.number,
        "samplerate": form.sample_rate,
        "channels": form.columns,
        "dtype": "float32",
        "blocksize": block_frames or 0,
        "latency": "low",
    }

    def python_callback(block: Any, frames: int, times: Any, status: Any) -> None:
        writer.write(bytes(block), INPUT_OVERFLOW if status.input_overflow else 0)

    try:
        try:
            # sounddevice's public classes wrap every callback in Python. Their base takes a C pointer.
            pointers = {
                "callback": writer.callback,
                "userdata": portaudio._ffi.cast("void*", writer.user_data),
            }
            stream, is_native = (
                portaudio._StreamBase("input", wrap_callback=None, **pointers, **options),
                True,
            )
        except (AttributeError, TypeError):
            stream, is_native = portaudio.RawInputStream(callback=python_callback, **options), False
        stream.start()
    except portaudio.PortAudioError as error:
        raise _cannot_open(form.device, error) from None
    return stream, is_native


def _cannot_open(device: Device, error: Exception) -> HairpinError:
    return HairpinError(
        f'Cannot open "{device.full_name}": {error}. Close other programs that hold it, '
        "or choose another from `hairpin devices`."
    )


def _leave_with_jack_client(name: str) -> None:
    """When a JACK client goes, the server calls back with zeros for ever. Ending makes the loss known."""
    if not (library := ctypes.util.find_library("jack")):
        return
    jack = ctypes.CDLL(library)
    jack.jack_client_open.restype = jack.jack_get_ports.restype = jack.jack_port_by_name.restype = (
        ctypes.c_void_p
    )
    client = ctypes.c_void_p(jack.jack_client_open(b"hairpin-watch", _JACK_NO_START_SERVER, None))
    if not client or not (listed := jack.jack_get_ports(client, None, None, ctypes.c_ulong(0))):
        return
    array = ctypes.cast(listed, ctypes.POINTER(ctypes.c_char_p))
    names = itertools.takewhile(bool, (array[index] for index in itertools.count()))
    if ports := [port for port in names if port.startswith(f"{name}:".encode())]:
        while any(jack.jack_port_by_name(client, port) for port in ports):
            time.sleep(_JACK_CHECK_S)
        os._exit(0)
