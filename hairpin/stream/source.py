"""What every source of live audio gives: blocks, gaps and news of its own state."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import msgspec
import numpy as np

from hairpin.stream.reports import Status


class Block(msgspec.Struct, frozen=True, gc=False):
    samples: np.ndarray  # float32, (frames, columns)
    arrival: float  # time.perf_counter() when the oldest part arrived that the reader had a use for


class Gap(NamedTuple):
    """Frames that will never come. A gap of 0 only lets the reader look up from its waiting."""

    frames: int


class Source(Protocol):
    name: str
    sample_rate: int
    dropouts: int
    wanted_frames: int  # set by the reader, who has no use for fewer. A source may ignore it

    def start(self) -> None:
        """Let the audio begin to arrive."""

    def stream(self) -> Iterator[Block | Gap | Status]:
        """Yield something at least every 100 ms or so."""
