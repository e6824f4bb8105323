"""When an output's frames are heard, by time.perf_counter()."""

import time
from collections import deque

from hairpin.stream.device.process import TICK_S, Wakeup
from hairpin.stream.device.watchdog import FIRST_BLOCK_S, WATCHDOG_S

_WINDOW_S = 0.5  # a callback may be late but never early, so the earliest within this long tells the truth


class OutputClock:
    """Give it the wake-ups that have come, or none, about every TICK_S."""

    def __init__(self, sample_rate: int) -> None:
        self.next_frame = 0  # the first that the callback has not taken
        self._sample_rate = sample_rate
        self._origins_s: deque[float] = deque(maxlen=round(_WINDOW_S / TICK_S))
        self._patience_s, self._looked_at = FIRST_BLOCK_S, time.perf_counter()

    @property
    def is_running(self) -> bool:
        return bool(self._origins_s)

    @property
    def has_stopped(self) -> bool:
        return self._patience_s <= 0

    def heard_at(self, frame: int) -> float:
        return min(self._origins_s) + frame / self._sample_rate

    def follow(self, wakeups: list[Wakeup]) -> None:
        before, self._looked_at = self._looked_at, time.perf_counter()
        if not wakeups:
            # A stall of this process is no fault of the device.
            self._patience_s -= min(self._looked_at - before, 2 * TICK_S)
            return
        self._patience_s, self.next_frame = WATCHDOG_S, wakeups[-1].end_frame
        self._origins_s.append(
            min(
                wakeup.arrival_ns / 1e9 - (wakeup.end_frame - wakeup.frames) / self._sample_rate
                for wakeup in wakeups
            )
        )
