"""Find the gesture in a take: a run of rises and falls on one curve."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from scipy.signal import find_peaks

from hairpin.models.patterns.teaching.moves import Curve, Move, find_moves
from hairpin.models.vocabulary.tracks import TRACKS

# The least that is played on purpose, in the track's unit. A plain note wanders by about half of this.
SMALLEST_MOVE = {"dB": 4.5, "semitones": 0.7}
SMALLEST_NOISES = 5  # and never less than this many times the track's noise

LEAP_S = 0.06  # anything quicker is a change of note
LONGEST_HOLD_S = 3.0  # what follows a longer one is another gesture
EDGE_S, EDGE_SHARE = 0.1, 0.15  # at a note's ends, a hold under this time or share of the move is none
RIPPLE_SWING_S = (0.04, 0.145)  # half a cycle of a vibrato or tremolo
RIPPLE_SWINGS = 5  # fewer could be an ornament
RIPPLE_SHARE = 0.15  # of the smallest move: a shallower ripple does no harm


class Gesture(NamedTuple):
    moves: list[Move]  # with holds between them, where one starts after the last has ended
    from_attack: bool
    into_silence: bool
    roughness: float
    cut_before: bool = False  # that attack or silence was made by editing
    cut_after: bool = False
    across_notes: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(move.direction for move in self.moves)

    @property
    def is_plain_ramp(self) -> bool:
        """Neither a turn, an attack nor a silence sets it apart."""
        is_marked = (self.from_attack and not self.cut_before) or (self.into_silence and not self.cut_after)
        return len(self.moves) == 1 and not is_marked

    @property
    def holds_s(self) -> list[float]:
        return [after.start - before.end for before, after in pairwise(self.moves)]


def is_scoop(takes: Sequence[Gesture], track: str) -> bool:
    """One slide from the attack, up or down. It is the same gesture however soon the note ends."""
    return track == "pitch" and all(len(take.moves) == 1 and take.from_attack for take in takes)


def smallest_move(track: str) -> float:
    return max(SMALLEST_MOVE[TRACKS[track].unit], SMALLEST_NOISES * TRACKS[track].noise)


def find_gesture(notes: list[Curve], track: str, detail: float) -> Gesture | None:
    """The run of moves that travels farthest. A move under `detail` times the note's range is passed over."""
    found = [gesture for note in notes for gesture in _gestures(note, smallest_move(track), detail)]
    return max(found, key=lambda gesture: sum(move.size for move in gesture.moves), default=None)


def _gestures(note: Curve, smallest: float, detail: float) -> list[Gesture]:
    smooth = without_ripple(note, smallest)
    runs: list[list[Move]] = [[]]
    for move in find_moves(smooth, max(smallest, detail * float(np.ptp(smooth.values)))):
        is_leap = move.duration_s < LEAP_S
        if is_leap or (runs[-1] and move.start - runs[-1][-1].end > LONGEST_HOLD_S):
            runs.append([])
        if not is_leap:
            runs[-1].append(move)
    return [
        Gesture(
            run,
            _is_at_edge(run[0], run[0].start - note.times[0]),
            _is_at_edge(run[-1], note.times[-1] - run[-1].end),
            max(note.roughness(move.start, move.end) for move in run),
            across_notes=any(run[0].start < time < run[-1].end for time in note.breaks),
        )
        for run in runs
        if run
    ]


def _is_at_edge(move: Move, hold_s: float) -> bool:
    return bool(hold_s < max(EDGE_S, EDGE_SHARE * move.duration_s))


def without_ripple(note: Curve, smallest: float) -> Curve:
    """Where the curve swings regularly, its middle line."""
    times, values = note.times, note.values.copy()
    prominence = RIPPLE_SHARE * smallest
    turns = np.sort(np.concatenate([find_peaks(sign * values, prominence=prominence)[0] for sign in (1, -1)]))
    low_s, high_s = RIPPLE_SWING_S
    for rippling, run in groupby(pairwise(turns), lambda swing: low_s < np.ptp(times[list(swing)]) < high_s):
        swings = np.array(list(run))
        if rippling and len(swings) >= RIPPLE_SWINGS:
            half = (swings[0, 1] - swings[0, 0]) // 2  # a ripple begins and ends on its middle line
            inside = np.arange(max(0, swings[0, 0] - half), min(len(values), swings[-1, 1] + half))
            values[inside] = np.interp(inside, swings.mean(axis=1), note.values[swings].mean(axis=1))
    return Curve(times, values)
