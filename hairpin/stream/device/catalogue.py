"""List the sound devices, and pick one by name."""

import re
from typing import Any, Literal, NamedTuple

from hairpin.errors import HairpinError

Direction = Literal["input", "output"]

# Where one name stands under several host APIs, the earliest of these has the lowest latency.
# WDM-KS comes last although it is quick, because it locks the patch out of the device.
_HOST_API_ORDER = (
    "ASIO",
    "Core Audio",
    "JACK",
    "WASAPI",
    "ALSA",
    "Pulse",
    "DirectSound",
    "MME",
    "OSS",
    "WDM",
)
_MME_NAME_LENGTH = 31  # MME cuts names off here
# ALSA's "(hw:2,0)" and Windows' "(2- USB Audio)" count sockets, and change when a device is plugged in again.
_CARD_NUMBER = re.compile(r"(?<=\(hw:)\d+|(?<=\()\d+- ")


class Device(NamedTuple):
    number: int
    name: str
    host_api: str
    channels: int
    sample_rate: int
    default: bool

    @property
    def full_name(self) -> str:
        return f"{self.name}, {self.host_api}"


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


def list_devices(direction: Direction = "input") -> list[Device]:
    portaudio = load_portaudio()
    host_apis = portaudio.query_hostapis()
    default = portaudio.default.device[direction == "output"]
    return [
        Device(number, info["name"], host_api, channels, round(info["default_samplerate"]), number == default)
        for number, info in enumerate(portaudio.query_devices())
        for host_api in [host_apis[info["hostapi"]]["name"]]
        if (channels := info[f"max_{direction}_channels"]) > 0
    ]


def choose_device(devices: list[Device], query: str | None, direction: Direction = "input") -> Device:
    """The device that `query` names, in whole or in part. None asks for the system's default."""
    if not devices:
        wanted = f' (looking for "{query}")' if query else ""
        raise HairpinError(f"There is no audio {direction}{wanted}. Plug one in, or start the sound server.")
    if not query:
        default = next((device for device in devices if device.default), devices[0])
        return min((device for device in devices if _same_hardware(device, default)), key=_preference)

    text = query.casefold()
    found = (
        [device for device in devices if text in (device.name.casefold(), device.full_name.casefold())]
        or [device for device in devices if text in device.name.casefold()]
        or [device for device in devices if all(word in device.full_name.casefold() for word in text.split())]
    )
    if not found:
        raise HairpinError(f'No {direction} is called "{query}". Choose one of these:{_listing(devices)}')
    best = min(found, key=_preference)
    if not all(_same_hardware(device, best) for device in found):
        raise HairpinError(f'"{query}" fits several {direction}s. Give more of the name:{_listing(found)}')
    return best


def find_again(devices: list[Device], known: Device) -> Device:
    """`known`, under whatever number it has now. No other device may stand in for it."""
    name = _CARD_NUMBER.sub("", known.full_name)
    found = [device for device in devices if _CARD_NUMBER.sub("", device.full_name) == name]
    if not found:
        raise HairpinError(f'"{known.name}" is not there.')
    return min(found, key=lambda device: device.name != known.name)


def _same_hardware(one: Device, other: Device) -> bool:
    length = _MME_NAME_LENGTH if "MME" in (one.host_api, other.host_api) else None
    return one.name[:length] == other.name[:length]


def _preference(device: Device) -> tuple[int, bool]:
    ranks = (rank for rank, name in enumerate(_HOST_API_ORDER) if name in device.host_api)
    return next(ranks, len(_HOST_API_ORDER)), not device.default


def _listing(devices: list[Device]) -> str:
    return "".join(f"\n  {device.full_name}" for device in devices)
