"""A Processor that also keeps its curves and primitives, for plots. Its memory grows with the input."""

from typing import NamedTuple

import numpy as np

from hairpin.dsp.followers import FRAME
from hairpin.dsp.state import Records, Samples
from hairpin.files.weights import load_weights
from hairpin.models.voice import News, Voice
from hairpin.stream.processor import Processor


class DecodedPrimitive(NamedTuple):
    track: str
    label: str | None  # None in a silent profile
    primitive: str
    start: float
    end: float


class _TracedVoice(Voice):
    def __init__(self, channel: int, sample_rate: int) -> None:
        super().__init__(channel, sample_rate, load_weights())
        self.frames = [np.zeros(0, FRAME)]
        self.primitives: list[DecodedPrimitive] = []

    def hear(self, samples: Samples) -> list[News]:
        news = super().hear(samples)
        if self.listener.hop_count:
            self.frames.append(self.listener.heard["frame"][: self.listener.hop_count].copy())
            self._keep_primitives()
        return news

    def _finish_profiles(self) -> list[News]:
        news = super()._finish_profiles()
        self._keep_primitives()
        return news

    def _keep_primitives(self) -> None:
        for decoder in self.decoders:
            grammar = decoder.grammar
            for index, start, end in decoder.final_segments():
                state = grammar.states[index]
                label, name = grammar.labels[state["profile"]], grammar.primitive_names[state["primitive"]]
                times = self.frame_time(decoder, start), self.frame_time(decoder, end)
                self.primitives.append(DecodedPrimitive(grammar.track.name, label, name, *times))


class Trace(Processor):
    def frames(self, channel: int) -> Records:
        """The channel's descriptors so far, as FRAME records at FRAME_RATE_HZ."""
        return np.concatenate(self._traced(channel).frames).view(np.recarray)

    def primitives(self, channel: int) -> list[DecodedPrimitive]:
        """The final segments of every track. They cover the whole input after `flush`."""
        return self._traced(channel).primitives

    def _make_voice(self, channel: int) -> Voice:
        return _TracedVoice(channel, self.sample_rate)

    def _traced(self, channel: int) -> _TracedVoice:
        voice = self._voices[self.channels.index(channel)]
        assert isinstance(voice, _TracedVoice)
        return voice
