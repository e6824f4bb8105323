"""A warm query in 10,000 phrases, against one in 1,000.

python -m benchmarks.match_speed [FOLDER] [--method skeleton]

The phrases are synthesised into FOLDER once (about 500 MB) and indexed once; later runs reuse both.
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
from training.signals import tunes

SIZES = (1000, 10_000)
RATE_HZ = 8000  # a descriptor's size depends on neither the rate nor the length, so these can be small
NOTES = 6
QUERIES = 5
TARGET_S, TARGET_MB, TARGET_GROWTH = 1.0, 500, 10
# A child's peak memory starts from its parent's, so the command is started by a small go-between.
MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def write(path, seed, take=None):
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(".draft.wav")
        soundfile.write(draft, tunes.play(tunes.compose(seed, NOTES), take, RATE_HZ), RATE_HZ)
        draft.replace(path)
    return path


def command(folder, method, query):
    """Its seconds and its peak megabytes."""
    words = [sys.executable, "-m", "hairpin", "match", "--library", folder, "--method", method, query]
    seconds, peak = map(float, subprocess.check_output([sys.executable, "-c", MEASURE, *words]).split())
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def query_seconds(folder, method, query):
    """On the clock, and of processor time."""
    began, used = time.perf_counter(), time.process_time()
    Library(folder, method).match(query)
    return time.perf_counter() - began, time.process_time() - used


def main(root, method):
    # The smaller library is a subfolder of the larger.
    folders = [root / "phrases" / "first", root / "phrases"]
    for seed in range(SIZES[1]):
        write(folders[seed >= SIZES[0]] / f"{seed:05}.wav", seed)
    queries = {
        "repeated": [write(root / f"repeated-{seed}.wav", seed, take=seed) for seed in range(QUERIES)],
        "new": [write(root / f"new-{seed}.wav", SIZES[1] + seed) for seed in range(QUERIES)],
    }
    print(f"{method}, {os.cpu_count()} cores; medians of {QUERIES} queries")
    print(f"{'phrases':>8}{'tune':>10}{'query s':>9}{'its CPU s':>11}{'command s':>11}{'MB':>6}")
    worst = []
    for size, folder in zip(SIZES, folders, strict=True):
        command(folder, method, queries["new"][0])
        query_seconds(folder, method, queries["new"][0])
        rows = []
        for kind, paths in queries.items():
            seconds, cpu_s = np.median([query_seconds(folder, method, path) for path in paths], axis=0)
            whole_s, peaks_mb = zip(*(command(folder, method, path) for path in paths), strict=True)
            print(
                f"{size:8}{kind:>10}{seconds:9.3f}{cpu_s:11.3f}{np.median(whole_s):11.2f}{max(peaks_mb):6.0f}"
            )
            rows.append((seconds, cpu_s, max(peaks_mb)))
        worst.append(np.max(rows, axis=0))
    (_, small_cpu_s, _), (seconds, cpu_s, peak_mb) = worst
    growth = cpu_s / small_cpu_s
    print(f"query {seconds:.2f} s (target: under {TARGET_S:g}), {peak_mb:.0f} MB (under {TARGET_MB}),")
    print(f"{growth:.1f} times the cost in {SIZES[0]} phrases (at most {TARGET_GROWTH})")
    return bool(seconds >= TARGET_S or peak_mb >= TARGET_MB or growth > TARGET_GROWTH)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "folder", nargs="?", type=Path, default=Path(tempfile.gettempdir(), "hairpin-phrases")
    )
    parser.add_argument("--method", choices=("dtw", "skeleton"), default="dtw")
    arguments = parser.parse_args()
    sys.exit(main(arguments.folder, arguments.method))
