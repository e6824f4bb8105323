"""Whether a skeleton keeps its branches when the time scale of the drawing changes, after Yang et al.

python -m benchmarks.skeleton_stability [SHARED]

Each envelope is drawn narrower and wider at the same height. A branch is kept if the new skeleton has an
endpoint on its side and at its place. The main branches are the half with the larger bulges.
"""

import sys
from pathlib import Path

import numpy as np

from benchmarks.real_repeats import RATE, Recordings
from hairpin.files.audio.reader import read_mono
from hairpin.models.matching.phrase import MAX_PHRASE_S, sounding_part
from hairpin.models.matching.skeleton import Skeleton, draw_envelope, skeleton_of

SMOOTHNESSES = (5, 19, 40, 80)
TIME_SCALES = (0.5, 0.75, 1.5, 2)
SAME_PLACE = 0.01  # of the width


def widened(envelope: np.ndarray, scale: float) -> np.ndarray:
    columns = np.arange(envelope.shape[1])
    places = np.linspace(0, columns[-1], round(scale * len(columns)))
    return np.array([np.interp(places, columns, side) for side in envelope])


def kept(ours: Skeleton, theirs: Skeleton) -> np.ndarray:
    """For each of our branches."""
    places = [each.endpoints[:, 0] / each.envelope.shape[1] for each in (ours, theirs)]
    near = np.abs(np.subtract.outer(*places)) < SAME_PLACE
    return (near & np.equal.outer(ours.is_upper, theirs.is_upper)).any(axis=1)


def main(shared: Path) -> None:
    paths = sorted((shared / "corpus" / "melody").iterdir())[::3]
    sounds = [read_mono(path, print, MAX_PHRASE_S) for path in paths]
    sounds += [(phrase.samples, RATE) for phrase in Recordings(shared / "music").openings()][::4]
    print(f"{len(sounds)} phrases\nsmoothness  time scale  branches  main kept %  small kept %")
    for smoothness in SMOOTHNESSES:
        usual = [skeleton_of(draw_envelope(sounding_part(*sound), smoothness)) for sound in sounds]
        is_main = np.concatenate([each.bulges >= np.median(each.bulges) for each in usual])
        print(f"{smoothness:10}{1:12}{len(is_main) / len(sounds):10.0f}")
        for scale in TIME_SCALES:
            scaled = [skeleton_of(widened(each.envelope, scale)) for each in usual]
            is_kept = np.concatenate(list(map(kept, usual, scaled)))
            branches = np.mean([len(each.endpoints) for each in scaled])
            main_kept, small_kept = 100 * is_kept[is_main].mean(), 100 * is_kept[~is_main].mean()
            print(f"{'':10}{scale:12}{branches:10.0f}{main_kept:13.0f}{small_kept:14.0f}", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "../shared"))
