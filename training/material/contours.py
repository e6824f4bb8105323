"""A recording's level and pitch read from the whole take, and where each moves as a gesture would."""

import numpy as np
from scipy.ndimage import (
    binary_closing,
    binary_opening,
    find_objects,
    label,
    maximum_filter1d,
    median_filter,
    uniform_filter1d,
)
from scipy.signal import correlate

from hairpin.dsp.clock import HOPS_A_STEP, STEP_S
from hairpin.dsp.followers import follow
from training.material.take import RATE, Floats, Take

Flags = np.ndarray
WAVE_S = 0.4


def count(seconds: float) -> int:
    """An odd number of steps, so that a window has a middle."""
    return int(seconds / STEP_S) | 1


def runs(flags: Flags) -> list[slice]:
    return [found[0] for found in find_objects(label(flags)[0])]


def lasting(flags: Flags, seconds: float) -> Flags:
    return binary_opening(flags, np.ones(count(seconds)))


def widened(flags: Flags, seconds: float) -> Flags:
    return maximum_filter1d(flags, count(seconds))


class Contours:
    def __init__(self, take: Take) -> None:
        frames = follow(np.pad(take.samples, (0, RATE // 10)), RATE)[HOPS_A_STEP - 1 :: HOPS_A_STEP][
            : len(take.truth)
        ]
        self.level_db = uniform_filter1d(frames.perceived_db, 4)
        nearby_db = np.maximum(maximum_filter1d(self.level_db, count(1.5)), self.level_db.max() - 18)
        self.sounding = (self.level_db > nearby_db - 22) & (median_filter(frames.clarity, 9) > 0.6)
        self.clear = self.sounding & (frames.clarity > 0.7)
        moves = np.diff(_held(frames.midi_pitch.astype(float), self.clear), prepend=0)
        self.midi_pitch = median_filter(np.cumsum(moves - 12 * np.round(moves / 12)), 3)
        phrases = self._phrases = binary_closing(self.sounding, np.ones(count(0.3)))
        # A phrase's first bloom and last taper are left out.
        self.line_db = _held(maximum_filter1d(self.level_db, count(0.5)), phrases & ~widened(~phrases, 0.6))

    def ramps(self, sign: int, least_db: float, windows_s: tuple[float, ...]) -> Flags:
        """Where the line of the notes' peaks goes one way by this much."""
        found = np.zeros(len(self.line_db), bool)
        for seconds in windows_s:
            change, straightness = _line_fit(self.line_db, seconds)
            busy = uniform_filter1d(self.sounding * 1.0, count(seconds)) > 0.5
            found |= widened(busy & (sign * change > least_db) & (straightness > 0.7), 0.8 * seconds)
        return found & (sign * _line_fit(self.line_db, 2.5)[0] > 2)

    def plain_ramps(self, sign: int, least_db: float, windows_s: tuple[float, ...]) -> Flags:
        """The middle of each ramp without a rest, if far straighter than one step, which scores 0.75."""
        found = np.zeros(len(self.line_db), bool)
        for seconds in windows_s:
            change, straightness = _line_fit(self.line_db, seconds)
            unbroken = ~widened(~np.pad(self._phrases[1:-1], 1), seconds)
            found |= widened(unbroken & (sign * change > least_db) & (straightness > 0.9), 0.6 * seconds)
        return found

    def slides(self, sign: int, least_semitones: float, shortest_s: float, slowest: float) -> Flags:
        """Where the pitch goes one way with no step in it. `slowest` is in semitones a second."""
        smooth = uniform_filter1d(self.midi_pitch, count(min(shortest_s, 0.17) if slowest < 3 else 0.04))
        found = np.zeros(len(smooth), bool)
        for run in runs(self.sounding & (sign * np.gradient(smooth) / STEP_S > slowest)):
            size, largest_step = (
                np.ptp(self.midi_pitch[run]),
                np.abs(np.diff(self.midi_pitch[run], append=self.midi_pitch[run][-1])).max(),
            )
            found[run] = (
                size > least_semitones
                and (run.stop - run.start) * STEP_S > shortest_s
                and largest_step < 0.3 * size
            )
        return found

    def wave(self, rates_hz: Floats) -> tuple[Floats, Floats]:
        """Around each step, the best sine on the pitch: its depth, and its share of what a line leaves."""
        times = (np.arange(count(WAVE_S)) - count(WAVE_S) // 2) * STEP_S
        windows = np.lib.stride_tricks.sliding_window_view(
            np.pad(self.midi_pitch, len(times) // 2, "edge"), len(times)
        )
        line = np.linalg.qr(np.c_[times**0, times])[0]
        curved = windows - windows @ line @ line.T
        explained = np.zeros(len(windows))
        for angles in 2 * np.pi * np.outer(rates_hz, times):
            basis = np.linalg.qr(np.c_[line, np.cos(angles), np.sin(angles)])[0][:, 2:]
            explained = np.maximum(explained, np.square(curved @ basis).sum(axis=1))
        heard = uniform_filter1d(self.clear * 1.0, len(times)) > 0.85
        return np.sqrt(8 * explained / len(times)), heard * explained / (np.square(curved).sum(axis=1) + 1e-9)


def _held(values: Floats, known: Flags) -> Floats:
    """The last known value stands where there is none, and the first one before that."""
    return values[np.maximum.accumulate(np.where(known, np.arange(len(values)), np.argmax(known)))]


def _line_fit(values: Floats, seconds: float) -> tuple[Floats, Floats]:
    """The change over a window around each step, and the share of the variance that it explains."""
    width = count(seconds)
    times = np.linspace(-0.5, 0.5, width)
    change = correlate(np.pad(values, width // 2, "edge"), times, "valid") / (times @ times)
    variance = (
        uniform_filter1d(values**2.0, width, mode="nearest")
        - uniform_filter1d(values, width, mode="nearest") ** 2
    )
    return change, change**2 * times.var() / (variance + 1e-3)
