"""How far a later playing may stray from the takes, as the ranges of primitives."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hairpin.models.patterns.teaching.gesture import Gesture, smallest_move
from hairpin.models.patterns.teaching.moves import FITTED_LINES, UP, Move
from hairpin.models.vocabulary.checks import MAX_SEGMENT_S
from hairpin.models.vocabulary.schema import ANY, Primitive, Range
from hairpin.models.vocabulary.tracks import TRACKS

TEMPO_LEEWAY = 1.8  # tempi from 0.7 to 1.4, and some more for the player
# A turn in pitch is known at any size: one trombonist's slides run from 1 to 6 semitones. But plain notes
# rise and fall in loudness and brightness, and a one-way move has only its size and speed.
SIZE_LEEWAY, PITCH_TURN_LEEWAY, ONE_WAY_SPEED_LEEWAY = 1.8, 5.0, 1.55
LEAST_SIZE_MOVES = 1.3  # in smallest moves: a large gesture is not shrunk to less,
LEAST_SIZE_SHARE = 0.8  # nor a small one to less than this much of itself
ATTACK_LEEWAY = 1.5  # the quicker a swell from nothing, the more of it is heard as the note's attack
ROUGHNESS_LEEWAY = 2.0
LEAST_ROUGHNESS_NOISES = 1.2

LINE_FRAMES = 4  # a shorter line has no slope to speak of
LONGEST_LINE_S = 1.0  # nobody plays straight for longer, and the decoder's work grows with it
SWING_S = 0.12  # under a cycle of vibrato, or a row of lines would pass for a slide like the teeth of a saw
MOST_LINES = 10
LEVEL_FRAMES = 8  # enough of a held note to show that it is level
TURN_SHARE = 0.5  # of a move's time: how much of its rounded end may look like a hold
DRIFT_SHARE = 0.3  # of a move's speed: what still counts as a hold beside it


class Lines(NamedTuple):
    """A move, as one primitive several times in a row."""

    primitive: Primitive
    fewest: int
    most: int


class Leeway:
    def __init__(self, track: str, takes: Sequence[Gesture]) -> None:
        self._track, self._takes = TRACKS[track], takes
        self._playings: list[tuple[Move, ...]] = list(zip(*(take.moves for take in takes), strict=True))
        played = ROUGHNESS_LEEWAY * max(take.roughness for take in takes)
        self._roughness = rounded(0, max(played, LEAST_ROUGHNESS_NOISES * self._track.noise))[1]

    def lines(self, index: int) -> Lines:
        """The fewest of them have the time and size of the quickest and smallest playing that is allowed."""
        moves = self._playings[index]
        quickest_s, slowest_s = _widened([move.duration_s for move in moves], TEMPO_LEEWAY)
        if index == 0 and self._track.name == "loudness" and any(take.from_attack for take in self._takes):
            quickest_s /= ATTACK_LEEWAY
        least, most = self._sizes(moves)
        slowest = least / slowest_s
        if len(self._playings) == 1:
            slowest = min(move.speed for move in moves) / ONE_WAY_SPEED_LEEWAY
        fewest = min(max(round(quickest_s / (LINE_FRAMES * self._track.frame_s)), 2), FITTED_LINES)
        spare = math.ceil(slowest_s / LONGEST_LINE_S)
        longest_s = min(slowest_s / 2, max(LONGEST_LINE_S, slowest_s / fewest), MAX_SEGMENT_S)
        if self._track.name == "pitch" and slowest_s < MOST_LINES * SWING_S and quickest_s < fewest * SWING_S:
            longest_s = min(longest_s, SWING_S)
            spare = max(spare, math.ceil(slowest_s / longest_s) - fewest)
        line = Primitive(
            rounded(min(quickest_s / fewest, LONGEST_LINE_S / 2), longest_s),
            slope=_signed(moves[0].direction, slowest, most / quickest_s),
            change=_signed(moves[0].direction, least / fewest, most),
            roughness=self._roughness,
        )
        return Lines(line, fewest, min(fewest + spare, MOST_LINES))

    def hold(self, index: int) -> Primitive:
        """The one after move `index`. It can be left out if its shortest duration is 0."""
        beside = self._playings[index] + self._playings[index + 1]
        turn_s = TURN_SHARE * min(move.duration_s for move in beside)
        shortest_s, longest_s = _widened([take.holds_s[index] for take in self._takes], TEMPO_LEEWAY)
        turns = self._playings[index][0].direction != self._playings[index + 1][0].direction
        duration_s = rounded(max(0, shortest_s - turn_s * turns), min(longest_s + turn_s, MAX_SEGMENT_S))
        drift = DRIFT_SHARE * min(move.speed for move in beside)
        stray = DRIFT_SHARE / 2 * min(move.size for move in beside)
        change = rounded(-stray, stray) if duration_s[0] else ANY
        return Primitive(duration_s, slope=rounded(-drift, drift), change=change, roughness=self._roughness)

    def level(self) -> Primitive:
        """A moment of the held note before or after the gesture. A crest of a vibrato will do."""
        seconds = LEVEL_FRAMES * self._track.frame_s
        drift = DRIFT_SHARE * min(move.speed for move in self._playings[0]) * seconds / 2
        return Primitive(rounded(seconds, seconds), change=rounded(-drift, drift))

    def _sizes(self, moves: Sequence[Move]) -> Range:
        sizes = [move.size for move in moves]
        turns_in_pitch = self._track.name == "pitch" and len(self._playings) > 1
        least, most = _widened(sizes, PITCH_TURN_LEEWAY if turns_in_pitch else SIZE_LEEWAY)
        floor = min(LEAST_SIZE_MOVES * smallest_move(self._track.name), LEAST_SIZE_SHARE * min(sizes))
        return max(least, floor), most


def rounded(low: float, high: float) -> Range:
    return float(f"{low:.2g}"), float(f"{high:.2g}")


def _widened(values: Sequence[float], leeway: float) -> Range:
    return min(values) / leeway, max(values) * leeway


def _signed(direction: int, low: float, high: float) -> Range:
    return rounded(low, high) if direction == UP else rounded(-high, -low)
