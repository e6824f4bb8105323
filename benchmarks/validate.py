"""Score the present weights on the fifth of the fit files that `--validate` keeps out of training.

    python -m benchmarks.validate [notes] [gestures] [real_gestures] [--all] [--misses]

Settings are chosen on these, so that the `check` files stay unseen.
"""

import argparse
import sys
import tempfile
from collections import defaultdict

import soundfile

from benchmarks.corpus import RECORDINGS, SHARED, Case, Events
from hairpin import Processor

sys.dont_write_bytecode = True
sys.path.append(str(SHARED))
import score_music  # noqa: E402
import score_repertoire  # noqa: E402


class Validator(score_repertoire.Scorer):
    """The published scorers, on chosen cases and without leaving this process."""

    notes, gestures = score_music.Scorer.notes, score_music.Scorer.gestures
    real_gestures = score_repertoire.Scorer.gestures

    def __init__(self, cases: list[Case], sureness: float = 0.5) -> None:
        self._sureness = sureness
        self.misses, self.heard, self.flags = [], {}, []
        self.scratch, self.sets = tempfile.TemporaryDirectory(), defaultdict(list)
        for case in cases:
            self.sets[case["set"]].append(case | {"path": str(case["path"])})

    def run(self, words: list[str], paths: list[str], key: str) -> dict[str, Events]:
        return {path: hear(path, self._sureness, "--trend" in words) for path in paths}

    def offers(self, *flag: str) -> bool:
        return True


def hear(path: str, sureness: float, trend: bool) -> Events:
    samples, rate = soundfile.read(path, dtype="float32")
    processor = Processor(rate, sureness=sureness, notes=True, trend=trend)
    return [event.as_dict() for event in processor.process(samples) + processor.flush()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["notes", "gestures", "real_gestures"])
    parser.add_argument("--all", action="store_true", help="score the files that were learned from too")
    parser.add_argument("--misses", action="store_true")
    arguments = parser.parse_args()
    learned, kept_back = RECORDINGS.fit(validating=True)
    validator = Validator(kept_back + learned * arguments.all)
    for part in arguments.parts:
        for name, value in getattr(validator, part)():
            print(f"{name:34}{value:8.1f}", flush=True)
    if arguments.misses:
        print(*dict.fromkeys(validator.misses), sep="\n")


if __name__ == "__main__":
    main()
