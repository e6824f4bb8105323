"""The whole chain against aubio's pitch and onset detectors, and a long run against a short one.

    python -m benchmarks.chain_speed [--hours 1]

The audio is the demo at 44.1 kHz. Times are CPU times, the best of several interleaved runs.
The exit status is 1 if a target is missed.
"""

import argparse
import sys
import time
from collections.abc import Callable
from functools import partial

import aubio
import numpy as np
import psutil

from hairpin import Processor
from hairpin.stream.demo_solo import demo_performance

RATE = 44_100
BLOCK = 256
RUNS = 9
SHORT_RUN_S = 360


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


def against_aubio(samples: np.ndarray) -> bool:
    blocks, processor = samples.reshape(-1, BLOCK), Processor(RATE)
    contenders = [
        ("aubio yinfft and hfc", partial(run_aubio, blocks), 0),
        ("Hairpin, whole recording", partial(run_hairpin, processor, samples[None]), 2),
        (f"Hairpin, blocks of {BLOCK}", partial(run_hairpin, processor, blocks), 1),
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
    hours = parser.parse_args().hours
    samples = demo_performance(RATE)
    samples = samples[: len(samples) // BLOCK * BLOCK]
    return all([against_aubio(samples), long_against_short(samples, hours)])


if __name__ == "__main__":
    sys.exit(not main())
