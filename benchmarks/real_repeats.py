"""Phrases cut from the `fit` recordings of the music set, and the pairs of them that are one melody.

A repeat is found from the publishers' note labels: a run of notes with the same steps and rhythm, later
in one recording or in another singer's recording of the same exercise.
"""

import json
from collections.abc import Iterator
from itertools import combinations_with_replacement
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr
from scipy.sparse.csgraph import connected_components

RATE = 16_000
LEAST_NOTES = 9  # shorter runs are shared by chance
PHRASE_S = (3.0, 13.0)
MARGIN_S = 0.03
STEP_TOLERANCE_SEMITONES = 1.01  # amateurs miss a step by this much
RHYTHM_TOLERANCE = 0.55  # in the logarithm of the ratio of two notes' lengths
MOST_DRIFT_SEMITONES = 0.5
ONSET, OFFSET, PITCH = range(3)


class Phrase(NamedTuple):
    samples: np.ndarray
    notes: np.ndarray  # rows of onset, offset and MIDI pitch, in seconds from the first sample
    recording: int
    piece: int  # phrases of different pieces are unrelated


class Recordings:
    def __init__(self, music: Path) -> None:
        cases = map(json.loads, (music / "cases.jsonl").read_text().splitlines())
        cases = [c for c in cases if c["role"] == "fit" and c["set"] in ("sung", "chorale")]
        cases = [c for c in cases if all(note[PITCH] for note in c["notes"])]
        self._audio = [soxr.resample(*soundfile.read(music / c["file"], dtype="f"), RATE) for c in cases]
        self._notes = [np.array(case["notes"], float) for case in cases]
        self._runs = [
            (one, other, *run)
            for one, other in combinations_with_replacement(range(len(cases)), 2)
            for run in _shared_runs(self._notes[one], self._notes[other], one == other)
        ]
        linked = np.zeros((len(cases), len(cases)), bool)
        for one, other, *_ in self._runs:
            linked[one, other] = True
        self._pieces = connected_components(linked, directed=False)[1]

    def repeats(self) -> Iterator[tuple[Phrase, Phrase]]:
        """Pairs of real takes."""
        for one, other, first, later, count in self._runs:
            for start, stop in _phrases(self._notes[one][first : first + count]):
                yield (
                    self._cut(one, first + start, first + stop),
                    self._cut(other, later + start, later + stop),
                )

    def openings(self) -> Iterator[Phrase]:
        """The first phrase of each piece."""
        for recording in np.unique(self._pieces, return_index=True)[1]:
            yield self._cut(recording, *_phrases(self._notes[recording])[0])

    def _cut(self, recording: int, start: int, stop: int) -> Phrase:
        notes = self._notes[recording][start:stop]
        begins_s, ends_s = max(0, notes[0, ONSET] - MARGIN_S), notes[-1, OFFSET] + MARGIN_S
        samples = self._audio[recording][round(begins_s * RATE) : round(ends_s * RATE)]
        return Phrase(samples, notes - (begins_s, begins_s, 0), recording, self._pieces[recording])


def _shared_runs(
    ours: np.ndarray, theirs: np.ndarray, is_one_recording: bool
) -> Iterator[tuple[int, int, int]]:
    """Each run's first note in ours and in theirs, and its number of notes."""
    steps = [np.diff(notes[:-1, PITCH]) for notes in (ours, theirs)]
    rhythms = [np.diff(np.log(np.diff(notes[:, ONSET]))) for notes in (ours, theirs)]
    alike = abs(np.subtract.outer(*steps)) < STEP_TOLERANCE_SEMITONES
    alike &= abs(np.subtract.outer(*rhythms)) < RHYTHM_TOLERANCE
    for lag in range(LEAST_NOTES if is_one_recording else -len(ours), len(theirs)):
        for start, stop in np.flatnonzero(np.diff(np.r_[0, alike.diagonal(lag), 0])).reshape(-1, 2):
            first, count = start + max(0, -lag), min(stop - start + 1, lag if is_one_recording else np.inf)
            if count >= LEAST_NOTES:
                gaps = ours[first:][:count, PITCH] - theirs[first + lag :][:count, PITCH]
                if gaps.std() < MOST_DRIFT_SEMITONES:
                    yield first, first + lag, count


def _phrases(notes: np.ndarray, first: int = 0) -> list[tuple[int, int]]:
    """The ranges of notes that are left when a long line is cut at its longest rests."""
    seconds = notes[-1, OFFSET] - notes[0, ONSET]
    if seconds <= PHRASE_S[1]:
        return [(first, first + len(notes))] if seconds >= PHRASE_S[0] else []
    edge = len(notes) // 4
    rests_s = (notes[1:, ONSET] - notes[:-1, OFFSET])[edge : len(notes) - 1 - edge]
    cut = edge + 1 + rests_s.argmax()
    return _phrases(notes[:cut], first) + _phrases(notes[cut:], first + cut)
