"""Compile bound kernels at the same time, each module's in a process of its own, through the cache.

Whatever fails here is compiled in the usual way when it is first needed.
"""

import os
import pickle
import subprocess
import sys
from collections import defaultdict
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

Jobs = dict[str, Any]  # signatures, by the name of the kernel


def compile_together(wanted: Iterable[Bound]) -> None:
    jobs: dict[str, Jobs] = defaultdict(dict)
    for bound in wanted:
        if cache_folder("kernels") and not _is_compiled(bound):
            jobs[bound.kernel.py_func.__module__][bound.kernel.py_func.__name__] = bound.signature
    if jobs and _can_start_python():
        report_compiled(0.0)
        try:
            with suppress(OSError):
                _run(jobs)
        finally:
            report_compiled(1.0)


def _is_compiled(bound: Bound) -> bool:
    kernel, signature = bound.kernel, bound.signature
    return signature in kernel.overloads or KernelCache(kernel.py_func).holds(signature, kernel.targetctx)


def _can_start_python() -> bool:
    """In a frozen program, or embedded in a host, `sys.executable` would start the program again."""
    return not getattr(sys, "frozen", False) and Path(sys.executable or "").name.lower().startswith("python")


def _run(jobs: dict[str, Jobs]) -> None:
    shares = dict.fromkeys(jobs, 0.0)

    def follow(module: str, lines: IO[bytes]) -> None:
        for line in lines:
            with suppress(ValueError):  # a site's own start-up may print too
                shares[module] = float(line)

    with ThreadPoolExecutor(len(jobs)) as readers, ExitStack() as children:
        reading = []
        for module, signatures in jobs.items():
            child = children.enter_context(_start_worker())
            children.callback(child.kill)
            assert child.stdin and child.stdout
            with child.stdin:
                pickle.dump((module, signatures), child.stdin)
            reading.append(readers.submit(follow, module, child.stdout))
        while wait(reading, _REPORT_EVERY_S).not_done:
            report_compiled(min(sum(shares.values()) / len(shares), 0.99))


def _start_worker() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
    )


def _work() -> None:
    module, signatures = pickle.load(sys.stdin.buffer)  # from the parent, through a pipe of their own
    done = 0.0

    def tell(share: float) -> None:
        nonlocal done
        done = max(done, share)  # the first kernel is the large one
        print(done, flush=True)

    with watching_compilation(tell):
        for name, signature in signatures.items():
            getattr(import_module(module), name).kernel.compile(signature)
    os._exit(0)  # freeing it all would take another second


if __name__ == "__main__":
    _work()
