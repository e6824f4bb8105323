"""A Processor that also keeps its curves and primitives, for plots. Its memory grows with the input."""

from typing import NamedTuple

import numpy as np
from numpy.lib.recfunctions import repack_fields

from hairpin.dsp.state import Records
from hairpin.models.listener import HEARD, Change, Listener
from hairpin.models.news import News
from hairpin.models.player import Player
from hairpin.models.voice import Voice
from hairpin.stream.processor import Processor

_KEPT = ["frame", "line_db"]


class DecodedPrimitive(NamedTuple):
    track: str
    label: str | None  # None in a silent profile
    primitive: str
    start: float
    end: float


class _TracedVoice(Voice):
    def __init__(self, listener: Listener, index: int, channel: int, player: Player, a4_hz: float) -> None:
        super().__init__(listener, index, channel, player, a4_hz)
        self.frames = [repack_fields(np.zeros(0, HEARD)[_KEPT])]
        self.primitives: list[DecodedPrimitive] = []

    def follow(self, changes: list[Change]) -> list[News]:
        news = super().follow(changes)
        if self.listener.hop_count:
            self.frames.append(
                repack_fields(self.listener.heard[self._index, : self.listener.hop_count][_KEPT])
            )
            self._keep_primitives()
        return news

    def _finish_profiles(self) -> list[News]:
        news = super()._finish_profiles()
        self._keep_primitives()
        return news

    def _keep_primitives(self) -> None:
        for decoder in self.decoders:
            grammar = decoder.grammar
            if grammar.is_cued:  # a cue has no parts
                continue
            for index, start, end in decoder.final_segments():
                state = grammar.states[index]
                label, name = grammar.labels[state["profile"]], grammar.primitive_names[state["primitive"]]
                times = self.frame_time(decoder, start), self.frame_time(decoder, end)
                self.primitives.append(DecodedPrimitive(grammar.track.name, label, name, *times))


class Trace(Processor):
    _voice_type, _follows_every_block = _TracedVoice, True

    def frames(self, channel: int) -> Records:
        """The channel's descriptors (`frame`) and the line of its phrases (`line_db`), at FRAME_RATE_HZ."""
        return np.concatenate(self._traced(channel).frames).view(np.recarray)

    def primitives(self, channel: int) -> list[DecodedPrimitive]:
        """The final segments of the tracks that report patterns. After `flush` they cover the input."""
        return self._traced(channel).primitives

    def _traced(self, channel: int) -> _TracedVoice:
        voice = self._voices[self.channels.index(channel)]
        assert isinstance(voice, _TracedVoice)
        return voice
