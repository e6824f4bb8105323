"""Are the notes of `hairpin adsr` those of real music? Onset F on the `check` files, and the real plucks.

python -m benchmarks.adsr_notes
"""

from collections.abc import Callable

import numpy as np

from benchmarks.corpus import RECORDINGS, Case
from benchmarks.markdown import print_head, print_row
from benchmarks.validate import Validator
from hairpin import find_adsr
from hairpin.analysis.heard_notes import hear_notes, live_notes
from hairpin.files.audio.reader import read_mono

SETS = ("played", "chorale", "plucked", "sung")
SINGLE_NOTES = ("flute", "plain", "vibrato", "tremolo")

Finder = Callable[[np.ndarray, int], list[float]]
FINDERS: dict[str, Finder] = {
    "the live attacks": lambda *audio: [note.start_s for note in live_notes(*audio)],
    "merged offline": lambda *audio: [note.start_s for note in hear_notes(*audio)],
    "`attack_start`, once fitted": lambda *audio: [one.attack_start for one in find_adsr(*audio, partials=0)],
}


def read(case: Case) -> tuple[np.ndarray, int]:
    return read_mono(case["path"], print, 600)


def onset_f(cases: list[Case], finder: Finder) -> float:
    attack = {"kind": "phase", "phase": "attack"}
    results = [(case, [attack | {"start": start_s} for start_s in finder(*read(case))]) for case in cases]
    return Validator([]).onset_f(results)


def main() -> None:
    checks, singles = RECORDINGS.music("check"), RECORDINGS.corpus(*SINGLE_NOTES)
    print_head("starts", *SETS, f"of {len(singles)} single notes, left whole")
    for name, finder in FINDERS.items():
        scores = [onset_f([case for case in checks if case["set"] == one], finder) for one in SETS]
        whole = sum(len(finder(*read(case))) == 1 for case in singles)
        print_row([name, *(f"{score:.1f}" for score in scores), whole])
    plucks = [find_adsr(*read(case), partials=0) for case in checks if case["set"] == "pluck"]
    right = sum(len(found) == 1 and found[0].release_start == found[0].decay_end for found in plucks)
    print(f"\nPlucks with one envelope and no sustain: {right} of {len(plucks)}")


if __name__ == "__main__":
    main()
