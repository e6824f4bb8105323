"""A rig: everything that a live run can be told, from a settings file and from flags."""

from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

from hairpin.errors import HairpinError, UsageError
from hairpin.files.toml.reader import read_toml
from hairpin.stream.osc.addresses import Address, parse_prefix

SETTINGS_VERSION = 1
MAX_DESTINATIONS = 16
MAX_VOCABULARIES = 32

Channel = Annotated[int, Meta(ge=1)]


class Settings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The keys of the file. Where there can be several of a thing, one needs no brackets."""

    device: str | None = None
    channels: Annotated[list[Channel], Meta(min_length=1)] | Channel | None = None
    block_size: Annotated[int, Meta(ge=16, le=8192)] | None = None
    osc: Annotated[list[str | int], Meta(min_length=1)] | str | int = "127.0.0.1:9000"
    prefix: str = "/hairpin"
    control: str | int | None = None
    vocabulary: Annotated[list[str], Meta(min_length=1)] | str = "default"
    sureness: Annotated[float, Meta(ge=0, le=1)] = 0.5
    gate: Annotated[float, Meta(ge=-120, le=0)] | Literal["auto"] = "auto"
    latency_cap: Annotated[float, Meta(ge=0.05, le=10)] | None = None
    record: str | None = None
    library: str | None = None

    def __post_init__(self) -> None:
        parse_prefix(self.prefix)
        if self.control_address in self.destinations:
            raise UsageError(f"Hairpin would send to its own control port, {self.control}. Choose another.")
        if len(self.destinations) > MAX_DESTINATIONS:
            raise UsageError(f"There can be at most {MAX_DESTINATIONS} OSC destinations.")
        if len(self.vocabularies) > MAX_VOCABULARIES:
            raise UsageError(f"There can be at most {MAX_VOCABULARIES} vocabularies.")

    @property
    def voices(self) -> list[int]:
        return _several(self.channels or 1)

    @property
    def destinations(self) -> list[Address]:
        return [Address.parse(str(destination)) for destination in _several(self.osc)]

    @property
    def control_address(self) -> Address | None:
        return None if self.control is None else Address.parse(str(self.control))

    @property
    def osc_prefix(self) -> str:
        return parse_prefix(self.prefix)

    @property
    def vocabularies(self) -> list[str]:
        return _several(self.vocabulary)

    @property
    def gate_db(self) -> float | None:
        return None if self.gate == "auto" else self.gate


def load_settings(path: str | None, **flags: Any) -> Settings:
    """The file's settings, if there is a file, under the flags that are not None."""
    stored = msgspec.structs.asdict(Settings() if path is None else _read(path))
    try:
        return msgspec.convert(
            stored | {key: value for key, value in flags.items() if value is not None}, Settings
        )
    except msgspec.ValidationError as error:
        raise UsageError(str(error).replace("`$.", "`--").replace("_", "-", "`$." in str(error))) from None


def _read(path: str) -> Settings:
    """Paths in the file start from the file's own folder, so that a rig can be moved as a whole."""
    settings = read_toml(path, Settings, SETTINGS_VERSION)

    def beside(name: str) -> str:
        try:
            return str(Path(path).parent / Path(name).expanduser())
        except RuntimeError:
            raise HairpinError(f'{path}: "{name}" starts in an unknown home folder. Write it out.') from None

    return msgspec.structs.replace(
        settings,
        vocabulary=[beside(name) if _is_path(name) else name for name in settings.vocabularies],
        record=settings.record and beside(settings.record),
        library=settings.library and beside(settings.library),
    )


def _is_path(vocabulary: str) -> bool:
    return Path(vocabulary).stem != vocabulary


def _several(value: Any) -> list[Any]:
    return list(dict.fromkeys(value)) if isinstance(value, list) else [value]
