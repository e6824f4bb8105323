"""Score the split points of `hairpin adsr` on known envelopes, with and without the warping.

    python -m benchmarks.split_points

Prints a table by method and one by kind of curve. Accuracy in docs/internals/envelopes.md quotes from both.
"""

from typing import NamedTuple

import numpy as np

from benchmarks import corpus
from benchmarks.made_envelopes import FAMILIAR, RATE, UNFAMILIAR, held_tones, made_notes
from benchmarks.markdown import print_head, print_row
from hairpin.analysis.envelopes import each_trace
from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.models.envelope.attacks import attack_of_note, with_attack
from hairpin.models.envelope.methods import split_points
from hairpin.models.envelope.result import POINTS
from hairpin.models.envelope.settings import METHODS, Settings
from hairpin.models.envelope.traces import Trace

WINDOW_S = 0.06
NOTES_A_ROW = 60
SWELL_DB = 4
COMPARED = {
    "default": Settings(),
    "fit, no warping": Settings(band=0),
    "warping, no fit": Settings("symmetricP2"),
}


class Known(NamedTuple):
    trace: Trace
    points_s: np.ndarray
    samples: np.ndarray
    sample_rate: int


def known(samples: np.ndarray, sample_rate: int, points_s: np.ndarray) -> Known:
    return Known(next(each_trace(samples, sample_rate, 0)), points_s, samples, sample_rate)


def found_s(notes: list[Known], settings: Settings) -> np.ndarray:
    frames = []
    for trace, _, samples, sample_rate in notes:
        points = split_points(trace.envelope, settings)
        if settings.method == "refined":
            _, points = with_attack(trace, points, attack_of_note(samples, sample_rate, trace, points))
        frames.append(trace.first_frame + points)
    return np.array(frames) / FRAME_RATE_HZ


def hits(notes: list[Known], points_s: np.ndarray) -> np.ndarray:
    return 100 * (np.abs(points_s - [note.points_s for note in notes]) <= WINDOW_S)


def score_methods(notes: list[Known]) -> None:
    print(f"Percent of split points within {1000 * WINDOW_S:.0f} ms, over {len(notes)} notes")
    print_head("method", "all", *(point.replace("_", " ") for point in POINTS), "all, order 6-4")
    for method in METHODS:
        usual, other = (hits(notes, found_s(notes, Settings(method, order))) for order in ("4-6", "6-4"))
        each = (f"{share:.0f}" for share in usual.mean(axis=0))
        print_row([f"`{method}`", f"{usual.mean():.1f}", *each, f"{other.mean():.1f}"])


def score_curves(name: str, notes: list[Known]) -> None:
    cells = []
    for settings in COMPARED.values():
        points_s = found_s(notes, settings)
        ratios = np.diff(points_s) / np.diff([note.points_s for note in notes])
        attack, decay, _, release = 100 * np.median(np.abs(ratios - 1), axis=0)
        cells.append(f"{hits(notes, points_s).mean():.1f}; {attack:.0f}, {decay:.0f}, {release:.0f}")
    print_row([name, *cells])


def main() -> None:
    given = [
        known(*corpus.audio(case), np.array([case["points"][point] for point in POINTS]))
        for case in corpus.cases("adsr")
    ]
    score_methods(given)
    print("\nPercent of points in the window; median error of the attack, decay and release lengths, percent")
    print_head("curves", *COMPARED)
    score_curves("the corpus, nearly straight", given)
    rows = [(name, [curve], 0) for name, curve in FAMILIAR.items()] + [
        ("any of these five for each segment", list(FAMILIAR.values()), 0),
        ("five others, which no template has", list(UNFAMILIAR.values()), 0),
        (f"straight, with a swell or dip of up to {SWELL_DB} dB", [FAMILIAR["straight"]], SWELL_DB),
    ]
    tones = held_tones(corpus.SHARED / "corpus" / "plain")
    for seed, (name, curves, swell_db) in enumerate(rows):
        made = made_notes(tones, curves, NOTES_A_ROW, seed, swell_db)
        score_curves(name, [known(samples, RATE, points_s) for samples, points_s in made])


if __name__ == "__main__":
    main()
