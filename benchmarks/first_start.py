"""A first start with an empty cache, against that of another commit.

    python -m benchmarks.first_start [--against COMMIT] [--runs 3]

Each start is the whole of a `hairpin demo` that plays a tenth of a second, by the wall clock. It needs git
and the project's history. The exit status is 1 if the target is missed.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from benchmarks.releases import CHECKOUT, LAST_RELEASE, checked_out
from benchmarks.rig.receiver import Receiver


def first_start_s(checkout: Path) -> float:
    with tempfile.TemporaryDirectory() as cache, closing(Receiver()) as receiver:
        command = [sys.executable, "-m", "hairpin", "demo", "--seconds", "0.1", "--osc", receiver.destination]
        environment = os.environ | {"HAIRPIN_CACHE": cache, "PYTHONPATH": str(checkout)}
        began = time.perf_counter()
        subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True)
        return time.perf_counter() - began


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--against", default=LAST_RELEASE, metavar="COMMIT")
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    with checked_out(options.against) as other:
        runs = [(first_start_s(other), first_start_s(CHECKOUT)) for _ in range(options.runs)]
    theirs_s, ours_s = map(statistics.median, zip(*runs, strict=True))
    print(f"{options.against}: {theirs_s:.1f} s. Here: {ours_s:.1f} s, {ours_s / theirs_s:.2f} of that.")
    return ours_s <= theirs_s


if __name__ == "__main__":
    sys.exit(not main())
