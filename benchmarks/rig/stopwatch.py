"""Time one contender on takes, one at a time, in a process of its own. That lets it be another commit.

python stopwatch.py TAKES.npz BLOCK aubio|VOCABULARY

Each line of input is a take's name, and is answered with the CPU seconds that it took.
"""

import sys
import time
from collections.abc import Callable

import numpy as np

RATE = 44_100


def aubio_detectors(block_frames: int) -> Callable[[np.ndarray], object]:
    import aubio

    pitch, onset = (
        aubio.pitch("yinfft", 2048, block_frames, RATE),
        aubio.onset("hfc", 1024, block_frames, RATE),
    )
    return lambda block: (pitch(block), onset(block))


def whole_chain(vocabulary: str) -> Callable[[np.ndarray], object]:
    from hairpin import Processor

    return Processor(RATE, vocabulary=vocabulary, notes=True).process


def main(path: str, block_frames: int, contender: str) -> None:
    takes = {name: list(samples.reshape(-1, block_frames)) for name, samples in np.load(path).items()}
    process = aubio_detectors(block_frames) if contender == "aubio" else whole_chain(contender)
    for line in sys.stdin:
        blocks, began = takes[line.strip()], time.process_time()
        for block in blocks:
            process(block)
        print(time.process_time() - began, flush=True)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), sys.argv[3])
