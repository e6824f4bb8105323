"""What plots and MIDI files need beside the events: curves, primitives and the waveform's outline."""

from functools import partial

import numpy as np
from numpy.lib.recfunctions import repack_fields

from hairpin.dsp.state import Records
from hairpin.models.listener import HEARD
from hairpin.models.voice import DecodedPrimitive
from hairpin.stream.processor import Processor, tap_frames

_KEPT = ["frame", "line_db", "trend"]

_MAX_COLUMNS = 4096  # at least half of these are used, which is more than a plot has pixels


class Trace:
    """Keeps what a processor hears from now on, so its memory grows with the input."""

    def __init__(self, processor: Processor) -> None:
        self.channels, self.sample_rate = processor.channels, processor.sample_rate
        self._frames = {channel: [repack_fields(np.zeros(0, HEARD)[_KEPT])] for channel in self.channels}
        self._primitives: dict[int, list[DecodedPrimitive]] = {channel: [] for channel in self.channels}
        tap_frames(processor, {channel: partial(self._keep, channel) for channel in self.channels})

    def frames(self, channel: int) -> Records:
        """The channel's descriptors (`frame`), phrase line (`line_db`) and `trend`, at FRAME_RATE_HZ."""
        return np.concatenate(self._frames[channel]).view(np.recarray)

    def primitives(self, channel: int) -> list[DecodedPrimitive]:
        """The final segments of the tracks that report patterns. After `flush` they cover the input."""
        return self._primitives[channel]

    def _keep(self, channel: int, heard: Records, primitives: list[DecodedPrimitive]) -> None:
        self._frames[channel].append(repack_fields(heard[_KEPT]))
        self._primitives[channel] += primitives


class Waveform:
    """The lowest and highest sample in each column. Columns widen as the audio grows."""

    def __init__(self) -> None:
        self.frames, self.column_frames = 0, 1
        self._lows = np.full(_MAX_COLUMNS, np.inf)
        self._highs = np.full(_MAX_COLUMNS, -np.inf)

    def add(self, samples: np.ndarray) -> None:
        first, self.frames = self.frames, self.frames + len(samples)
        while self.frames > _MAX_COLUMNS * self.column_frames:
            self.column_frames *= 2
            unused = np.full(_MAX_COLUMNS // 2, np.inf)
            self._lows = np.append(self._lows.reshape(-1, 2).min(axis=1), unused)
            self._highs = np.append(self._highs.reshape(-1, 2).max(axis=1), -unused)
        columns = np.arange(first // self.column_frames, (self.frames - 1) // self.column_frames + 1)
        edges = np.maximum(columns * self.column_frames - first, 0)
        self._lows[columns] = np.minimum(self._lows[columns], np.minimum.reduceat(samples, edges))
        self._highs[columns] = np.maximum(self._highs[columns], np.maximum.reduceat(samples, edges))

    def outline(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each column's first frame, lowest sample and highest sample."""
        starts = np.arange(0, self.frames, self.column_frames)
        return starts, self._lows[: len(starts)], self._highs[: len(starts)]
