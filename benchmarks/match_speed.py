"""A warm query in 10,000 phrases, against one in 1,000.

python -m benchmarks.match_speed [FOLDER] [--method skeleton | --fragment]

The phrases are synthesised into FOLDER once (about 1 GB) and indexed once; later runs reuse both.
"query" is a fresh `Library` in a running program: it loads the descriptor cache, checks every file for
changes, reads and describes the query, and searches. "command" is the whole of `hairpin match`, so it
adds starting Python, the imports and loading the kernels. The memory is that command's peak.
The growth in cost is that of the query's processor time.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

from hairpin.library.search import Library
from hairpin.models.matching import Method
from training.signals import tunes

SIZES = (1000, 10_000)
RATE_HZ = 8000  # a descriptor does not depend on the rate
NOTES = 14  # about 6 s. A fragment is half a phrase, and its search grows with the length of both
QUERIES = 5
TARGET_S, FRAGMENT_TARGET_S, TARGET_MB, TARGET_GROWTH = 1.0, 2.0, 500, 10
# A child's peak memory starts from its parent's, so the command is started by a small go-between.
MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def write(path: Path, seed: int, take: int | None = None, half: bool = False) -> Path:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(".draft.wav")
        samples = tunes.play(tunes.compose(seed, NOTES), take, RATE_HZ)
        soundfile.write(
            draft, samples[len(samples) // 4 :][: len(samples) // 2] if half else samples, RATE_HZ
        )
        draft.replace(path)
    return path


def command(folder: Path, method: Method, fragment: bool, query: Path) -> tuple[float, float]:
    """Its seconds and its peak megabytes."""
    words = [sys.executable, "-m", "hairpin", "match", "--library", folder, "--method", method, query]
    words += ["--fragment"] * fragment
    seconds, peak = map(float, subprocess.check_output([sys.executable, "-c", MEASURE, *words]).split())
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def query_seconds(folder: Path, method: Method, fragment: bool, query: Path) -> tuple[float, float]:
    """On the clock, and of processor time."""
    began, used = time.perf_counter(), time.process_time()
    Library(folder, method, fragment=fragment).match(query)
    return time.perf_counter() - began, time.process_time() - used


def main(root: Path, method: Method, fragment: bool) -> bool:
    # The smaller library is a subfolder of the larger.
    folders = [root / "phrases" / "first", root / "phrases"]
    for seed in range(SIZES[1]):
        write(folders[seed >= SIZES[0]] / f"{seed:05}.wav", seed)
    search, target_s = ("fragment", FRAGMENT_TARGET_S) if fragment else (method, TARGET_S)
    queries = {
        kind: [write(root / search / f"{kind}-{n}.wav", first + n, n, fragment) for n in range(QUERIES)]
        for kind, first in (("repeated", 0), ("new", SIZES[1]))
    }
    print(f"{search}, {os.cpu_count()} cores; medians of {QUERIES} queries")
    print(f"{'phrases':>8}{'tune':>10}{'query s':>9}{'its CPU s':>11}{'command s':>11}{'MB':>6}")
    worst = []
    for size, folder in zip(SIZES, folders, strict=True):
        command(folder, method, fragment, queries["new"][0])
        query_seconds(folder, method, fragment, queries["new"][0])
        rows = []
        for kind, paths in queries.items():
            seconds, cpu_s = np.median(
                [query_seconds(folder, method, fragment, path) for path in paths], axis=0
            )
            whole_s, peaks_mb = zip(*(command(folder, method, fragment, path) for path in paths), strict=True)
            print(
                f"{size:8}{kind:>10}{seconds:9.3f}{cpu_s:11.3f}{np.median(whole_s):11.2f}{max(peaks_mb):6.0f}"
            )
            rows.append((seconds, cpu_s, max(peaks_mb)))
        worst.append(np.max(rows, axis=0))
    (_, small_cpu_s, _), (seconds, cpu_s, peak_mb) = worst
    growth = cpu_s / small_cpu_s
    print(f"query {seconds:.2f} s (target: under {target_s:g}), {peak_mb:.0f} MB (under {TARGET_MB}),")
    print(f"{growth:.1f} times the cost in {SIZES[0]} phrases (at most {TARGET_GROWTH})")
    return bool(seconds >= target_s or peak_mb >= TARGET_MB or growth > TARGET_GROWTH)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "folder", nargs="?", type=Path, default=Path(tempfile.gettempdir(), "hairpin-phrases")
    )
    parser.add_argument("--method", choices=("dtw", "skeleton"), default="dtw")
    parser.add_argument("--fragment", action="store_true")
    arguments = parser.parse_args()
    sys.exit(main(arguments.folder, arguments.method, arguments.fragment))
