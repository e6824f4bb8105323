"""A recording in place of a sound card."""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from hairpin.errors import HairpinError
from hairpin.stream.reports import Status
from hairpin.stream.source import Block, Gap, NativeChain

_LATE_S = 0.5  # shorter delays are caught up without a word
_SHORTEST_LOOP_S = 0.1  # anything shorter would be opened more often than it could be read


class Take(NamedTuple):
    """A recording to be paced."""

    name: str
    sample_rate: int
    read: Callable[[], Iterable[np.ndarray]]  # its blocks, from the start at each call

    def looped(self) -> Iterator[np.ndarray]:
        """Again and again, with no gap."""
        while True:
            frames = 0
            for block in self.read():
                frames += len(block)
                yield block
            if frames < _SHORTEST_LOOP_S * self.sample_rate:
                raise HairpinError(
                    f"{self.name} is too short to loop. Give a take of {_SHORTEST_LOOP_S} s or more."
                )


class PacedSource:
    """Hands each block over at the moment when a device would. After a stall it catches up."""

    def __init__(self, name: str, sample_rate: int, blocks: Iterable[np.ndarray]) -> None:
        self.name, self.sample_rate, self._blocks = name, sample_rate, blocks
        self.dropouts = self.spare_frames = 0

    def lend(self, native_chain: NativeChain) -> None:
        """Python has to read each block, so it hears them too."""

    def start(self) -> None:
        self._began = time.perf_counter()

    def stream(self) -> Iterator[Block | Gap | Status]:
        yield Status("listening", f"{self.name}, {self.sample_rate} Hz")
        frames, behind = 0, False
        for block in self._blocks:
            frames += len(block)
            due = self._began + frames / self.sample_rate
            if (wait_s := due - time.perf_counter()) > 0:
                time.sleep(wait_s)
            late_s = time.perf_counter() - due
            if late_s > _LATE_S and not behind:
                yield Status("late", f"The analysis stalled for {late_s:.1f} s, and is catching up.")
            behind = late_s > _LATE_S or (behind and wait_s <= 0)
            yield Block(block if block.ndim == 2 else block[:, np.newaxis], due)
