"""What both training commands share: their arguments, and workers that draw takes on every core."""

import argparse
import gc
import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hairpin.files.weights import FOLDER
from training.material.library import Library
from training.material.recordings import Recordings
from training.material.take import Random

_library: Library


class Workers:
    """Each take has its own seed, so the count of cores changes nothing.

    Ask for the first examples before JAX does any work: its threads do not survive a fork.
    """

    def __init__(self, library: Library, seed: int) -> None:
        global _library
        _library, self._seed, self._rounds = library, seed, 0
        gc.collect()  # a worker that freed a decoder of ours would wait for threads that it doesn't have
        self._pool = ProcessPoolExecutor(mp_context=multiprocessing.get_context("fork"))

    def examples(self, make: Callable[[Library, Random], Any], count: int) -> list[Any]:
        self._rounds += 1
        work = partial(_work, make, self._seed, self._rounds)
        return list(self._pool.map(work, range(count), chunksize=20))

    def close(self) -> None:
        self._pool.shutdown()


def _work(make: Callable[[Library, Random], Any], *seeds: int) -> Any:
    return make(_library, np.random.default_rng(seeds))


def begin(description: str, file: str) -> tuple[Workers, Random, Path]:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("recordings", type=Path, help="the folder of corpus, music and repertoire")
    parser.add_argument("--validate", action="store_true", help="keep back a fifth of the fit files")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=FOLDER / file)
    arguments = parser.parse_args()
    library = Library(Recordings(arguments.recordings), arguments.validate)
    return Workers(library, arguments.seed), np.random.default_rng(arguments.seed), arguments.out
