"""Draw and hear takes on every core. Each has its own seed, so the count of cores changes nothing."""

import gc
import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from training.material.library import Library
from training.material.take import Random

_library: Library


class Workers:
    """Ask for the first lessons before JAX does any work: its threads do not survive a fork."""

    def __init__(self, library: Library, seed: int) -> None:
        global _library
        _library, self._seed, self._rounds = library, seed, 0
        gc.collect()  # a worker that freed a decoder of ours would wait for threads that it doesn't have
        self._pool = ProcessPoolExecutor(mp_context=multiprocessing.get_context("fork"))

    def lessons(self, make: Callable[[Library, Random], Any], count: int) -> list[Any]:
        self._rounds += 1
        work = partial(_work, make, self._seed, self._rounds)
        return list(self._pool.map(work, range(count), chunksize=20))

    def close(self) -> None:
        self._pool.shutdown()


def _work(make: Callable[[Library, Random], Any], *seeds: int) -> Any:
    return make(_library, np.random.default_rng(seeds))
