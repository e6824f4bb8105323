"""A rig: everything that a run can be told, from a settings file and from flags."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import msgspec
from msgspec import Meta

from hairpin.errors import HairpinError, UsageError
from hairpin.files.toml.reader import read_toml
from hairpin.models.matching import LEAST_SMOOTHNESS, MOST_SMOOTHNESS, Method
from hairpin.models.notes.pitch_ranges import PitchRange
from hairpin.models.player import USUAL_A4_HZ, Player, are_dynamics_in_order
from hairpin.stream.midi.controllers import Controllers, Target, TrendControllers
from hairpin.stream.midi.layout import Layout, MpeLayout, PlainLayout
from hairpin.stream.osc.addresses import Address, parse_prefix

if TYPE_CHECKING:
    from hairpin.models.following.reference import Reference

# Each version only adds keys. An earlier reader then asks for an upgrade, and doesn't call them misspelt.
SETTINGS_VERSION = 3
MAX_LISTED_CHANNELS = 256
MAX_CONTROLLERS = 256
MAX_DESTINATIONS = 16
MAX_VOCABULARIES = 32

Channel = Annotated[int, Meta(ge=1)]
LevelDb = Annotated[float, Meta(ge=-120, le=0)]
RestS = Annotated[float, Meta(ge=0.1, le=10)]
_CHANNEL_NUMBER = "[1-9][0-9]{0,3}"


class PlayerSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The keys of a `[player.N]` table, for channel N. None leaves it to the key at the top of the file."""

    gate: LevelDb | Literal["auto"] | None = None
    range: str | None = None
    pp: LevelDb | None = None
    ff: LevelDb | None = None
    rest: RestS | None = None
    midi_channel: Annotated[int, Meta(ge=1, le=16)] | None = None


class Settings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The keys of the file. Where there can be several of a thing, one needs no brackets."""

    device: str | None = None
    channels: (
        Annotated[list[Channel], Meta(min_length=1, max_length=MAX_LISTED_CHANNELS)] | Channel | None
    ) = None
    block_size: Annotated[int, Meta(ge=16, le=8192)] | None = None
    osc: Annotated[list[str | int], Meta(min_length=1)] | str | int = "127.0.0.1:9000"
    prefix: str = "/hairpin"
    control: str | int | None = None
    vocabulary: Annotated[list[str], Meta(min_length=1)] | str = "default"
    sureness: Annotated[float, Meta(ge=0, le=1)] = 0.5
    gate: LevelDb | Literal["auto"] = "auto"
    latency_cap: Annotated[float, Meta(ge=0.05, le=10)] | None = None
    record: str | None = None
    library: str | None = None
    fragment: bool = False
    method: Method = "dtw"
    smoothness: Annotated[int, Meta(ge=LEAST_SMOOTHNESS, le=MOST_SMOOTHNESS)] | None = None
    a4: Annotated[float, Meta(ge=370, le=500)] = USUAL_A4_HZ
    range: str | None = None
    rest: RestS | None = None
    tone: bool = False
    midi: str | None = None
    mpe: bool = False
    bend_range: Annotated[int, Meta(ge=1, le=96)] | None = None
    gesture_cc: bool = True
    follow: str | None = None
    cues: str | None = None
    track: str | int | None = None
    follow_channel: Channel | None = None
    midi_cues: Annotated[int, Meta(ge=1, le=16)] | None = None
    controllers: Annotated[dict[str, Target], Meta(max_length=MAX_CONTROLLERS)] = {}
    trend_cc: TrendControllers = TrendControllers()
    player: dict[str, PlayerSettings] = {}

    def __post_init__(self) -> None:
        parse_prefix(self.prefix)
        if self.control_address in self.destinations:
            raise UsageError(f"Hairpin would send to its own control port, {self.control}. Choose another.")
        if len(self.destinations) > MAX_DESTINATIONS:
            raise UsageError(f"There can be at most {MAX_DESTINATIONS} OSC destinations.")
        if len(self.vocabularies) > MAX_VOCABULARIES:
            raise UsageError(f"There can be at most {MAX_VOCABULARIES} vocabularies.")
        if self.range is not None:
            PitchRange.parse(self.range)
        if self.midi is not None and not self.midi.strip():
            raise UsageError("The MIDI port has no name. Give one from `hairpin devices`, or leave it out.")
        if "" in (self.follow, self.cues):
            raise UsageError("The reference or the cue sheet has no name. Name a file, or leave it out.")
        self.midi_controllers()
        for number, own in self.player.items():
            _check_player(number, own)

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
        """The gate of all the voices. None if there is none, or if they differ."""
        has_exceptions = any(self._own(channel).gate is not None for channel in self.voices)
        return None if self.gate == "auto" or has_exceptions else self.gate

    @property
    def rests_s(self) -> dict[int, float]:
        """For the channels that have one set."""
        return {channel: rest for channel in self.voices if (rest := self._own(channel).rest or self.rest)}

    @property
    def followed_channel(self) -> int | None:
        return (self.follow_channel or self.voices[0]) if self.follow else None

    def range_of(self, channel: int) -> str | None:
        return self._own(channel).range or self.range

    def midi_layout(self) -> Layout:
        if self.mpe:
            return MpeLayout(self.voices, self.bend_range)
        chosen = {voice: channel for voice in self.voices if (channel := self._own(voice).midi_channel)}
        return PlainLayout(self.voices, chosen, self.bend_range)

    def midi_controllers(self) -> Controllers:
        return Controllers(self.controllers, self.trend_cc, has_usual_gestures=self.gesture_cc)

    def read_reference(self, warn: Callable[[str], None]) -> "Reference | None":
        """The piece to follow, if there is one. A recording is heard, which takes a while."""
        if not self.follow:
            return None
        from hairpin.stream.references import read_reference

        reference = read_reference(self.follow, self.cues, track=self.track, a4_hz=self.a4, warn=warn)
        if len(self.voices) > 1 and not self.follow_channel:
            warn(f"Channel {self.followed_channel} is followed. Choose another with --follow-channel.")
        return reference

    def processor_keywords(self) -> dict[str, Any]:
        """All but the channels, the vocabulary and the piece."""
        return {
            "sureness": self.sureness,
            "gate_db": self.gate_db,
            "latency_cap_s": self.latency_cap,
            "a4_hz": self.a4,
            "players": {channel: self._player(channel) for channel in self.voices},
        }

    def _own(self, channel: int) -> PlayerSettings:
        return self.player.get(str(channel), PlayerSettings())

    def _player(self, channel: int) -> Player:
        own, notes = self._own(channel), self.range_of(channel)
        gate = self.gate if own.gate is None else own.gate
        # A gate for all is the processor's and not the player's, so that a patch can lift it.
        gate_db = None if gate == "auto" or self.gate_db is not None else gate
        lowest, highest = PitchRange.parse(notes) if notes else (None, None)
        return Player(gate_db=gate_db, lowest_pitch=lowest, highest_pitch=highest, pp_db=own.pp, ff_db=own.ff)


def load_settings(path: str | None, ranges: Sequence[str] | None = None, **flags: Any) -> Settings:
    """The file's settings, if there is a file, under the flags that are not None."""
    return with_flags(Settings() if path is None else _read(path), ranges, **flags)


def with_flags(settings: Settings, ranges: Sequence[str] | None = None, **flags: Any) -> Settings:
    """A flag also overrides each player's key of its name. `ranges` are written RANGE or CHANNEL=RANGE."""
    own_ranges: dict[str, str] = {}
    for text in ranges or ():
        if found := re.fullmatch(f"({_CHANNEL_NUMBER})=(.*)", text):
            own_ranges[found[1]] = found[2]
        else:
            flags["range"] = text
    given = {key: value for key, value in flags.items() if value is not None}
    keys = msgspec.to_builtins(settings) | given
    players = {n: {k: v for k, v in own.items() if k not in given} for n, own in keys["player"].items()}
    for number, text in own_ranges.items():
        PitchRange.parse(text)
        players.setdefault(number, {})["range"] = text
    try:
        merged = msgspec.convert(keys | {"player": players}, Settings)
    except msgspec.ValidationError as error:
        raise UsageError(str(error).replace("`$.", "`--").replace("_", "-", "`$." in str(error))) from None
    if merged.midi is None and (lone := given.keys() & {"mpe", "bend_range", "gesture_cc", "midi_cues"}):
        flag = "no-" * (given[min(lone)] is False) + min(lone).replace("_", "-")
        raise UsageError(f"--{flag} says how to send MIDI. Add --midi to say where.")
    if not merged.library and (lone := given.keys() & {"method", "smoothness", "fragment"}):
        raise UsageError(f"--{min(lone)} says how to match phrases. Add --library to say with which.")
    if merged.method != "skeleton" and "smoothness" in given:
        raise UsageError("--smoothness is that of a skeleton's envelope. Add --method skeleton.")
    if merged.library and merged.fragment and merged.method == "skeleton":
        raise UsageError("The skeleton method compares whole phrases. Find fragments with --method dtw.")
    if not merged.follow and (lone := given.keys() & {"cues", "track", "follow_channel", "midi_cues"}):
        flag = min(lone).replace("_", "-")
        raise UsageError(f"--{flag} is for following a piece. Add --follow with a recording or a score.")
    if merged.follow and merged.followed_channel not in merged.voices:
        raise UsageError(
            f"Channel {merged.follow_channel} is to be followed, but is not heard. Add it with --channel."
        )
    if unheard := set(map(int, own_ranges)) - set(merged.voices):
        raise UsageError(f"--range names channel {min(unheard)}, which is not heard. Add it with --channel.")
    return merged


def _check_player(number: str, own: PlayerSettings) -> None:
    if not re.fullmatch(_CHANNEL_NUMBER, number):
        raise UsageError("A player's table is named by its channel, from 1. Write it as in [player.1].")
    if not are_dynamics_in_order(own.pp, own.ff):
        raise UsageError(f"`player.{number}.pp` must be under its `ff`. Both are in dBFS, as in -45 and -15.")
    try:
        if own.range is not None:
            PitchRange.parse(own.range)
    except UsageError as error:
        raise UsageError(f"`player.{number}.range`: {error}") from None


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
        follow=settings.follow and beside(settings.follow),
        cues=settings.cues and beside(settings.cues),
    )


def _is_path(vocabulary: str) -> bool:
    return Path(vocabulary).stem != vocabulary


def _several(value: Any) -> list[Any]:
    return list(dict.fromkeys(value)) if isinstance(value, list) else [value]
