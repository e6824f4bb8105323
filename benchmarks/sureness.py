"""What the sureness knob trades: earlier starts on known curves, against cancelled ones in real music.

python -m benchmarks.sureness [docs/images/sureness.png]
"""

import sys

from matplotlib.figure import Figure

from benchmarks import corpus
from benchmarks.corpus import RECORDINGS, score
from benchmarks.validate import Validator

SETTINGS = (0, 0.25, 0.5, 0.75, 1)
LABELS = ("crescendo", "decrescendo", "sforzando", "glissando", "trill")
COSTS = ("starts cancelled %", "false starts per min", "false gestures per min")


def measure(sureness: float) -> dict[str, float]:
    sketches = corpus.figures(
        score.Scorer.sketches, corpus.analyse(corpus.cases("sketch"), sureness=sureness)
    )
    row = {label: sketches[f"{label} start ms"] for label in LABELS}
    figures = Validator(RECORDINGS.music("check"), sureness=sureness).gestures()
    for name, value in figures:
        row[name] = value
        if all(cost in row for cost in COSTS):  # the later figures are slow, and not wanted
            break
    print(f"sureness {sureness:4}:", "; ".join(f"{name} {value:.1f}" for name, value in row.items()))
    return row


def plot(rows: list[dict[str, float]], path: str) -> None:
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    delays, cancels = figure.subplots(1, 2)
    for label in LABELS:
        delays.plot(SETTINGS, [row[label] for row in rows], "o-", label=label)
    cancels.plot(SETTINGS, [row[COSTS[0]] for row in rows], "o-", color="black")
    for axes, title in (
        (delays, "median delay on known curves, ms"),
        (cancels, "starts cancelled in real music, %"),
    ):
        axes.set(xlabel="sureness", xticks=SETTINGS, title=title, ylim=(0, None))
        axes.grid(alpha=0.3)
    delays.legend(ncols=2)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    measured = [measure(sureness) for sureness in SETTINGS]
    if len(sys.argv) > 1:
        plot(measured, sys.argv[1])
