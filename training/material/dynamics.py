"""Model-labelled ramps and the trend, read from a finished take with the whole of it in view."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d
from scipy.signal import correlate

from hairpin.dsp.clock import STEP_S
from training.material.contours import Flags, count, runs
from training.material.recordings import tone_levels_db
from training.material.take import Floats, Take, label_bits

RAMPS = {1: "crescendo", -1: "decrescendo"}
DIP_S = 0.38  # a narrower dip is a vibrato's, or the gap between two notes
STEEPEST_DB_PER_S = 21.0  # what is steeper is an attack, a release or a sudden change
SLOWEST_DB_PER_S = 1.5
SETBACK_DB = 2.0
DEEPEST_DB, REST_DB = 34.0, 20.0  # under the playing nearby
PLAIN_DB, PLAIN_S, PLAIN_STRAIGHTNESS = 8.0, 0.95, 0.92  # such a ramp is asked for
SLIGHT_DB, SLIGHT_S = 6.0, 0.6  # and such a one is left open
# So is a quick, deep swell. What comes from a rest or goes into one is a note's own bloom or taper.
SWELL_DB, SWELL_S, STEEPEST_SWELL_DB_PER_S, DEEPEST_SWELL_DB = 9.0, 0.42, 36.0, 24.0
TREND_S, STEEPEST_TREND_DB_PER_S = 1.5, 12.0
WEIGHT_BESIDE_A_REST = 0.15
FADED_DB, FADING_S = 5.0, 0.7


class Dynamics:
    def __init__(self, samples: Floats) -> None:
        levels_db = tone_levels_db(samples, 5)
        filled_db = minimum_filter1d(maximum_filter1d(levels_db, count(DIP_S)), count(DIP_S))
        self.line_db = uniform_filter1d(filled_db, count(0.18))
        self.under_db = maximum_filter1d(uniform_filter1d(self.line_db, count(0.5)), count(12)) - self.line_db

    def mark_ramps(self, take: Take, asks: bool) -> None:
        """A gesture that is known for sure keeps its label."""
        labels = take.truth["loudness"]
        is_free = labels & label_bits("loudness", "none", "steady") > 0
        for sign, label in RAMPS.items():
            bit = label_bits("loudness", label)
            for span in filter(self._is_a_swell, self._climbs(sign, STEEPEST_SWELL_DB_PER_S)):
                labels[span] |= is_free[span] * np.uint8(bit)
            for span in self._climbs(sign, STEEPEST_DB_PER_S):
                line_db = sign * self.line_db[span]
                size_db, seconds = line_db[-1] - line_db[0], len(line_db) * STEP_S
                if size_db < SLIGHT_DB or seconds < SLIGHT_S:
                    continue
                around = slice(max(0, span.start - count(0.15)), span.stop + count(0.15))
                labels[around] |= is_free[around] * np.uint8(bit)
                is_straight = np.corrcoef(line_db, np.arange(len(line_db)))[0, 1] > PLAIN_STRAIGHTNESS
                if asks and size_db > PLAIN_DB and seconds > PLAIN_S and is_straight:
                    labels[span][is_free[span] & (labels[span] != 255)] = bit

    def trend(self) -> tuple[Floats, Floats]:
        """The slope of a line through what sounds around each step, and how much each should count."""
        sounding = (self.under_db < REST_DB) * 1.0
        times = (np.arange(count(TREND_S)) - count(TREND_S) // 2) * STEP_S

        def mean(values: Floats, power: int) -> Floats:
            return correlate(values * sounding, times**power / len(times), "same")[: len(sounding)]

        share, centre, spread = (mean(sounding, power) for power in range(3))
        covariance = share * mean(self.line_db, 1) - centre * mean(self.line_db, 0)
        slopes = covariance / np.maximum(share * spread - centre**2, 1e-3)
        weights = np.where(share > 0.999, 1.0, WEIGHT_BESIDE_A_REST * (share > 0.4) * sounding)
        return np.clip(slopes, -STEEPEST_TREND_DB_PER_S, STEEPEST_TREND_DB_PER_S), weights

    def fading(self) -> Flags:
        """Where the sound has just fallen, and stays down for longer than between two notes."""
        before_db = sliding_window_view(
            np.pad(self.line_db, (count(FADING_S), 0), "edge"), count(FADING_S) + 1
        )
        after_db = sliding_window_view(np.pad(self.line_db, (0, count(DIP_S)), "edge"), count(DIP_S) + 1)
        return (before_db.max(axis=1) > self.line_db + FADED_DB) & (
            after_db.max(axis=1) < self.line_db + SETBACK_DB
        )

    def _is_a_swell(self, span: slice) -> bool:
        around_db = self.under_db[max(0, span.start - count(0.3)) : span.stop + count(0.3)]
        is_large = np.ptp(self.line_db[span]) > SWELL_DB and span.stop - span.start > count(SWELL_S)
        return is_large and around_db.max() < DEEPEST_SWELL_DB

    def _climbs(self, sign: int, steepest_db_per_s: float) -> Iterator[slice]:
        """Each stretch that outruns a slow drift by the most, between two setbacks."""
        heights_db = sign * self.line_db
        pace = np.gradient(uniform_filter1d(heights_db, count(0.25))) / STEP_S
        for run in runs((pace < steepest_db_per_s) & (self.under_db < DEEPEST_DB)):
            foot = top = run.start
            for step in range(run.start, run.stop + 1):
                is_over = step == run.stop or heights_db[step] < heights_db[top] - SETBACK_DB
                if is_over or _lead_db(heights_db, foot, step) <= 0:
                    if top > foot:
                        yield slice(foot, top + 1)
                    foot = top = step
                elif _lead_db(heights_db, top, step) > 0:
                    top = step


def _lead_db(heights_db: Floats, first: int, last: int) -> float:
    return heights_db[last] - heights_db[first] - SLOWEST_DB_PER_S * STEP_S * (last - first)
