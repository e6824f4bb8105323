"""Keep the interpreter and the scheduler from delaying the live path."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

# How long the recorder's or the matcher's thread may keep the interpreter from the live path.
_SWITCH_INTERVAL_S = 0.0002
_REAL_TIME_PRIORITY = 1  # above every ordinary program, and below every audio thread


@contextmanager
def undisturbed() -> Iterator[None]:
    """For the calling thread. What it starts meanwhile runs at ordinary priority."""
    with ExitStack() as afterwards:
        afterwards.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
        afterwards.callback(gc.unfreeze)
        gc.freeze()  # a full collection of numba's objects would take many blocks
        if sys.platform == "linux" and os.sched_getscheduler(0) & ~os.SCHED_RESET_ON_FORK == os.SCHED_OTHER:
            with suppress(OSError):  # only users who are set up for audio work may
                _schedule(os.SCHED_FIFO, _REAL_TIME_PRIORITY)
                afterwards.callback(_schedule, os.SCHED_OTHER, 0)
        yield


def _schedule(policy: int, priority: int) -> None:
    if sys.platform == "linux":
        os.sched_setscheduler(0, policy | os.SCHED_RESET_ON_FORK, os.sched_param(priority))
