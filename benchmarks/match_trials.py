"""The sets of phrases and queries on which matching is tuned and measured. None has a `check` file."""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import retakes
from benchmarks.real_repeats import ONSET, RATE, Phrase, Recordings
from hairpin.files.audio.reader import read_mono
from hairpin.models.matching.phrase import MAX_PHRASE_S
from training.signals import tunes

TUNES = 100
UNRELATED_SETS = ("listen", "onsets", "sketch", "glissando", "swell", "trill")

Sound = tuple[np.ndarray, int]  # its samples and their rate


class Trial(NamedTuple):
    """A table has a row for each query, a column for each phrase."""

    title: str
    phrases: list[Sound]
    queries: list[Sound]
    is_original: np.ndarray
    is_rival: np.ndarray  # a phrase that is neither is left out of that query's library
    clocks: list | None = None  # for each query, some of its moments and the same in its original, in seconds


def trials(shared: Path) -> Iterator[Trial]:
    recordings = Recordings(shared / "music")
    yield _real_repeats(recordings)
    yield _performed_again(recordings)
    yield from _corpus_trials(shared / "corpus")
    written = [tunes.compose(seed) for seed in range(5000, 5000 + TUNES)]
    phrases = [(tunes.play(tune), tunes.RATE) for tune in written]
    queries = [(tunes.play(tune, take), tunes.RATE) for take, tune in enumerate(written)]
    yield _one_to_one("tunes", phrases, queries, range(TUNES))


def halved(trial: Trial) -> Trial:
    """The trial with half of each query, from anywhere in it."""
    shares = np.random.default_rng(0).uniform(0, 0.5, len(trial.queries))
    firsts = [int(share * len(samples)) for share, (samples, _) in zip(shares, trial.queries, strict=True)]
    cuts = list(zip(firsts, trial.queries, strict=True))
    clocks = trial.clocks and [
        (ours_s - first / rate, theirs_s)
        for (ours_s, theirs_s), (first, (_, rate)) in zip(trial.clocks, cuts, strict=True)
    ]
    queries = [(samples[first:][: len(samples) // 2], rate) for first, (samples, rate) in cuts]
    return trial._replace(queries=queries, clocks=clocks)


def _real_repeats(recordings: Recordings) -> Trial:
    firsts, seconds = zip(*recordings.repeats(), strict=True)
    others = list(recordings.openings())
    is_original = np.eye(len(firsts), len(firsts) + len(others), dtype=bool)
    is_rival = np.zeros_like(is_original)
    is_rival[:, len(firsts) :] = [[other.piece != query.piece for other in others] for query in seconds]
    clocks = [(b.notes[:, ONSET], a.notes[:, ONSET]) for a, b in zip(firsts, seconds, strict=True)]
    return Trial("real repeats", _sounds([*firsts, *others]), _sounds(seconds), is_original, is_rival, clocks)


def _performed_again(recordings: Recordings) -> Trial:
    phrases, rng = list(recordings.openings()), np.random.default_rng(1)
    takes = [retakes.performed_again(*pair, rng) for pair in zip(phrases * 2, cycle(retakes.MANNERS))]
    queries = [(take.astype(np.float32), RATE) for take in takes]
    return _one_to_one("performed again", _sounds(phrases), queries, [*range(len(phrases))] * 2)


def _corpus_trials(corpus: Path) -> Iterator[Trial]:
    def read(path: Path) -> Sound:
        return read_mono(path, print, MAX_PHRASE_S)

    names = sorted(path.name for path in (corpus / "melody").iterdir())
    melodies = [read(corpus / "melody" / name) for name in names]
    cases = [json.loads(line) for line in (corpus / "cases.jsonl").read_text().splitlines()]
    cases = [case for case in cases if case["set"] == "query"]
    queries = [read(corpus / case["file"]) for case in cases]
    yield _one_to_one("corpus queries", melodies, queries, [names.index(case["match"]) for case in cases])

    rng = np.random.default_rng(2015)
    queries = [retakes.replayed(*melody, rng) for melody in melodies * 2]
    yield _one_to_one("replayed", melodies, queries, [*range(len(names))] * 2)

    queries = [read(path) for name in UNRELATED_SETS for path in sorted((corpus / name).iterdir())[1::3]]
    yield _one_to_one("other music", melodies, queries, [-1] * len(queries))


def _one_to_one(title: str, phrases: list[Sound], queries: list[Sound], originals: Sequence[int]) -> Trial:
    is_original = np.arange(len(phrases)) == np.array(originals)[:, None]
    return Trial(title, phrases, queries, is_original, ~is_original)


def _sounds(phrases: Iterable[Phrase]) -> list[Sound]:
    return [(phrase.samples, RATE) for phrase in phrases]
