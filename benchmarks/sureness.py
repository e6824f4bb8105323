"""What the sureness knob trades in real music: gestures told in time, against starts that come to nothing.

python -m benchmarks.sureness [docs/images/sureness.png]
"""

import sys
from collections.abc import Iterator

from matplotlib.figure import Figure

from benchmarks.corpus import RECORDINGS
from benchmarks.validate import Validator

SETTINGS = (0, 0.25, 0.5, 0.75, 1)
PANELS = {
    "told in time, %": ("plain ramps in time %", "plain ramps by halfway %", "slides in time %"),
    "taken back or late, %": ("starts cancelled %", "told after its end %"),
    "a minute": ("ramp starts per min, even music", "slides per min, solfege", "false gestures per min"),
    "heard alike twice, %": ("same after a shift %",),
}


def measure(sureness: float) -> dict[str, float]:
    validator = Validator(RECORDINGS.performances("check"), sureness=sureness)
    row = _until("slides per min, solfege", validator.real_gestures())
    row |= _until("same after a shift %", validator.gestures())
    shown = (name for names in PANELS.values() for name in names)
    print(f"sureness {sureness:4}:", "; ".join(f"{name} {row[name]:.1f}" for name in shown), flush=True)
    return row


def _until(last: str, figures: Iterator[tuple[str, float]]) -> dict[str, float]:
    """The later figures are slow, and not wanted."""
    row = {}
    while last not in row:
        name, value = next(figures)
        row[name] = value
    return row


def plot(rows: list[dict[str, float]], path: str) -> None:
    figure = Figure(figsize=(14, 3.6), layout="constrained")
    for axes, (title, names) in zip(figure.subplots(1, len(PANELS)), PANELS.items(), strict=True):
        for name in names:
            label = name.removesuffix(" %").replace(" in time", "").replace(" per min", "")
            axes.plot(SETTINGS, [row[name] for row in rows], "o-", label=label)
        axes.set(xlabel="sureness", xticks=SETTINGS, title=title, ylim=(0, 1.1 * axes.dataLim.y1))
        axes.grid(alpha=0.3)
        axes.legend()
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    measured = [measure(sureness) for sureness in SETTINGS]
    if len(sys.argv) > 1:
        plot(measured, sys.argv[1])
