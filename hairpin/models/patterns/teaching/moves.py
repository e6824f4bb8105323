"""Cut a curve into rises and falls."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

UP, DOWN = 1, -1
CORE = (0.2, 0.8)  # the part of a move's way that gives its speed
CRAWL_SHARE = 0.3  # of that speed: anything slower is a hold
STALL_SHARE = 0.35  # of a move's time: a longer hold makes two moves of it
FITTED_LINES = 4


class Curve(NamedTuple):
    times: NDArray[np.float64]
    values: NDArray[np.float64]
    breaks: tuple[float, ...] = ()  # times between two notes of a run, through which the curve goes on

    def part(self, first: int, last: int) -> "Curve":
        return Curve(self.times[first : last + 1], self.values[first : last + 1])

    def roughness(self, start: float, end: float) -> float:
        """The RMS departure from a few straight lines between these times."""
        pieces = np.array_split(np.flatnonzero((self.times >= start) & (self.times <= end)), FITTED_LINES)
        fits = [np.polyfit(self.times[i], self.values[i], 1, full=True)[1] for i in pieces if len(i) > 2]
        return float(np.sqrt(np.sum(fits) / max(1, sum(map(len, pieces)))))


class Move(NamedTuple):
    start: float
    end: float
    change: float

    @property
    def direction(self) -> int:
        return UP if self.change > 0 else DOWN

    @property
    def word(self) -> str:
        return "up" if self.change > 0 else "down"

    @property
    def size(self) -> float:
        return abs(self.change)

    @property
    def duration_s(self) -> float:
        return self.end - self.start

    @property
    def speed(self) -> float:
        return self.size / self.duration_s


def find_moves(curve: Curve, least: float) -> list[Move]:
    """In order, without the holds between them. Turning back by less than `least` does not end a move."""
    return [
        move for first, last in _legs(curve.values, least) for move in _moves(curve.part(first, last), least)
    ]


def _legs(values: NDArray[np.float64], least: float) -> list[tuple[int, int]]:
    """The indices of each trough and the next crest, and of each crest and the next trough."""
    turns, direction, lowest, highest = [], 0, 0, 0
    for index, value in enumerate(values):
        lowest = index if value < values[lowest] else lowest
        highest = index if value > values[highest] else highest
        if direction != UP and value - values[lowest] >= least:
            turns.append(lowest)
            direction, highest = UP, index
        elif direction != DOWN and values[highest] - value >= least:
            turns.append(highest)
            direction, lowest = DOWN, index
    return list(pairwise([*turns, highest if direction == UP else lowest]))


def _moves(leg: Curve, least: float) -> list[Move]:
    """A leg without the crawl at its ends, and cut where it stalls."""
    way = (leg.values - leg.values[0]) / (leg.values[-1] - leg.values[0])
    entered, left = np.flatnonzero(way < CORE[0])[-1], np.argmax(way > CORE[1])
    core_s = max(abs(leg.times[left] - leg.times[entered]), np.diff(leg.times).min())
    # How far the curve is ahead of a crawl: this falls during a hold, and rises during a move.
    lead = way - CRAWL_SHARE * np.ptp(CORE) / core_s * leg.times
    first, last = int(np.argmin(lead[: entered + 1])), int(left + np.argmax(lead[left:]))
    if last <= first:
        first, last = 0, len(way) - 1
    (times, values, _), lead = leg.part(first, last), lead[first : last + 1]
    resumed = int(np.argmax(np.maximum.accumulate(lead) - lead))
    stalled = int(np.argmax(lead[: resumed + 1]))
    halves = Curve(times, values).part(0, stalled), Curve(times, values).part(resumed, len(times))
    long_stall = times[resumed] - times[stalled] > STALL_SHARE * np.ptp(times)
    if long_stall and all(abs(half.values[-1] - half.values[0]) >= least for half in halves):
        return [move for half in halves for move in _moves(half, least)]
    return [Move(float(times[0]), float(times[-1]), float(values[-1] - values[0]))]
