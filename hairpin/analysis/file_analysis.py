"""Run one audio file through the processor, block by block."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hairpin.analysis.stretch import LONGEST_BACKDATING_S, WHOLE_FILE, Selection, Stretch
from hairpin.analysis.trace import Trace, Waveform
from hairpin.errors import HairpinError
from hairpin.files.audio.reader import open_audio
from hairpin.models.events import Event
from hairpin.stream.processor import Processor

_BLOCK_FRAMES = 32768


class Hearing(NamedTuple):
    """How to listen to each file."""

    channels: tuple[int, ...] | None  # None folds the file's channels into one, which is called channel 1
    settings: dict[str, Any]  # the processor's other keywords
    traced: bool  # keep the waveform, the curves and the primitives, for a plot

    def processor(self, sample_rate: int) -> Processor:
        return Processor(sample_rate, channels=self.channels or (1,), **self.settings)


class FileAnalysis:
    """`processor`, `trace` and `waveforms` are complete once `events` has run to its end.

    The file is always heard from its start, so a stretch has the very events that the whole file has there.
    """

    processor: Processor
    trace: Trace  # only if it is traced

    def __init__(self, path: str | Path, hearing: Hearing, stretch: Stretch = WHOLE_FILE) -> None:
        self._path, self._hearing, self._stretch = path, hearing, stretch
        self.waveforms = {channel: Waveform() for channel in hearing.channels or (1,) if hearing.traced}

    @property
    def stretch(self) -> Stretch:
        """As much of it as the file holds."""
        return self._stretch._replace(end=min(self._stretch.end, self.processor.at))

    def events(self, warn: Callable[[str], None], report: Callable[[float | None], None]) -> Iterator[Event]:
        """`report` is told what share of the work is done, or None if the file's length is unknown."""
        channels, selection = self._hearing.channels, Selection(self._stretch)
        keep = iter if self._stretch == WHOLE_FILE else selection.keep
        with open_audio(self._path, warn) as audio:
            if channels and max(channels) > audio.channels:
                raise HairpinError(
                    f"{self._path} has no channel {max(channels)}. Give a --channel up to {audio.channels}."
                )
            try:
                self.processor = self._hearing.processor(audio.sample_rate)
            except HairpinError as error:
                raise HairpinError(f"{self._path}: {error}") from None
            if self._hearing.traced:
                self.trace = Trace(self.processor)
            to_hear_s = min((audio.frames or 0) / audio.sample_rate, self._stretch.end + LONGEST_BACKDATING_S)
            try:
                for block in audio.blocks(_BLOCK_FRAMES) if channels else audio.mono_blocks(_BLOCK_FRAMES):
                    self._outline(block)
                    yield from keep(self.processor.process(block))
                    report(min(self.processor.at / to_hear_s, 1) if to_hear_s else None)
                    if selection.is_complete(self.processor.at):
                        break
            except HairpinError:
                # Whoever reads the events is owed an end for each start.
                yield from keep(self.processor.flush())
                raise
        if self.processor.at <= self._stretch.start:
            raise HairpinError(f"{self._path} ends at {self.processor.at:.2f} s. Give an earlier --from.")
        yield from keep(self.processor.flush())

    def _outline(self, block: np.ndarray) -> None:
        """Call it before the block is processed."""
        rate, at = self.processor.sample_rate, self.processor.at
        first, last = (np.clip((time - at) * rate, 0, len(block)) for time in self._stretch)
        if len(inside := block[math.floor(first) : math.ceil(last)]):
            for channel, waveform in self.waveforms.items():
                waveform.add(inside[:, channel - 1] if self._hearing.channels else inside)
