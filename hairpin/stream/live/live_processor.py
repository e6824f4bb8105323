"""A Processor that lets a source run its kernels."""

import numpy as np

from hairpin.models.events import Event
from hairpin.stream.processor import Processor
from hairpin.stream.source import HeardBlock, NativeChain


class LiveProcessor(Processor):
    @property
    def native_chain(self) -> NativeChain:
        """It is good until the vocabulary changes."""
        columns = np.array(self._channels, np.int64) - 1
        return NativeChain(self._stages, self._listener.inbox, columns, self._listener.first_resampler)

    @property
    def is_holding_reports(self) -> bool:
        """If so, it must be told of the very next block."""
        return bool(self._waiting) or self._must_follow

    def catch_up(self, block: HeardBlock) -> list[Event]:
        """In place of `process`."""
        return self._move_on(len(block.samples), block.has_reports)
