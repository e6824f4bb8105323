"""Which MIDI channel each note and gesture goes to, in plain MIDI and in MPE."""

from collections.abc import Iterable, Mapping
from typing import Protocol

from hairpin.errors import UsageError
from hairpin.stream.midi.controllers import Target
from hairpin.stream.midi.messages import BEND_RANGE_RPN, MPE_CONFIGURATION_RPN, registered_parameter

PLAIN_BEND_RANGE = 12  # semitones: holds nearly every slide, and most synthesisers go this far
MPE_BEND_RANGE = 48  # the specification's default
_MELODIC_CHANNELS = (*range(1, 10), *range(11, 17))  # General MIDI plays drums on 10
_MANAGER_CHANNEL, _MEMBER_CHANNELS = 1, range(2, 17)  # MPE's lower zone, at its widest
_MEMBER_TARGETS = ("pressure", 74)  # a receiver need not heed any other on a member channel


class Layout(Protocol):
    """A voice is named by its input channel."""

    bend_range: int  # semitones either way

    def setup(self, voices: Iterable[int]) -> list[bytes]:
        """What a synthesiser must be told before their first note."""

    def bend_ranges(self, voices: Iterable[int]) -> list[bytes]:
        """The part of the setup that can be repeated without harm."""

    def part_of(self, voice: int) -> "Layout":
        """For that voice alone. It shares no note's channel with another voice's part."""

    def gesture_channel(self, voice: int) -> int: ...

    def curve_channel(self, note_channel: int, target: Target) -> int: ...

    def take_channel(self, voice: int, key: int) -> int: ...

    def free_channel(self, channel: int, key: int) -> None: ...


class PlainLayout:
    """A channel a voice: the one `chosen` for it, or else the lowest that is free."""

    def __init__(self, voices: Iterable[int], chosen: Mapping[int, int], bend_range: int | None) -> None:
        self.bend_range = bend_range or PLAIN_BEND_RANGE
        free = (channel for channel in _MELODIC_CHANNELS if channel not in chosen.values())
        self._channels = {voice: chosen.get(voice) or next(free) for voice in _countable(voices)}
        if len(set(self._channels.values())) < len(self._channels):
            raise UsageError("Two players have one `midi_channel`, and would bend each other. Change one.")

    def setup(self, voices: Iterable[int]) -> list[bytes]:
        return self.bend_ranges(voices)

    def bend_ranges(self, voices: Iterable[int]) -> list[bytes]:
        return _bend_ranges((self._channels[voice] for voice in voices), self.bend_range)

    def part_of(self, voice: int) -> Layout:
        return self

    def gesture_channel(self, voice: int) -> int:
        return self._channels[voice]

    def curve_channel(self, note_channel: int, target: Target) -> int:
        return note_channel

    def take_channel(self, voice: int, key: int) -> int:
        return self._channels[voice]

    def free_channel(self, channel: int, key: int) -> None:
        pass


class MpeLayout:
    """A channel a note, by appendix A.3 of the MPE specification, version 1.1."""

    def __init__(
        self, voices: Iterable[int], bend_range: int | None, channels: Iterable[int] = _MEMBER_CHANNELS
    ) -> None:
        self._voices = _countable(voices)
        self.bend_range = bend_range or MPE_BEND_RANGE
        self._last_keys: dict[int, int | None] = dict.fromkeys(channels)  # free longest first

    def setup(self, voices: Iterable[int]) -> list[bytes]:
        """On the zone's configuration, a receiver stops its notes and resets its controllers."""
        zone = registered_parameter(_MANAGER_CHANNEL, MPE_CONFIGURATION_RPN, len(_MEMBER_CHANNELS))
        return zone + self.bend_ranges(voices)

    def bend_ranges(self, voices: Iterable[int]) -> list[bytes]:
        return _bend_ranges(_MEMBER_CHANNELS, self.bend_range)

    def part_of(self, voice: int) -> Layout:
        channels = _MEMBER_CHANNELS[self._voices.index(voice) :: len(self._voices)]
        return MpeLayout([voice], self.bend_range, channels)

    def gesture_channel(self, voice: int) -> int:
        return _MANAGER_CHANNEL

    def curve_channel(self, note_channel: int, target: Target) -> int:
        return note_channel if target in _MEMBER_TARGETS else _MANAGER_CHANNEL

    def take_channel(self, voice: int, key: int) -> int:
        """A repeated key takes its last channel, so that it does not beat against its own release."""
        channel = min(self._last_keys, key=lambda free: self._last_keys[free] != key)
        del self._last_keys[channel]
        return channel

    def free_channel(self, channel: int, key: int) -> None:
        self._last_keys[channel] = key


def _countable(voices: Iterable[int]) -> list[int]:
    if len(voices := sorted(voices)) > len(_MEMBER_CHANNELS):
        raise UsageError(f"MIDI has room for {len(_MEMBER_CHANNELS)} voices. Listen to fewer channels.")
    return voices


def _bend_ranges(channels: Iterable[int], semitones: int) -> list[bytes]:
    return [step for channel in channels for step in registered_parameter(channel, BEND_RANGE_RPN, semitones)]
