"""Repeat Timoney et al.'s comparison of ten warping techniques, and score every method's split points.

    python -m benchmarks.warping_comparison ../shared/corpus

Prints the tables of docs/internals/envelopes.md.
"""

import argparse
import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from hairpin.dsp.centred_windows import without_rumble
from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.files.audio.reader import read_mono
from hairpin.models.envelope.analysis import split_points
from hairpin.models.envelope.notes import find_notes
from hairpin.models.envelope.result import POINTS, describe
from hairpin.models.envelope.settings import DEFAULT_PARTIALS, METHODS, ORDERS, TECHNIQUES, Settings
from hairpin.models.envelope.traces import Trace, trace_note
from hairpin.models.envelope.warping import warp_template

WINDOW_S = 0.06
PAPER_BEST, PAPER_WORST = [1, 5, 6], {9, 10}


def traces_of_first_note(path: Path, partials: int) -> list[Trace]:
    samples, sample_rate = read_mono(path, print, np.inf)
    samples = without_rumble(samples, sample_rate)
    return list(trace_note(samples, sample_rate, find_notes(samples, sample_rate)[0], partials))


def print_row(cells: Iterable[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_head(*cells: str) -> None:
    print()
    print_row(cells)
    print_row(["---"] * len(cells))


def warping_errors(traces: list[Trace], order: str) -> np.ndarray:
    """The paper's equation 4, for each trace and technique."""
    return np.array(
        [
            [
                np.mean((warp_template(one.envelope, name, order).template - one.envelope) ** 2)
                for name in TECHNIQUES
            ]
            for one in traces
        ]
    )


def compare_techniques(folder: Path) -> None:
    files = sorted(folder.iterdir())
    traces = [trace for path in files for trace in traces_of_first_note(path, DEFAULT_PARTIALS)[1:]]
    partials = np.array([trace.partial for trace in traces])
    errors = warping_errors(traces, "4-6")
    columns = {
        "all partials": errors.mean(axis=0),
        "partial 1": errors[partials == 1].mean(axis=0),
        "partial 4": errors[partials == 4].mean(axis=0),
        "all, order 6-4": warping_errors(traces, "6-4").mean(axis=0),
    }
    print(f"Mean square error times 1,000, over {len(traces)} partials of {len(files)} flute notes")
    print_head("technique", *columns)
    for index, name in enumerate(TECHNIQUES):
        print_row([f"{index + 1} `{name}`", *(f"{1000 * column[index]:.1f}" for column in columns.values())])
    print()
    for heading, column in columns.items():
        print(f"{heading}, best first: {(np.argsort(column) + 1).tolist()}")
    ranking = (np.argsort(columns["all partials"]) + 1).tolist()
    for claim, ours, agrees in [
        (f"best three are {PAPER_BEST}", ranking[:3], set(ranking[:3]) == set(PAPER_BEST)),
        ("very best is 1", ranking[0], ranking[0] == PAPER_BEST[0]),
        ("worst two are 9 and 10", ranking[-2:], set(ranking[-2:]) == PAPER_WORST),
    ]:
        print(f"The paper's {claim}; here {ours}: {'agrees' if agrees else 'differs'}")


def score_methods(corpus: Path) -> None:
    cases = map(json.loads, (corpus / "cases.jsonl").read_text().splitlines())
    notes = [
        (traces_of_first_note(corpus / case["file"], 0)[0], [case["points"][point] for point in POINTS])
        for case in cases
        if case["set"] == "adsr"
    ]
    print(f"\nPercent of split points within {1000 * WINDOW_S:.0f} ms, over {len(notes)} notes")
    print_head(
        "method", "all", *(point.replace("_", " ") for point in POINTS), "all, order 6-4", "error times 1,000"
    )
    truth_s = np.array([truth for _, truth in notes])
    first_frames = np.array([[trace.first_frame] for trace, _ in notes])
    for method in METHODS:
        points = np.array(
            [
                [split_points(trace.envelope, Settings(method, order)) for trace, _ in notes]
                for order in ORDERS
            ]
        )
        hits, other_hits = 100 * (np.abs((first_frames + points) / FRAME_RATE_HZ - truth_s) <= WINDOW_S)
        error = np.mean(
            [describe(1, trace, own).error for (trace, _), own in zip(notes, points[0], strict=True)]
        )
        each = (f"{share:.0f}" for share in hits.mean(axis=0))
        print_row(
            [f"`{method}`", f"{hits.mean():.1f}", *each, f"{other_hits.mean():.1f}", f"{1000 * error:.1f}"]
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    corpus = parser.parse_args().corpus
    compare_techniques(corpus / "flute")
    score_methods(corpus)
