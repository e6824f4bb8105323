"""Pick a sound device from a list: by what a user typed, as the default, or as one seen before."""

import re
from collections.abc import Callable, Iterable
from typing import Literal

from hairpin.errors import HairpinError
from hairpin.stream.device.hardware import Device, hardware_name, is_plugged_in_again, stands_in_for
from hairpin.system.text import printable

Direction = Literal["input", "output"]

NO_ASIO = "No ASIO driver was found. ASIO needs Windows, and the maker's driver for the interface."
# Where one device stands under several host APIs, the earliest of these has the lowest latency.
_HOST_API_ORDER = ("ASIO", "Core Audio", "JACK", "WASAPI", "ALSA", "Pulse", "DirectSound", "MME", "OSS")
# These two are quick, but can lock the patch out of the device, so each has to be asked for by name.
ASKS_FOR_ASIO = re.compile(r"(?<!c)asio", re.IGNORECASE)  # "ASIO4ALL" and "FlexASIO", but not "Casio"
_ASKS_FOR_WDM_KS = re.compile(r"\bwdm\b", re.IGNORECASE)


class DeviceNameError(HairpinError):
    """There are devices, but the name does not pick one."""


def default_device(devices: list[Device]) -> Device | None:
    shared = [device for device in devices if not device.is_under("WDM-KS")]
    if not shared:
        return None
    name = hardware_name(next((device for device in shared if device.default), shared[0]), devices)
    return min((device for device in shared if hardware_name(device, devices) == name), key=_preference)


def choose_device(devices: list[Device], query: str | None, direction: Direction = "input") -> Device:
    """The device that `query` names, in whole or in part. None asks for the system's default."""
    if not devices:
        wanted = f' (looking for "{query}")' if query else ""
        raise HairpinError(f"There is no audio {direction}{wanted}. Plug one in, or start the sound server.")
    if not query:
        if default := default_device(devices):
            return default
        raise _only_wdm_ks(f"There is no {direction} but", direction, devices)

    offered = [d for d in devices if _ASKS_FOR_WDM_KS.search(query) or not d.is_under("WDM-KS")]
    hardware = {device: hardware_name(device, devices) for device in devices}

    def every_name(device: Device) -> list[str]:
        return [other.name for other in devices if hardware[other] == hardware[device]]

    found = _fitting(query, offered, lambda device: [device.name]) or _fitting(query, offered, every_name)
    if not found:
        if exclusive := _fitting(query, devices, every_name):
            raise _only_wdm_ks(f'"{query}" is found only', direction, exclusive, offered)
        lacks_asio = ASKS_FOR_ASIO.search(query) and not any(device.is_under("ASIO") for device in devices)
        cause = NO_ASIO if lacks_asio else f'No {direction} is called "{query}".'
        raise DeviceNameError(f"{cause} Choose one of these:{_listing(offered or devices)}")
    distinct = [other for other in found if not any(stands_in_for(device, other) for device in found)]
    if len({hardware[device] for device in distinct}) > 1:
        raise DeviceNameError(
            f'"{query}" fits several {direction}s. Give more of the name:{_listing(distinct)}'
        )
    return min(distinct, key=_preference)


def find_again(devices: list[Device], known: Device) -> Device:
    """`known`, under whatever number it has now. No other device may stand in for it."""
    found = [device for device in devices if is_plugged_in_again(device, known)]
    if not found:
        raise HairpinError(f'"{known.name}" is not there.')
    return min(found, key=lambda device: device.name != known.name)


def _fitting(query: str, devices: list[Device], names_of: Callable[[Device], list[str]]) -> list[Device]:
    """The devices that fit best: by a whole name, by a part of one, or by words, the host API's too."""
    text = query.casefold()
    tests: tuple[Callable[[Device, str, str], bool], ...] = (
        # What looks like a whole name under MME may be the start of a longer one.
        lambda device, name, full: text == full or (text == name and not device.is_under("MME")),
        lambda device, name, full: text in name,
        lambda device, name, full: all(word in full for word in text.split()),
    )
    for fits in tests:
        if found := [
            device
            for device in devices
            if any(fits(device, n.casefold(), f"{n}, {device.host_api}".casefold()) for n in names_of(device))
        ]:
            return found
    return []


def _preference(device: Device) -> tuple[int, bool]:
    ranks = (rank for rank, name in enumerate(_HOST_API_ORDER) if device.is_under(name))
    return next(ranks, len(_HOST_API_ORDER)), not device.default


def _only_wdm_ks(
    opening: str, direction: Direction, exclusive: list[Device], others: Iterable[Device] = ()
) -> HairpinError:
    flag = "--device" if direction == "input" else "--output"
    return HairpinError(
        f"{opening} under WDM-KS, which locks other programs out of the device. "
        f"Give one of these in full to {flag}:{_listing([*exclusive, *others])}"
    )


def _listing(devices: list[Device]) -> str:
    return "".join(f"\n  {printable(device.full_name)}" for device in devices)
