"""Tell which entries of PortAudio's list are one piece of hardware.

Windows lists a socket up to four times. WASAPI and DirectSound call it "Label (Product)", MME cuts that
short, and WDM-KS often has the driver's own words in the brackets. An ASIO driver is a whole interface.
"""

import re
from typing import NamedTuple

_MME_NAME_BYTES = 30  # it keeps 31, of which the last may be a space or half a character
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

    def is_under(self, *host_apis: str) -> bool:
        return any(host_api in self.host_api for host_api in host_apis)


def hardware_name(device: Device, devices: list[Device]) -> str:
    """The same for all entries of one socket. An entry that could be either of two keeps its own name."""
    whole = {other.name for other in devices if other.is_under("WASAPI", "DirectSound")}
    if device.name in whole:
        return device.name
    if _may_be_cut(device):
        twins = [name for name in whole if name.startswith(device.name)]
    elif device.is_under("WDM-KS"):
        twins = _twins_by_label(device, [other for other in devices if other.is_under("WDM-KS")], whole)
    else:
        twins = []
    return twins[0] if len(twins) == 1 else device.name


def stands_in_for(device: Device, other: Device) -> bool:
    """Whether `other` adds no choice of hardware when a name fits both."""
    if device.is_under("ASIO") and not other.is_under("ASIO"):
        maker = device.name.partition(" ")[0]
        return maker.casefold() in other.name.casefold()
    # WASAPI lists every socket. All that the older two add is an alias of the default, named in the
    # system's language: "Microsoft Sound Mapper", "Primary Sound Capture Driver".
    return device.is_under("WASAPI") and other.is_under("MME", "DirectSound")


def is_plugged_in_again(device: Device, known: Device) -> bool:
    """Whether `device` is `known`, perhaps in another socket."""
    name, known_name = (_CARD_NUMBER.sub("", entry.name) for entry in (device, known))
    shorter = device if len(name) < len(known_name) else known
    if device.name != known.name and _may_be_cut(shorter) and _CARD_NUMBER.search(shorter.name):
        length = min(len(name), len(known_name))  # the number moved MME's cut
        name, known_name = name[:length], known_name[:length]
    return (name, device.host_api) == (known_name, known.host_api)


def _may_be_cut(device: Device) -> bool:
    return device.is_under("MME") and len(device.name.encode()) >= _MME_NAME_BYTES


def _twins_by_label(pin: Device, pins: list[Device], names: set[str]) -> list[str]:
    """WDM-KS lists empty sockets too, so a label proves nothing if another pin has it or the product."""
    label, _ = _label_and_product(pin.name)
    others = [_label_and_product(other.name) for other in pins if other != pin]
    if any(other_label == label for other_label, _ in others):
        return []
    taken = {product for _, product in others}
    parts = {name: _label_and_product(name) for name in names}
    alike = [name for name in names if parts[name][0] == label]
    return [] if any(parts[name][1] in taken for name in alike) else alike


def _label_and_product(name: str) -> tuple[str, str]:
    label, _, product = _CARD_NUMBER.sub("", name).partition("(")
    return label.strip(), product
