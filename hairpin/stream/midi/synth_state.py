"""How messages have left a synthesiser, so that it can be silenced, or another brought up to date."""

from collections.abc import Iterable

from hairpin.stream.midi import messages


class SynthState:
    def __init__(self) -> None:
        self._dials: dict[bytes, bytes] = {}
        self._held: dict[tuple[int, int], bytes] = {}  # the note-ons, by channel and key

    @property
    def is_sounding(self) -> bool:
        return bool(self._held)

    def enter(self, sent: Iterable[bytes]) -> None:
        for message in sent:
            kind = messages.kind_of(message)
            if kind == messages.NOTE_ON:
                self._held[messages.channel_of(message), message[1]] = message
            elif kind == messages.NOTE_OFF:
                self._held.pop((messages.channel_of(message), message[1]), None)
            elif kind != messages.PROGRAM:  # a cue must not fire again with each replay
                self._dials[messages.dial_of(message)] = message

    def replay(self) -> list[bytes]:
        return [*self._dials.values(), *self._held.values()]

    def note_offs(self) -> list[bytes]:
        return [messages.note_off(channel, key) for channel, key in self._held]
