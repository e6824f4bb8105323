"""What the sureness knob trades, and what a start's confidence is worth.

python -m benchmarks.sureness [docs/images/sureness.png]
"""

import sys
from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure

from training import corpus
from training.corpus import score

SETTINGS = (0, 0.15, 0.3, 0.5, 0.7, 0.85, 1)
GESTURES = set().union(*score.TRACKS.values())
CONFIDENCE_BANDS = (0, 0.6, 0.75, 0.9, 1.001)
FALSE_STARTS, CANCELLED = "melody false starts per min", "sketch cancelled %"


def trade_off() -> list[dict[str, float]]:
    rows = []
    for sureness in SETTINGS:
        row = corpus.figures(score.Scorer.sketches, corpus.analyse(corpus.cases("sketch"), sureness=sureness))
        melodies = corpus.analyse(corpus.cases("melody"), sureness=sureness)
        row |= corpus.figures(score.Scorer.melodies, melodies)
        accents = [(case | {"forbid": corpus.NOT_IN_MELODIES}, events) for case, events in melodies]
        row["melody sforzando and tremolo starts per min"] = corpus.figures(score.Scorer.melodies, accents)[
            FALSE_STARTS
        ]
        shown = [name for name in row if "start" in name or name == CANCELLED]
        print(f"sureness {sureness:4}:", "; ".join(f"{name} {row[name]:.1f}" for name in shown))
        rows.append(row)
    return rows


def print_confidence() -> None:
    starts = []
    for _, events in corpus.analyse(corpus.cases(*corpus.GESTURE_SETS, "melody", "sketch", "listen")):
        cancelled = {event["id"] for event in score.profiles(events, "cancel", GESTURES)}
        starts += [(e["confidence"], e["id"] in cancelled) for e in score.profiles(events, "start", GESTURES)]
    confidence, taken_back = np.array(starts).T
    for low, high in pairwise(CONFIDENCE_BANDS):
        band = taken_back[(confidence >= low) & (confidence < high)]
        print(
            f"confidence {low:.2f} to {high:.2f}: {len(band):4} starts, {score.percent(band):.0f}% cancelled"
        )


def plot(rows: list[dict[str, float]], path: str) -> None:
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    panels = (
        (FALSE_STARTS, "false glissando and trill starts a minute, on melodies", ("glissando", "trill")),
        (CANCELLED, "starts cancelled on the sketches, %", ("crescendo", "decrescendo", "sforzando")),
    )
    for axes, (cost, title, labels) in zip(figure.subplots(1, 2, sharey=True), panels, strict=True):
        for label in labels:
            axes.plot(
                [row[cost] for row in rows], [row[f"{label} start ms"] for row in rows], "o-", label=label
            )
        for sureness, row in zip(SETTINGS, rows, strict=True):
            point = row[cost], row[f"{labels[0]} start ms"]
            axes.annotate(f"{sureness:g}", point, (6, 5), textcoords="offset points", fontsize=9)
        axes.set(xlabel=title, ylabel="median delay to start, ms")
        axes.label_outer()
        axes.grid(alpha=0.3)
        axes.legend()
    figure.suptitle("Delay against false starts, from sureness 0 to 1")
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    print_confidence()
    measured = trade_off()
    if len(sys.argv) > 1:
        plot(measured, sys.argv[1])
