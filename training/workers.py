"""Draw and hear takes on every core. Each take has a seed of its own, so the count of cores changes nothing."""

import multiprocessing
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from training.material.library import Library
from training.material.take import Random

_library: Library


class Workers:
    """Start them before JAX does any work: its threads do not survive a fork."""

    def __init__(self, library: Library, seed: int) -> None:
        global _library
        _library, self._seed, self._rounds = library, seed, 0
        self._pool = multiprocessing.get_context("fork").Pool()

    def lessons(self, make: Callable[[Library, Random], Any], count: int) -> list[Any]:
        self._rounds += 1
        return self._pool.map(partial(_work, make, self._seed, self._rounds), range(count), chunksize=20)

    def close(self) -> None:
        self._pool.terminate()


def _work(make: Callable[[Library, Random], Any], *seeds: int) -> Any:
    return make(_library, np.random.default_rng(seeds))
