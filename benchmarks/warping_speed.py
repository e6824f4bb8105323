"""DTW against its peers, and the memory of `hairpin adsr` on a long note.

    python -m benchmarks.warping_speed

Needs the `bench` extra, and Linux or macOS. Exits with 1 if a figure falls short.
"""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import soundfile

FRAMES = 1000
PAIRS = 100
ROUNDS = 15
SAMPLE_RATE = 48_000
MOST_MEGABYTES = 500

Row = tuple[str, str, str, bool]  # what, figure, target, and whether it holds


def compare(what: str, ours: Callable[[], float], peer: Callable[[], float], target: float) -> Row:
    """Take turns, so that both meet the same machine, and keep each one's best time."""
    if not math.isclose(ours(), peer(), rel_tol=1e-4):
        sys.exit(f"{what}: the results differ")
    best_ms = [math.inf, math.inf]
    for _ in range(ROUNDS):
        for index, function in enumerate((ours, peer)):
            started = time.process_time()
            function()
            best_ms[index] = min(best_ms[index], 1000 * (time.process_time() - started))
    ratio = best_ms[1] / best_ms[0]
    return (
        what,
        f"{ratio:.1f} times ({best_ms[0]:.2f} ms, {best_ms[1]:.2f} ms)",
        f">= {target}",
        ratio >= target,
    )


def contour_speed() -> Row:
    """The kernel of `hairpin match`, at its own size and band. Neither side prunes or abandons.

    Ours is in float32, and dtaidistance has only float64.
    """
    from dtaidistance.dtw_ndim import distance_fast

    from hairpin.dsp.contour_distance import warping_cost
    from hairpin.models.matching.contours import BAND_FRAMES, SHAPE

    ours = np.random.default_rng(0).normal(size=(PAIRS, 2, *SHAPE)).cumsum(axis=-1).astype(np.float32)
    theirs, caps = np.ascontiguousarray(ours.swapaxes(2, 3), float), np.full(2, np.inf, np.float32)
    return compare(
        "match's distance, against dtaidistance",
        lambda: sum(math.sqrt(warping_cost(*pair, caps, BAND_FRAMES, math.inf)) for pair in ours),
        lambda: sum(distance_fast(*pair, window=BAND_FRAMES + 1, use_pruning=False) for pair in theirs),
        5,
    )


def speeds() -> Iterator[Row]:
    # Imported only now: a child's peak memory would count what this process held when it started the child.
    import dtw as dtw_python

    from hairpin.dsp.dtw import align
    from hairpin.dsp.step_patterns import PATTERNS

    x, y = np.random.default_rng(0).normal(size=(2, FRAMES)).cumsum(axis=1)
    yield contour_speed()
    for pattern in PATTERNS:
        yield compare(
            f"{pattern} path, against dtw-python",
            lambda pattern=pattern: align(x, y, pattern).cost,
            lambda pattern=pattern: dtw_python.dtw(x, y, step_pattern=pattern).distance,
            4,
        )


def write_note(path: Path, seconds: int) -> None:
    with soundfile.SoundFile(path, "w", SAMPLE_RATE, 1) as file:
        for second in range(seconds + 1):
            times = second + np.arange(SAMPLE_RATE) / SAMPLE_RATE
            gain = np.interp(times, [0.3, 0.4, 0.7, seconds, seconds + 0.3], [0, 0.3, 0.2, 0.2, 0])
            gain *= 1 + 0.1 * np.sin(2 * np.pi * 5 * times)
            file.write(gain * sum(np.sin(2 * np.pi * 220 * k * times) / k for k in range(1, 9)))


def peak_megabytes(note: Path, cache: Path) -> float:
    command = [sys.executable, "-m", "hairpin", "adsr", "--json", str(note)]
    child = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, env={**os.environ, "HAIRPIN_CACHE": str(cache)}
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit("hairpin adsr failed")
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def memory() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for seconds in 60, 240:
            write_note(folder / f"{seconds}.wav", seconds)
        cold, warm, longer = (peak_megabytes(folder / f"{seconds}.wav", folder) for seconds in (60, 60, 240))
    for what, megabytes in ("adsr, 60 s note, compiling", cold), ("adsr, 60 s note", warm):
        yield what, f"{megabytes:.0f} MB", f"< {MOST_MEGABYTES}", megabytes < MOST_MEGABYTES
    # A table of one byte for each pair of frames would take 3,600 MB here.
    yield "adsr, 240 s note", f"{longer / warm:.1f} times that ({longer:.0f} MB)", "< 4", longer < 4 * warm


def main() -> bool:
    short = False
    for part in memory, speeds:
        for what, figure, target, holds in part():
            print(f"{what:42}{figure:36}{target:8}{'' if holds else 'SHORT'}", flush=True)
            short |= not holds
    return short


if __name__ == "__main__":
    sys.exit(main())
