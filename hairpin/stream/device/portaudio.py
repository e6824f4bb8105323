"""What runs in the capture process: open one input, and let its callback fill the ring."""

import os
import socket
from contextlib import closing
from multiprocessing.shared_memory import SharedMemory
from typing import TYPE_CHECKING, Any, NamedTuple

from hairpin.child import PipeEnd
from hairpin.errors import HairpinError
from hairpin.stream.device.catalogue import find_device, load_portaudio
from hairpin.stream.device.hardware import Device
from hairpin.stream.device.jack_ports import presence_of

if TYPE_CHECKING:
    from hairpin.stream.device.ring import RingWriter

INPUT_OVERFLOW = 2  # paInputOverflow
_USUAL_RATES = (48000, 44100, 96000, 88200, 32000, 24000, 22050, 16000, 192000, 8000)
_WATCHED_COLUMNS = 64  # channels that nobody asked for are opened too, to tell where the signal is
_ALSA_PLUGIN_CHANNELS = 32  # "default" and "pulse" claim this many or more, whatever is behind them
_PRESENCE_CHECK_S = 0.25


class Request(NamedTuple):
    device: str | Device | None  # a name to look for, a device that was open before, or the default
    highest_channel: int
    block_frames: int | None = None  # None leaves it to the host, which is quickest
    sample_rate: int | None = None  # preferred to the device's own


class Format(NamedTuple):
    device: Device
    sample_rate: int
    columns: int


def serve(request: Request, parent: PipeEnd, bell: socket.socket) -> None:
    """Answer with a Format, wait for a ring, answer once more, and run until the parent hangs up."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # ALSA and JACK chatter there, over the monitor
    try:
        parent.send(form := negotiate(request))
        from hairpin.stream.device.ring import RingWriter  # late: a search for an absent device stays cheap

        memory_name, capacity_frames = parent.recv()
        memory = SharedMemory(memory_name)
        assert memory.buf is not None
        writer = RingWriter(memory.buf, capacity_frames, form.columns, bell)
        with presence_of(form.device) as is_present:
            stream, is_native = open_stream(form, request.block_frames, writer)
            with closing(stream):
                parent.send(is_native)
                while is_present() and not parent.poll(_PRESENCE_CHECK_S):
                    pass
    except HairpinError as error:
        parent.send(error)


def negotiate(request: Request) -> Format:
    device, portaudio = find_device(request.device), load_portaudio()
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
