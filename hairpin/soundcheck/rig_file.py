"""The settings file that a soundcheck writes to. All that it doesn't measure stays as it is."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import InlineTable

from hairpin.files.toml.editing import text_to_edit, write_text
from hairpin.files.toml.reader import read_toml
from hairpin.models.notes.pitch_ranges import instrument_in
from hairpin.models.player import FF_VELOCITY, PP_VELOCITY
from hairpin.soundcheck.findings import Playing
from hairpin.stream.settings import SETTINGS_VERSION, Settings

_WRITTEN_VERSION = 2  # it has every key that a soundcheck writes, so earlier releases can read the file too
_REMARKS = {
    "gate": "  # dBFS: nothing quieter is a note",
    "pp": f"  # dBFS: velocity {PP_VELOCITY}",
    "ff": f"  # dBFS: velocity {FF_VELOCITY}",
}


class RigFile:
    """Reads and checks the file, if there is one. Only `save` changes it."""

    def __init__(self, path: Path) -> None:
        self._path, text = path, text_to_edit(path)
        has_keys = any(line.strip()[:1] not in ("", "#") for line in text.split("\n"))
        self.settings = read_toml(path, Settings, SETTINGS_VERSION) if has_keys else Settings()
        self._document = tomlkit.parse(text.rstrip("\n") + "\n" if text.strip() else "")
        self._document["version"] = max(int(self._document.get("version", 0)), _WRITTEN_VERSION)

    def instrument(self, channel: int) -> str | None:
        """A range that is given by an instrument is the user's choice, and is kept."""
        return instrument_in(self.settings.range_of(channel) or "")

    def keep_flags(self, **flags: str | float | None) -> None:
        """Those that the measurements only hold for."""
        for key, value in flags.items():
            if value is not None and value != getattr(self.settings, key):
                self._document[key] = value

    def add_channels(self, channels: Iterable[int]) -> None:
        known = self.settings.voices if self.settings.channels else [int(n) for n in self.settings.player]
        wanted = list(dict.fromkeys([*known, *channels]))
        if isinstance(listed := self._document.get("channels"), list):
            listed.extend(wanted[len(known) :])  # in place, since its lines may have comments
        elif wanted != known or not self.settings.channels:
            self._document["channels"] = wanted

    def set_player(self, channel: int, playing: Playing) -> None:
        values: dict[str, Any] = {"gate": playing.gate_db, "pp": playing.pp_db, "ff": playing.ff_db}
        if playing.pitch_range and not self.instrument(channel):
            values["range"] = str(playing.pitch_range)
        players = self._document.get("player", {})
        if isinstance(players, InlineTable) and str(channel) not in players:
            players[str(channel)] = tomlkit.inline_table()
        if str(channel) in players:
            players[str(channel)].update(values)
        else:  # as text: tomlkit would put it among dotted keys, where it takes over those that follow
            self._document = tomlkit.parse(f"{self._text()}\n{_table_text(channel, values)}")

    def save(self) -> None:
        write_text(self._path, self._text())

    def _text(self) -> str:
        return tomlkit.dumps(self._document).rstrip("\n") + "\n"


def _table_text(channel: int, values: dict[str, Any]) -> str:
    lines = [
        f"{key} = {tomlkit.item(value).as_string()}{_REMARKS.get(key, '')}" for key, value in values.items()
    ]
    return "\n".join([f"[player.{channel}]", *lines, ""])
