"""Repeat Timoney et al.'s comparison of ten warping techniques, on the partials of real flute notes.

python -m benchmarks.warping_comparison
"""

import numpy as np

from benchmarks import corpus
from benchmarks.markdown import print_head, print_row
from hairpin.analysis.envelopes import each_trace
from hairpin.models.envelope.settings import DEFAULT_PARTIALS, TECHNIQUES
from hairpin.models.envelope.traces import Trace, audible
from hairpin.models.envelope.warping import best_warp

PAPER_BEST, PAPER_WORST = [1, 5, 6], {9, 10}


def warping_errors(traces: list[Trace], order: str) -> np.ndarray:
    """The paper's equation 4, for each trace and technique."""
    envelopes = [trace.envelope[audible(trace.envelope)] for trace in traces]
    return np.array(
        [
            [np.mean((best_warp(one, name, order).template - one) ** 2) for name in TECHNIQUES]
            for one in envelopes
        ]
    )


def main() -> None:
    files = corpus.cases("flute")
    traces = [
        one for case in files for one in each_trace(*corpus.audio(case), DEFAULT_PARTIALS) if one.partial
    ]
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


if __name__ == "__main__":
    main()
