"""A score's time: from ticks, and from bars and beats, to seconds."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from operator import itemgetter

_DEFAULT_QUARTER_S = 0.5  # the MIDI standard's, as is 4/4
_FIRST = itemgetter(0)


class TempoMap:
    """`tempi` are (tick, seconds a quarter note), and `metres` (tick, numerator, denominator), both in order.

    `metres` is None for a score that is timed in frames, and so has no bars.
    """

    def __init__(
        self,
        ticks_a_quarter: int,
        tempi: Iterable[tuple[int, float]],
        metres: Iterable[tuple[int, int, int]] | None,
    ) -> None:
        self.has_bars = metres is not None
        self._tempi = [(0, 0.0, _DEFAULT_QUARTER_S / ticks_a_quarter)]  # tick, seconds, seconds a tick
        for tick, quarter_s in tempi:
            self._tempi.append((tick, self.seconds(tick), quarter_s / ticks_a_quarter))
        self._metres = [(1, 0, 4, float(ticks_a_quarter))]  # bar, tick, beats a bar, ticks a beat
        for tick, beats, unit in metres or ():
            bar, first_tick, old_beats, ticks_a_beat = self._metres[-1]
            # A change in the middle of a bar begins a new one.
            bar += math.ceil((tick - first_tick) / (old_beats * ticks_a_beat))
            self._metres.append((bar, tick, beats, 4 * ticks_a_quarter / unit))

    def seconds(self, tick: float) -> float:
        first_tick, first_s, tick_s = self._tempi[bisect_right(self._tempi, tick, key=_FIRST) - 1]
        return first_s + (tick - first_tick) * tick_s

    def beats_in(self, bar: int) -> int:
        return self._metre(bar)[2]

    def seconds_at(self, bar: int, beat: float) -> float:
        """Both count from 1. A beat is the time signature's lower number, so 6/8 has six."""
        first_bar, tick, beats, ticks_a_beat = self._metre(bar)
        return self.seconds(tick + ((bar - first_bar) * beats + beat - 1) * ticks_a_beat)

    def _metre(self, bar: int) -> tuple[int, int, int, float]:
        return self._metres[bisect_right(self._metres, bar, key=_FIRST) - 1]
