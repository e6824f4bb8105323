"""A recording that is played aloud, and handed over block by block as it is heard.

The output's clock sets the pace, so sound and events do not drift apart. The sound is fed well ahead,
and the analysis never waits for the output: without one, the wall clock takes over.
"""

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from hairpin.errors import HairpinError
from hairpin.stream.device.paced_source import PacedSource
from hairpin.stream.device.process import TICK_S
from hairpin.stream.device.speaker import Speaker
from hairpin.stream.reports import Status
from hairpin.stream.source import Block, Gap

_AHEAD_S = 1.0  # more than any output's latency; the rest is how long the analysis may stall unheard
_LONGEST_SLIP_S = 0.1  # the events follow an output that slips by less; after more, the sound skips to them


class PlayedSource(PacedSource):
    def __init__(self, name: str, sample_rate: int, blocks: Iterable[np.ndarray], speaker: Speaker) -> None:
        super().__init__(name, sample_rate, self._in_step())
        self._speaker = speaker
        self._unread: Iterator[np.ndarray] | None = iter(blocks)
        self._read_error: HairpinError | None = None
        self._ahead: deque[np.ndarray] = deque()
        self._read_frames = self._handed_frames = 0

    def start(self) -> None:
        self._read_ahead()
        self._began = self._speaker.start()

    def stream(self) -> Iterator[Block | Gap | Status]:
        try:
            yield from super().stream()
        except GeneratorExit:  # stopped before the end
            self._speaker.hush()
            raise

    def _in_step(self) -> Iterator[np.ndarray]:
        next_tick_frame = 0.0
        while self._ahead or self._unread:
            if self._handed_frames >= next_tick_frame:
                next_tick_frame = self._handed_frames + TICK_S * self.sample_rate
                self._keep_in_step(self._read_ahead())
            if self._ahead:
                self._handed_frames += len(self._ahead[0])
                yield self._ahead.popleft()
        if self._read_error:
            raise self._read_error

    def _read_ahead(self) -> list[np.ndarray] | None:
        """The blocks that it adds. None once the take has been read to its end."""
        if not self._unread:
            return None
        fresh: list[np.ndarray] = []
        try:
            while not self._ahead or self._frames_after_next_block < _AHEAD_S * self.sample_rate:
                fresh.append(block := next(self._unread))
                self._ahead.append(block)
                self._read_frames += len(block)
        except StopIteration:
            self._unread = None
        except HairpinError as error:  # what came before it is still heard
            self._unread, self._read_error = None, error
        return fresh

    @property
    def _frames_after_next_block(self) -> int:
        return self._read_frames - self._handed_frames - len(self._ahead[0])

    def _keep_in_step(self, fresh: list[np.ndarray] | None) -> None:
        if not self._speaker.is_playing():
            return
        began = self._speaker.began
        if began is not None and abs(began - self._began) <= _LONGEST_SLIP_S:
            self._began = began
        else:
            take_s = self._handed_frames / self.sample_rate
            self._speaker.schedule(take_s, self._began + take_s)
            fresh = list(self._ahead)
        if fresh is not None:
            self._speaker.feed(fresh, is_last=not self._unread)
