"""Ask PortAudio which sound devices there are."""

import os
from contextlib import suppress
from typing import Any

from hairpin.errors import HairpinError
from hairpin.stream.device.choice import ASKS_FOR_ASIO, Direction, choose_device, find_again
from hairpin.stream.device.hardware import Device


def load_portaudio() -> Any:
    """The sounddevice module. Importing it starts PortAudio, which lists the devices once and for all."""
    try:
        import sounddevice
    except OSError as error:
        raise HairpinError(
            f"PortAudio is missing ({error}). Install it: `sudo apt install libportaudio2` on Debian or "
            "Ubuntu, `sudo dnf install portaudio` on Fedora. "
            "`hairpin demo` and `--input FILE` work without it."
        ) from None
    except Exception as error:  # PortAudioError, a name that only a successful import gives
        raise HairpinError(f"PortAudio did not start ({error}). Restart the sound system.") from None
    return sounddevice


def list_devices(direction: Direction = "input", *, with_asio: bool = False) -> list[Device]:
    """`with_asio` counts only in a process that has not yet loaded PortAudio."""
    if with_asio:
        os.environ["SD_ENABLE_ASIO"] = "1"  # on Windows, sounddevice then loads another build of PortAudio
    portaudio = load_portaudio()
    host_apis = portaudio.query_hostapis()
    # PortAudio's own default on Windows is MME's, whose name may be too short to tell two devices apart.
    wasapi_defaults = (api[f"default_{direction}_device"] for api in host_apis if "WASAPI" in api["name"])
    default = next((n for n in wasapi_defaults if n >= 0), portaudio.default.device[direction == "output"])
    devices = []
    for host_api in host_apis:
        for number in host_api["devices"]:
            with suppress(UnicodeDecodeError):  # sounddevice can neither name nor open such a device
                info = portaudio.query_devices(number)
                channels, rate = info[f"max_{direction}_channels"], round(info["default_samplerate"])
                devices.append(
                    Device(number, info["name"], host_api["name"], channels, rate, number == default)
                )
    return [device for device in devices if device.channels > 0]


def find_device(wanted: str | Device | None, direction: Direction = "input") -> Device:
    """By a name, as a device that was open before, or the default. Call it before `load_portaudio`."""
    if isinstance(wanted, Device):
        return find_again(list_devices(direction, with_asio=wanted.is_under("ASIO")), wanted)
    with_asio = bool(ASKS_FOR_ASIO.search(wanted or ""))
    return choose_device(list_devices(direction, with_asio=with_asio), wanted, direction)
