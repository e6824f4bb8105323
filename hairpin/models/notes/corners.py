"""Curves fitted to the recent level, to find the corners where a note's phases meet."""

import numpy as np

from hairpin.dsp.clock import HOP_S
from hairpin.dsp.state import Record
from hairpin.jit import inline, realtime
from hairpin.models.notes.history import at


@inline
def fall_db_per_s(history: Record, since: int) -> float:
    count, moment = history.now - since + 1, 0.0
    for i in range(count):
        moment += (i - (count - 1) / 2) * at(history, since + i).level_db
    return -12 * moment / (count * (count * count - 1) * HOP_S)


@realtime
def knee(history: Record, calm_end: int, steep_end: int, calm_is_level: bool) -> tuple[int, float]:
    """Fit the amplitude between two hops with two lines that meet. Either end may come first.

    Returns the hop where they meet, and the calm line's amplitude if it is level.
    """
    count = abs(calm_end - steep_end) + 1
    step = 1 if calm_end > steep_end else -1
    middle, time_spread = (
        (count - 1) / 2,
        np.inf if calm_is_level else count * (count * count - 1) / 12 + 1e-9,
    )
    mean, trend = 0.0, 0.0
    for i in range(count):
        mean += at(history, steep_end + i * step).amplitude / count
        trend += at(history, steep_end + i * step).amplitude * (i - middle) / time_spread
    best, best_gain, level = 0, -1.0, mean
    partial, moment = 0.0, 0.0
    for k in range(1, count - 1):  # the steep line spans k hops, so its regressor is k, ... 2, 1, 0, 0, ...
        partial += at(history, steep_end + (k - 1) * step).amplitude - mean - trend * (k - 1 - middle)
        moment += partial
        total = k * (k + 1) / 2
        spread = (
            total * (2 * k + 1) / 3
            - total * total / count
            - (total * ((k - 1) / 3 - middle)) ** 2 / time_spread
        )
        if moment * moment > best_gain * spread:
            best, best_gain, level = k, moment * moment / spread, mean - moment / spread * total / count
    return steep_end + best * step, level
