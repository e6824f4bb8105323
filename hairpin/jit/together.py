"""Compile groups of bound kernels at the same time, each in a process of its own, through the cache.

Whatever fails here is compiled in the usual way when it is first needed.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from importlib import import_module
from pathlib import Path
from typing import IO, Any

from hairpin.jit.binding import Bound
from hairpin.jit.cache import KernelCache
from hairpin.system.compiling import report_compiled, watching_compilation
from hairpin.system.folders import cache_folder

_REPORT_EVERY_S = 0.1

Job = dict[tuple[str, str], Any]  # signatures, by the module and the name of the kernel


def compile_together(*groups: Iterable[Bound]) -> None:
    """Kernels that share parts belong in one group, where those are compiled once."""
    jobs = [job for job in map(_job, groups) if job] if cache_folder("kernels") else []
    if jobs and _can_start_python():
        report_compiled(0.0)
        try:
            with suppress(OSError):
                _run(jobs)
        finally:
            report_compiled(1.0)


def _job(group: Iterable[Bound]) -> Job:
    return {bound.name: bound.signature for bound in group if not _is_compiled(bound)}


def _is_compiled(bound: Bound) -> bool:
    kernel, signature = bound.kernel, bound.signature
    return signature in kernel.overloads or KernelCache(kernel.py_func).holds(signature, kernel.targetctx)


def _can_start_python() -> bool:
    """In a frozen program, or embedded in a host, `sys.executable` would start the program again."""
    return not getattr(sys, "frozen", False) and Path(sys.executable or "").name.lower().startswith("python")


def _run(jobs: list[Job]) -> None:
    shares = [0.0] * len(jobs)

    def follow(index: int, lines: IO[bytes]) -> None:
        for line in lines:
            with suppress(ValueError):  # a site's own start-up may print too
                shares[index] = float(line)

    with ThreadPoolExecutor(len(jobs)) as readers, ExitStack() as children:
        reading, workers = [], []
        for _ in jobs:  # all at once, since a worker reads its job only when it has started
            workers.append(children.enter_context(_start_worker()))
            children.callback(workers[-1].kill)
        for index, (job, child) in enumerate(zip(jobs, workers, strict=True)):
            assert child.stdin and child.stdout
            with child.stdin:
                pickle.dump(job, child.stdin)
            reading.append(readers.submit(follow, index, child.stdout))
        while wait(reading, _REPORT_EVERY_S).not_done:
            report_compiled(min(sum(shares) / len(shares), 0.99))


def _start_worker() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
    )


def _work() -> None:
    job = pickle.load(sys.stdin.buffer)  # from the parent, through a pipe of their own
    done = 0.0

    def tell(share: float) -> None:
        nonlocal done
        done = max(done, share)  # the first kernel is the large one
        print(done, flush=True)

    with watching_compilation(tell):
        for (module, name), signature in job.items():
            getattr(import_module(module), name).kernel.compile(signature)
    os._exit(0)  # freeing it all would take another second


if __name__ == "__main__":
    _work()
