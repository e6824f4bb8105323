"""The whole chain against the last release and aubio, with a taught gesture, and over a long run.

    python -m benchmarks.chain_speed [--hours 1] [--against COMMIT]

All hear the same real performances at 44.1 kHz, rests included. They take turns at each take, and each one's
best CPU time counts. The long run repeats the demo. The exit status is 1 if a target is missed.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import soxr

from benchmarks import corpus, teach
from benchmarks.releases import CHECKOUT, LAST_RELEASE, checked_out
from benchmarks.rig import stopwatch
from benchmarks.rig.stopwatch import RATE
from hairpin import Processor
from hairpin.dsp.synth import hiss
from hairpin.stream.demo_solo import NOISE_FLOOR_DB, demo_performance
from hairpin.teaching.learning import learn_gesture
from hairpin.teaching.vocabulary_editor import VocabularyEditor

BLOCK = 256
OVER_RELEASE, TAUGHT_OVER_DEFAULT = 1.15, 0.8  # targets, as ratios of speed
SETS, TAKES_A_SET, SECONDS_A_TAKE = ("played", "chorale", "plucked", "sung", "vibrato"), 4, 10
RUNS = 7
SHORT_RUN_S = 360


class Contender(NamedTuple):
    vocabulary: str = "default"  # or "aubio"
    block: int = BLOCK
    checkout: Path = CHECKOUT


def real_music() -> list[np.ndarray]:
    cases = corpus.RECORDINGS.music("check")
    chosen = [case for name in SETS for case in [one for one in cases if one["set"] == name][:TAKES_A_SET]]
    return [
        soxr.resample(samples[: SECONDS_A_TAKE * rate], rate, RATE)
        for samples, rate in map(corpus.audio, chosen)
    ]


def taught_vocabulary(name: str, folder: Path) -> str:
    study = teach.STUDIES[name]
    editor = VocabularyEditor(path := folder / f"{name}.toml", name, study.track)
    learn_gesture(editor, name, study.track, teach.load(study.track, *study.takes)[:2])
    editor.save()
    return str(path)


def speeds(contenders: dict[str, Contender], takes: list[np.ndarray], folder: Path) -> dict[str, float]:
    """As multiples of real time."""
    takes = [take[: len(take) // BLOCK * BLOCK].astype(np.float32) for take in takes]
    np.savez(path := folder / "takes.npz", **{str(index): take for index, take in enumerate(takes)})
    times_s = np.zeros((RUNS, len(takes), len(contenders)))
    with ExitStack() as stack:
        timers = [stack.enter_context(_start(one, path)) for one in contenders.values()]
        for run, take, contender in np.ndindex(times_s.shape):
            print(take, file=timers[contender].stdin, flush=True)
            times_s[run, take, contender] = float(timers[contender].stdout.readline())
    return dict(zip(contenders, sum(map(len, takes)) / RATE / times_s.min(axis=0).sum(axis=0), strict=True))


def _start(contender: Contender, takes: Path) -> subprocess.Popen:
    command = [sys.executable, "-P", stopwatch.__file__, takes, str(contender.block), contender.vocabulary]
    environment = os.environ | {"PYTHONPATH": str(contender.checkout)}
    if contender.checkout != CHECKOUT:
        environment["HAIRPIN_CACHE"] = str(contender.checkout / "cache")
    return subprocess.Popen(
        command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )


def against_peers(commit: str) -> bool:
    with checked_out(commit) as release, tempfile.TemporaryDirectory() as scratch:
        pair, folder = {commit: Contender(checkout=release), "Hairpin": Contender()}, Path(scratch)
        taught = {
            f"with a taught {name}": Contender(taught_vocabulary(name, folder)) for name in teach.STUDIES
        }
        contenders = {"aubio": Contender("aubio")} | pair | {"in blocks of 64": Contender(block=64)} | taught
        music, rest = (
            speeds(contenders, real_music(), folder),
            speeds(pair, [hiss(20 * RATE, NOISE_FLOOR_DB)], folder),
        )
    peers = "aubio", commit, "Hairpin"
    print(f"{'times as fast as':24}{'real time':>10}", *(f"{peer:>10}" for peer in peers))
    for name, speed in music.items():
        print(f"{name:24}{speed:10.0f}", *(f"{speed / music[peer]:10.2f}" for peer in peers))
    for name, speed in rest.items():
        print(f"A long rest costs {name} {music[name] / speed:.2f} of what music does.")
    is_taught_fast = all(music[name] >= TAUGHT_OVER_DEFAULT * music["Hairpin"] for name in taught)
    return music["Hairpin"] >= OVER_RELEASE * music[commit] and is_taught_fast


def long_against_short(samples: np.ndarray, hours: float) -> bool:
    processor, spent_s, marks = Processor(RATE), 0.0, []
    for until_s in SHORT_RUN_S, hours * 3600:
        while processor.at < until_s:
            began, events = time.process_time(), processor.process(samples)
            spent_s += time.process_time() - began
        megabytes = psutil.Process().memory_info().rss / 1e6
        heard = [e.label for e in events if e.kind == "profile" and e.state == "end" and e.label != "steady"]
        marks.append((spent_s / processor.at, megabytes, heard))
        print(f"{processor.at / 60:6.0f} minutes: {spent_s:7.2f} s of CPU, {megabytes:6.1f} MB;", *heard)
    (short_cost, short_mb, short_heard), (long_cost, long_mb, long_heard) = marks
    print(f"cost a second of audio, long over short: {long_cost / short_cost:.2f}")
    return long_cost < 1.2 * short_cost and long_mb < 1.02 * short_mb and long_heard == short_heard


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--hours", type=float, default=1.0)
    parser.add_argument("--against", default=LAST_RELEASE, metavar="COMMIT")
    options = parser.parse_args()
    is_fast = against_peers(options.against)
    demo = demo_performance(RATE)
    return long_against_short(demo[: len(demo) // BLOCK * BLOCK], options.hours) and is_fast


if __name__ == "__main__":
    sys.exit(not main())
