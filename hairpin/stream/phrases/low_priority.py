"""Make a helper process yield to the live path."""

import os
import sys
from contextlib import suppress

NICENESS = 10  # a tenth of a contested core. The lowest priority would starve beside a heavy patch
_WINDOWS_BELOW_NORMAL = 0x4000


def lower_priority(pid: int) -> None:
    if sys.platform == "win32":
        import ctypes

        set_information = 0x200
        kernel = ctypes.windll.kernel32
        handle = kernel.OpenProcess(set_information, False, pid)
        kernel.SetPriorityClass(handle, _WINDOWS_BELOW_NORMAL)
        kernel.CloseHandle(handle)
    else:
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, pid, NICENESS)
