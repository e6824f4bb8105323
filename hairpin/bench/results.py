"""What the bench measures. Each result is one line of JSON; times are in milliseconds."""

from collections.abc import Sequence

import msgspec
import numpy as np

SAFE_SHARE = 0.5  # of a block's time; the rest belongs to the patch


class Timing(msgspec.Struct, frozen=True):
    count: int
    median_ms: float
    p99_ms: float
    worst_ms: float
    jitter_ms: float  # the standard deviation

    @classmethod
    def of(cls, seconds: Sequence[float] | np.ndarray) -> "Timing | None":
        if not len(seconds):
            return None
        times_ms = 1000 * np.asarray(seconds)
        figures = (*np.percentile(times_ms, (50, 99, 100)), times_ms.std())
        return cls(len(times_ms), *(round(float(figure), 3) for figure in figures))


class EventDelay(msgspec.Struct, frozen=True, tag_field="kind", tag="event"):
    """From the true moment in the sound to the event, on the input's clock."""

    event: str
    played: int
    delay: Timing | None  # None when none was heard


class BlockResult(msgspec.Struct, frozen=True, tag_field="kind", tag="block"):
    frames: int
    deadline_ms: float
    compute: Timing | None
    to_osc: Timing | None  # None when the device refuses this size
    dropouts: int | None  # None without a device

    @property
    def is_safe(self) -> bool:
        if not self.compute or not self.to_osc:
            return False
        return not self.dropouts and self.compute.p99_ms <= SAFE_SHARE * self.deadline_ms


class RoundTrip(msgspec.Struct, frozen=True, tag_field="kind", tag="round_trip"):
    output: str
    played: int
    delay: Timing | None


class Summary(msgspec.Struct, frozen=True, tag_field="kind", tag="summary"):
    device: str | None
    sample_rate: int
    channels: int
    smallest_safe_block: int | None
    notes: list[str]


class Results(msgspec.Struct, frozen=True):
    events: list[EventDelay]
    blocks: list[BlockResult]
    round_trip: RoundTrip | None
    summary: Summary


def smallest_safe_block(blocks: Sequence[BlockResult]) -> int | None:
    """A size counts only if every larger one that ran is safe too, so that a lucky run does not."""
    smallest = None
    for block in sorted(blocks, key=lambda block: -block.frames):
        if block.is_safe:
            smallest = block.frames
        elif block.to_osc:
            break
    return smallest
