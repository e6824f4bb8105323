"""The evaluation corpus and its scorer, for scripts that run Hairpin in their own process."""

import importlib.util
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from hairpin import Processor
from hairpin.files.audio.reader import read_mono
from training.material.recordings import Case, Recordings

SHARED = Path(__file__).resolve().parents[2] / "shared"
GESTURE_SETS = ("swell", "glissando", "trill", "vibrato", "tremolo", "plain")

Events = list[dict[str, Any]]

_spec = importlib.util.spec_from_file_location("score", SHARED / "score.py")
if not (SHARED / "score.py").is_file() or not _spec or not _spec.loader:
    raise SystemExit(f"This benchmark needs the corpus and its score.py in {SHARED}.")
score = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(score)

RECORDINGS = Recordings(SHARED)
cases = RECORDINGS.corpus


def audio(case: Case) -> tuple[np.ndarray, int]:
    return read_mono(case["path"], print, 600)


def analyse(chosen: Iterable[Case], **settings: Any) -> list[tuple[Case, Events]]:
    results = []
    for case in chosen:
        samples, rate = audio(case)
        processor = Processor(rate, **settings)
        results.append((case, [event.as_dict() for event in processor.process(samples) + processor.flush()]))
    return results


def figures(method: Callable, results: list[tuple[Case, Events]]) -> dict[str, float]:
    """Run one of the scorer's methods, such as `score.Scorer.sketches`, on results at hand."""
    return dict(method(scorer(), results))


def scorer() -> Any:
    blank = score.Scorer.__new__(score.Scorer)
    blank.misses = []
    return blank
