"""How often each method finds the right phrase, and how often it rightly finds none.

python -m benchmarks.match_accuracy [CORPUS]
"""

import json
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import fftconvolve

from hairpin.errors import HairpinError
from hairpin.library.search import Library
from hairpin.models.matching import THRESHOLD
from training.signals import tunes

TUNES = 100
UNRELATED_SETS = ("listen", "onsets", "sketch", "glissando", "swell", "trill")
SEARCHES = {
    "dtw": ("dtw", "both"),
    "dtw, loudness": ("dtw", "loudness"),
    "dtw, pitch": ("dtw", "pitch"),
    "skeleton": ("skeleton", "both"),
}
SKELETON_SHARE = 1 / 3  # in the blend


def retake(path, rng):
    """The recording at another speed, with 10% rubato, 3 dB of shading, a room and hiss."""
    samples, rate = soundfile.read(path)

    def wave(length):
        return np.sin(2 * np.pi * (np.linspace(0, rng.uniform(0.5, 2), length) + rng.random()))

    tempo = rng.uniform(0.8, 1.25)
    positions = np.cumsum(tempo * (1 + 0.1 * wave(int(len(samples) / tempo))))
    take = np.interp(positions * len(samples) / positions[-1], np.arange(len(samples)), samples)
    room = np.logspace(0, -3, int(rate * rng.uniform(0.3, 0.8)))
    room *= rng.normal(size=len(room))
    room *= 0.2 / np.linalg.norm(room)
    room[0] = 1
    take = np.pad(fftconvolve(take * 10 ** (3 * wave(len(take)) / 20), room), rate // 2)
    return take + rng.normal(0, 0.015 * take.std(), len(take)), rate


def similarities(folder, queries):
    """For each search, a (queries, library files in name order) table. A query is arguments of `match`."""
    files = sorted(map(str, folder.iterdir()))
    libraries = {method: Library(folder, method) for method in ("dtw", "skeleton")}
    tables = {name: [] for name in SEARCHES}
    for query in queries:
        for name, (method, contour) in SEARCHES.items():
            try:
                found = libraries[method].match(*query, top=len(files), threshold=0, contour=contour)
            except HairpinError:
                found = []
            by_file = {match.file: match.similarity for match in found}
            tables[name].append([by_file.get(file, 0) for file in files])
    tables = {name: np.array(table) for name, table in tables.items()}
    dtw, skeleton = (-np.log(tables[name] + 1e-300) for name in ("dtw", "skeleton"))
    return tables | {"blend": np.exp(-(dtw ** (1 - SKELETON_SHARE)) * skeleton**SKELETON_SHARE)}


def report(title, tables, originals):
    print(f"\n{title}, {len(originals)} queries")
    print(f"{'':16}{'first %':>9}{'and over ψ %':>14}{'lead':>7}{'left out: none %':>18}")
    for name, table in tables.items():
        is_original = np.arange(table.shape[1]) == np.array(originals)[:, None]
        original, rival = table[is_original], np.where(is_original, 0, table).max(axis=1)
        first = original > rival
        shares = 100 * np.mean([first, first & (original >= THRESHOLD), rival < THRESHOLD], axis=1)
        lead = np.percentile(original - rival, 5)
        print(f"{name:16}{shares[0]:9.1f}{shares[1]:14.1f}{lead:7.3f}{shares[2]:18.1f}")


def main(corpus):
    warnings.simplefilter("ignore")
    melodies = corpus / "melody"
    names = sorted(path.name for path in melodies.iterdir())
    cases = [json.loads(line) for line in (corpus / "cases.jsonl").read_text().splitlines()]
    cases = [case for case in cases if case["set"] == "query"]
    print("lead: the original's similarity over its best rival's; 95% of the queries have more")
    tables = similarities(melodies, [(corpus / case["file"],) for case in cases])
    report("The corpus's queries", tables, [names.index(case["match"]) for case in cases])

    rng = np.random.default_rng(2015)
    tables = similarities(melodies, (retake(melodies / name, rng) for name in names * 2))
    report("New takes of the melodies", tables, [*range(len(names))] * 2)

    with tempfile.TemporaryDirectory() as folder:
        written = [tunes.compose(seed) for seed in range(5000, 5000 + TUNES)]
        for number, tune in enumerate(written):
            soundfile.write(f"{folder}/{number:03}.wav", tunes.play(tune), tunes.RATE)
        takes = ((tunes.play(tune, take), tunes.RATE) for take, tune in enumerate(written))
        report("Synthetic tunes, played again", similarities(Path(folder), takes), range(TUNES))

    unrelated = [(path,) for name in UNRELATED_SETS for path in sorted((corpus / name).iterdir())[1::3]]
    print(f"\nOther music against the melodies, {len(unrelated)} queries\n{'':16}{'none %':>9}")
    for name, table in similarities(melodies, unrelated).items():
        print(f"{name:16}{100 * np.mean(table.max(axis=1) < THRESHOLD):9.1f}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "../shared/corpus"))
