"""What runs in a device's process: open one stream, and let its callback fill or play the ring."""

import ctypes
import ctypes.util
import itertools
import os
import socket
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from multiprocessing.shared_memory import SharedMemory
from typing import TYPE_CHECKING, Any, NamedTuple

from hairpin.errors import HairpinError
from hairpin.stream.device.catalogue import find_device, load_portaudio
from hairpin.stream.device.choice import Direction
from hairpin.stream.device.hardware import Device
from hairpin.system.child import PipeEnd

if TYPE_CHECKING:
    from hairpin.stream.device.ring import RingCallback

INPUT_OVERFLOW = 2  # paInputOverflow
_USUAL_RATES = (48000, 44100, 96000, 88200, 32000, 24000, 22050, 16000, 192000, 8000)
_WATCHED_COLUMNS = 64  # channels that nobody asked for are opened too, to tell where the signal is
_ALSA_PLUGIN_CHANNELS = 32  # "default" and "pulse" claim this many or more, whatever is behind them
LOUDSPEAKERS = 2
_PRESENCE_CHECK_S = 0.25

_NO_START_SERVER = 1


class Request(NamedTuple):
    device: str | Device | None  # a name to look for, a device that was open before, or the default
    highest_channel: int
    block_frames: int | None = None  # None leaves it to the host, which is quickest
    sample_rate: int | None = None  # preferred to the device's own
    direction: Direction = "input"


class Format(NamedTuple):
    device: Device
    sample_rate: int
    columns: int


def serve(request: Request, parent: PipeEnd, wakeup: socket.socket) -> None:
    """Answer with a Format, wait for a ring, answer once more, and run until the parent hangs up."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # ALSA and JACK chatter there, over the monitor
    try:
        parent.send(form := negotiate(request))
        from hairpin.stream.device import ring  # late: a search for an absent device stays cheap

        memory_name, capacity_frames = parent.recv()
        memory = SharedMemory(memory_name)
        assert memory.buf is not None
        end_type = ring.RingWriter if request.direction == "input" else ring.RingPlayer
        end = end_type(memory.buf, capacity_frames, form.columns, wakeup)
        with presence_of(form.device) as is_present:
            stream, is_native = open_stream(form, request, end)
            with closing(stream):
                parent.send(is_native)
                while is_present() and not parent.poll(_PRESENCE_CHECK_S):
                    pass
                if request.direction == "output":
                    stream.stop()  # closing alone would drop what the driver still holds
    except HairpinError as error:
        parent.send(error)


def negotiate(request: Request) -> Format:
    device, portaudio = find_device(request.device, request.direction), load_portaudio()
    if request.highest_channel > device.channels:
        raise HairpinError(
            f'"{device.name}" has no channel {request.highest_channel}. Its last is {device.channels}.'
        )

    is_plugin = device.host_api == "ALSA" and device.channels >= _ALSA_PLUGIN_CHANNELS
    watched = 2 if is_plugin and "hw:" not in device.name else min(device.channels, _WATCHED_COLUMNS)
    check, problems = portaudio.check_input_settings, []
    if request.direction == "output":
        check, watched = portaudio.check_output_settings, min(device.channels, LOUDSPEAKERS)
    # Shared WASAPI may take no other count than the device's own.
    counts = dict.fromkeys((max(watched, request.highest_channel), request.highest_channel, device.channels))
    for rate in dict.fromkeys(filter(None, (request.sample_rate, device.sample_rate, *_USUAL_RATES))):
        for columns in counts:
            try:
                check(device.number, columns, "float32", samplerate=rate)
            except portaudio.PortAudioError as error:
                problems.append(error)
            else:
                return Format(device, rate, columns)
    raise _cannot_open(device, request.direction, problems[0])


def open_stream(form: Format, request: Request, end: "RingCallback") -> tuple[Any, bool]:
    """A running stream, and whether its callback is native."""
    from hairpin.stream.device.ring import RingPlayer, RingWriter

    portaudio, is_input = load_portaudio(), request.direction == "input"
    options = {
        "device": form.device.number,
        "samplerate": form.sample_rate,
        "channels": form.columns,
        "dtype": "float32",
        "blocksize": request.block_frames or 0,
        # An output's latency is made up for, and its crackles are not.
        "latency": "low" if is_input else "high",
    }

    def python_callback(block: Any, frames: int, times: Any, status: Any) -> None:
        if isinstance(end, RingWriter):
            end.write(bytes(block), INPUT_OVERFLOW if status.input_overflow else 0)
        elif isinstance(end, RingPlayer):
            block[:] = end.play(frames, times.currentTime, times.outputBufferDacTime)

    try:
        try:
            # sounddevice's public classes wrap every callback in Python. Their base takes a C pointer.
            pointers = {
                "callback": end.callback,
                "userdata": portaudio._ffi.cast("void*", end.user_data),
            }
            stream, is_native = (
                portaudio._StreamBase(request.direction, wrap_callback=None, **pointers, **options),
                True,
            )
        except (AttributeError, TypeError):
            public_class = portaudio.RawInputStream if is_input else portaudio.RawOutputStream
            stream, is_native = public_class(callback=python_callback, **options), False
        if isinstance(end, RingPlayer):
            end.assume_latency(stream.latency)
        stream.start()
    except portaudio.PortAudioError as error:
        raise _cannot_open(form.device, request.direction, error) from None
    return stream, is_native


def _cannot_open(device: Device, direction: Direction, error: Exception) -> HairpinError:
    choice = "from `hairpin devices`" if direction == "input" else "with --output"
    return HairpinError(
        f'Cannot open "{device.full_name}": {error}. Close other programs that hold it, '
        f"or choose another {choice}."
    )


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
