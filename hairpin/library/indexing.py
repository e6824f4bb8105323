"""Describe many files on every core."""

import os
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from multiprocessing import Pipe
from multiprocessing.connection import wait
from typing import Any, NamedTuple

import numpy as np

from hairpin.errors import HairpinError
from hairpin.files.audio.reader import read_mono
from hairpin.models.matching.phrase import MAX_PHRASE_S, UnmatchableError
from hairpin.system.child import PipeEnd, end_child, start_child

Describe = Callable[[np.ndarray, int], np.ndarray]

FILES_WORTH_A_PROCESS = 50  # starting one takes about as long as describing these


class Described(NamedTuple):
    path: str
    descriptor: np.ndarray | None  # None if the file is of no use
    warnings: list[str]


def describe_files(describe: Describe, paths: list[str], processes: bool) -> Generator[Described, None, None]:
    """Each file's descriptor, in any order. Closing the generator stops the work.

    Threads share the cores while they decode and run kernels. Processes share them all the time, but
    they import the main script again, which only a caller that guards it can allow.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    workers = min(cores, len(paths) // FILES_WORTH_A_PROCESS)
    if processes and workers > 1:
        yield _describe_file(describe, paths[0])  # compiles the kernels once, for all the workers
        yield from _in_processes(describe, paths[1:], workers)
    else:
        with ThreadPoolExecutor(cores) as pool:
            yield from pool.map(partial(_describe_file, describe), paths)


def _in_processes(describe: Describe, paths: list[str], workers: int) -> Generator[Described, None, None]:
    children = []
    waiting: dict[Any, list[str]] = {}  # what each worker's pipe still owes, last file first
    try:
        for worker in range(workers):
            ours, theirs = Pipe()
            children.append(start_child(_work, describe, theirs))
            theirs.close()
            waiting[ours] = paths[worker::workers][::-1]
        for pipe, share in waiting.items():
            pipe.send(share[::-1])
        while busy := [pipe for pipe, share in waiting.items() if share]:
            ready = wait(busy)
            for pipe in (pipe for pipe in busy if pipe in ready):
                yield pipe.recv()
                waiting[pipe].pop()
    except (EOFError, ConnectionError):
        raise HairpinError(
            f"Indexing stopped at {waiting[pipe][-1]}. If that happens again, move it out of the library."
        ) from None
    finally:
        for child in children:
            end_child(child, patience_s=0)


def _work(describe: Describe, parent: PipeEnd) -> None:
    for path in parent.recv():
        parent.send(_describe_file(describe, path))


def _describe_file(describe: Describe, path: str) -> Described:
    warnings: list[str] = []
    try:
        descriptor = describe(*read_mono(path, warnings.append, MAX_PHRASE_S))
    except HairpinError as error:
        reason = f"{path} {error}" if isinstance(error, UnmatchableError) else error
        return Described(path, None, [f"Left out of the library: {reason}"])
    return Described(path, descriptor, warnings)
