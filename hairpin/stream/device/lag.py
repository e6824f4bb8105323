"""Measure the input that a driver lost, so that the sample count stays a true clock.

PortAudio says at best that something was lost, never how much, and several host APIs do not say
even that. But a block's lag, its time of arrival minus its time by the sample count, steps up by
exactly the loss. Lateness raises the lag too, and it comes down again; a loss stays.
"""

import math
from typing import NamedTuple

from hairpin.stream.device.portaudio import INPUT_OVERFLOW
from hairpin.stream.device.process import Wakeup

_WINDOW_S = 0.5  # the least lag within this long is free of lateness
_SMALLEST_STEP_S = 0.015  # well above the drift of a sound card's crystal in a window
_SURE_STEP_S = 0.25  # no low-latency driver buffers this much, so it is a loss without waiting to see


class Schedule(NamedTuple):
    """A block with no flags that keeps to this has lost nothing. Only its lag need be noted."""

    sample_rate: int
    until_s: float
    most_lag_s: float
    least_lag_s: float  # so far


class LagWatch:
    def __init__(self, sample_rate: int) -> None:
        self._sample_rate = sample_rate
        self._usual_s = self._least_s = math.inf
        self._window_end_s = -math.inf
        self._settled = False

    def schedule(self) -> Schedule:
        return Schedule(self._sample_rate, self._window_end_s, self._usual_s + _SURE_STEP_S, self._least_s)

    def note(self, lag_s: float) -> None:
        self._least_s = min(self._least_s, lag_s)

    def frames_lost_before(self, wakeup: Wakeup) -> int:
        now_s = wakeup.arrival_ns / 1e9
        self.note(lag_s := now_s - wakeup.end_frame / self._sample_rate)
        step_s = lag_s - self._usual_s
        sure_s = max(_SURE_STEP_S, 2 * wakeup.frames / self._sample_rate)
        if self._settled and (step_s > sure_s or wakeup.flags & INPUT_OVERFLOW):
            # Whole blocks are lost; the remainder is lateness.
            lost = max(0, math.floor(step_s * self._sample_rate / wakeup.frames + 0.25)) * wakeup.frames
            if lost:
                self._start_window(now_s, self._usual_s + lost / self._sample_rate)
                return lost
        if now_s < self._window_end_s:
            return 0
        step_s = self._least_s - self._usual_s if self._settled else 0.0
        self._settled = math.isfinite(self._usual_s)  # streams start unevenly
        self._start_window(now_s, self._least_s)
        return round(step_s * self._sample_rate) if step_s > _SMALLEST_STEP_S else 0

    def _start_window(self, now_s: float, usual_s: float) -> None:
        self._usual_s, self._least_s, self._window_end_s = usual_s, math.inf, now_s + _WINDOW_S
