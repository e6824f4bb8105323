"""How often each search finds the right phrase, offers a wrong one, and rightly offers none.

python -m benchmarks.match_accuracy [SHARED]
"""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from benchmarks.match_trials import Trial, halved, trials
from hairpin.library.technique import Technique
from hairpin.models.matching import THRESHOLD, Contour
from hairpin.models.matching.phrase import UnmatchableError
from hairpin.models.matching.ranking import Descriptors, nearest

PLACED_WITHIN_S = 0.25  # about half a sung note


def described(technique: Technique, trial: Trial) -> tuple[Descriptors, list[np.ndarray]]:
    """The descriptors of the phrases, and of the queries."""
    phrases, queries = ([technique.describe(*sound) for sound in each] for each in trial[1:3])
    return phrases if -1 in technique.shape else np.array(phrases), queries


def similarities(
    technique: Technique, library: Descriptors, queries: list[np.ndarray], contour: Contour
) -> np.ndarray:
    table = np.zeros((len(queries), len(library)))
    for row, query in zip(table, queries, strict=True):
        with suppress(UnmatchableError):
            for column, similarity in nearest(technique.query(query, contour), library, len(row), THRESHOLD):
                row[column] = similarity
    return table


def percentages(trial: Trial, table: np.ndarray) -> np.ndarray:
    """The queries that find their original, that are offered a rival, and that no rival is similar to."""
    original, rival = ((table * mask).max(axis=1) for mask in (trial.is_original, trial.is_rival))
    return 100 * np.mean([original > rival, rival > original, rival == 0], axis=1)


def placing_errors_s(
    technique: Technique, trial: Trial, library: Descriptors, queries: list[np.ndarray]
) -> Iterator[float]:
    """Of each fragment's start and end in its original, against the marked onsets around them."""
    for query, is_original, (ours_s, theirs_s) in zip(queries, trial.is_original, trial.clocks, strict=True):
        span_s = technique.query(query, "both").span_s(library[is_original.argmax()])
        ends_s = query[-1, [0, -1]]
        truth_s = np.interp(ends_s, ours_s, theirs_s) + ends_s - ends_s.clip(ours_s[0], ours_s[-1])
        yield from np.abs(span_s - truth_s)


def report(trial: Trial) -> None:
    print(f"\n{trial.title}: {len(trial.queries)} queries, {trial.is_rival.sum(axis=1).max()} rivals each")
    print(f"{'':20}{'found %':>9}{'wrong %':>9}{'no rival %':>12}")
    for name, technique, contours, cases in (
        ("dtw", Technique("dtw"), ("both", "loudness", "pitch"), trial),
        ("skeleton", Technique("skeleton"), ("both",), trial),
        ("fragment", Technique("dtw", fragment=True), ("both", "loudness", "pitch"), halved(trial)),
    ):
        library, queries = described(technique, cases)
        for contour in contours:
            found, wrong, none = percentages(cases, similarities(technique, library, queries, contour))
            print(f"{name:10}{contour:10}{found:9.1f}{wrong:9.1f}{none:12.1f}", flush=True)
        if name == "fragment" and cases.clocks:
            errors_s = np.array(list(placing_errors_s(technique, cases, library, queries)))
            median_s, near = np.median(errors_s), np.mean(errors_s < PLACED_WITHIN_S)
            print(f"start and end: {median_s:.2f} s off (median), {near:.0%} within {PLACED_WITHIN_S} s")


if __name__ == "__main__":
    for each in trials(Path(sys.argv[1] if len(sys.argv) > 1 else "../shared")):
        report(each)
