"""Where live audio comes from: the interface, and a source that paces a recording in real time."""

import time
from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from hairpin.stream.reports import Status

_LATE_S = 0.5  # shorter delays are caught up without a word


class Block(NamedTuple):
    samples: np.ndarray  # float32, (frames, columns)
    arrival: float  # time.perf_counter() when the oldest part of it arrived


class Gap(NamedTuple):
    """Frames that will never come. A gap of 0 only lets the reader look up from its waiting."""

    frames: int


class Source(Protocol):
    name: str
    sample_rate: int
    dropouts: int

    def start(self) -> None:
        """Let the audio begin to arrive."""

    def stream(self) -> Iterator[Block | Gap | Status]:
        """Yield something at least every 100 ms or so."""


class PacedSource:
    """Hands each block over at the moment when a device would. After a stall it catches up."""

    def __init__(self, name: str, sample_rate: int, blocks: Iterable[np.ndarray]) -> None:
        self.name, self.sample_rate, self._blocks = name, sample_rate, blocks
        self.dropouts = 0

    @classmethod
    def of_samples(cls, name: str, sample_rate: int, samples: np.ndarray, block_frames: int) -> "PacedSource":
        return cls(name, sample_rate, np.split(samples, range(block_frames, len(samples), block_frames)))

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
