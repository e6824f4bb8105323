"""Run one audio file through the processor, block by block."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from hairpin.analysis.trace import Trace
from hairpin.analysis.waveform import Waveform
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
        kind = Trace if self.traced else Processor
        return kind(sample_rate, channels=self.channels or (1,), **self.settings)


class FileAnalysis:
    """`processor` and `waveforms` are complete once `events` has run to its end."""

    processor: Processor

    def __init__(self, path: str | Path, hearing: Hearing) -> None:
        self._path, self._hearing = path, hearing
        self.waveforms = {channel: Waveform() for channel in hearing.channels or (1,) if hearing.traced}

    def events(self, warn: Callable[[str], None], report: Callable[[float | None], None]) -> Iterator[Event]:
        """`report` is told what share of the file is done, or None if its length is unknown."""
        channels = self._hearing.channels
        with open_audio(self._path, warn) as audio:
            if channels and max(channels) > audio.channels:
                raise HairpinError(
                    f"{self._path} has no channel {max(channels)}. Give a --channel up to {audio.channels}."
                )
            try:
                self.processor = self._hearing.processor(audio.sample_rate)
            except HairpinError as error:
                raise HairpinError(f"{self._path}: {error}") from None
            done = 0
            try:
                for block in audio.blocks(_BLOCK_FRAMES) if channels else audio.mono_blocks(_BLOCK_FRAMES):
                    for channel, waveform in self.waveforms.items():
                        waveform.add(block[:, channel - 1] if channels else block)
                    yield from self.processor.process(block)
                    done += len(block)
                    report(min(done / audio.frames, 1) if audio.frames else None)
            except HairpinError:
                yield from self.processor.flush()  # whoever reads the events is owed an end for each start
                raise
        yield from self.processor.flush()
