"""The whole chain against aubio's pitch and onset detectors, and a long run against a short one.

    python -m benchmarks.chain_speed [--hours 1] [--vocabulary NAME_OR_FILE]

Both hear the same real performances from ../shared/music, at 44.1 kHz. The long run repeats the demo.
Times are CPU times, the best of several interleaved runs. The exit status is 1 if a target is missed.
"""

import argparse
import sys
import time
from collections.abc import Callable
from functools import partial

import aubio
import numpy as np
import psutil
import soxr

from benchmarks.corpus import RECORDINGS
from hairpin import Processor
from hairpin.files.audio.reader import read_mono
from hairpin.stream.demo_solo import demo_performance

RATE = 44_100
BLOCK = 256
TARGETS = {256: 2.5, 64: 1.5}  # times as fast as aubio, by Hairpin's block
SETS, TAKES_A_SET, SECONDS_A_TAKE = ("played", "chorale", "plucked", "sung", "vibrato"), 4, 10
RUNS = 7
SHORT_RUN_S = 360


def real_music() -> np.ndarray:
    cases, takes = RECORDINGS.music("check"), []
    for name in SETS:
        for case in [case for case in cases if case["set"] == name][:TAKES_A_SET]:
            samples, rate = read_mono(case["path"], print, 600)
            takes.append(soxr.resample(samples[: SECONDS_A_TAKE * rate], rate, RATE))
    return np.concatenate(takes, dtype=np.float32)


def cpu_seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def run_aubio(blocks: np.ndarray) -> None:
    pitch, onset = aubio.pitch("yinfft", 2048, BLOCK, RATE), aubio.onset("hfc", 1024, BLOCK, RATE)
    for block in blocks:
        pitch(block)
        onset(block)


def run_hairpin(processor: Processor, blocks: np.ndarray) -> None:
    for block in blocks:
        processor.process(block)


def against_aubio(samples: np.ndarray, vocabulary: str) -> bool:
    samples = samples[: len(samples) // BLOCK * BLOCK]
    processor = Processor(RATE, vocabulary=vocabulary, notes=True)
    contenders = [(f"aubio, blocks of {BLOCK}", partial(run_aubio, samples.reshape(-1, BLOCK)), 0.0)] + [
        (f"Hairpin, blocks of {size}", partial(run_hairpin, processor, samples.reshape(-1, size)), target)
        for size, target in TARGETS.items()
    ]
    best_s = np.min([[cpu_seconds(work) for _, work, _ in contenders] for _ in range(RUNS)], axis=0)
    for (name, _, _), seconds in zip(contenders, best_s, strict=True):
        speed = len(samples) / RATE / seconds
        print(f"{name:28}{speed:6.0f} times real time {best_s[0] / seconds:6.2f} times aubio")
    return all(
        best_s[0] / seconds >= target for (_, _, target), seconds in zip(contenders, best_s, strict=True)
    )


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
    parser.add_argument("--vocabulary", default="default", help="for the comparison with aubio")
    options = parser.parse_args()
    is_fast = against_aubio(real_music(), options.vocabulary)
    demo = demo_performance(RATE)
    return long_against_short(demo[: len(demo) // BLOCK * BLOCK], options.hours) and is_fast


if __name__ == "__main__":
    sys.exit(not main())
