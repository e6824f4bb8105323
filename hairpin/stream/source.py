"""What every source of live audio gives: blocks, gaps and reports of its own state."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import msgspec
import numpy as np

from hairpin.stream.reports import Status

LONGEST_HEARD_S = 0.1


class Block(msgspec.Struct, frozen=True, gc=False):
    samples: np.ndarray  # float32, (frames, columns)
    arrival: float  # time.perf_counter() from which the delay of what it brings counts


class NativeChain(NamedTuple):
    """The reader's analysis, for a source to run in native code."""

    stages: np.ndarray  # for `chain.run`
    inbox: np.ndarray
    columns: np.ndarray  # that each row of the inbox takes
    resampler: np.ndarray  # which knows where the next step ends


class HeardBlock(Block, frozen=True, gc=False):
    """It has been put to the reader's `NativeChain` already. It lasts at most LONGEST_HEARD_S."""

    has_reports: bool


class Gap(NamedTuple):
    """Frames that will never come. A gap of 0 only lets the reader look up from its waiting."""

    frames: int


class Source(Protocol):
    name: str
    sample_rate: int
    dropouts: int
    spare_frames: int  # set by the reader: so many may go to its chain without it, unless they bring reports

    def lend(self, native_chain: NativeChain) -> None:
        """First before `start`, because it may compile. A source need not use it."""

    def start(self) -> None:
        """Let the audio begin to arrive."""

    def stream(self) -> Iterator[Block | Gap | Status]:
        """Yield something at least every 100 ms or so."""
