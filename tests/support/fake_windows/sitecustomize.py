"""A Windows console for every Python that has this folder on its path, after Microsoft's documentation.

SIGUSR1 is Ctrl-Break, and SIGUSR2 closes the window. FAKE_WINDOWS may hold these words:

    legacy        the console refuses escape codes
    einval        writing to a closed pipe fails as it does on Windows
    slow-child    a helper process says that it is starting, and waits until a signal has had time to land

Each change of the console's mode is written to the screen, as <mode N>.
"""

import errno
import io
import os
import signal
import sys
import threading
from types import SimpleNamespace

from hairpin.system import child, windows_console

QUIRKS = os.environ.get("FAKE_WINDOWS", "").split()
CTRL_BREAK, CTRL_CLOSE = 1, 2
ESCAPE_CODES = 4
KILLED = 58  # the low byte of STATUS_CONTROL_C_EXIT


class Kernel32:
    def __init__(self):
        self.handlers, self.mode, self.on_ctrl_c = [], 3, None

    def FreeConsole(self):
        for number in signal.SIGUSR1, signal.SIGUSR2:
            signal.signal(number, signal.SIG_IGN)

    def SetConsoleCtrlHandler(self, handler, add):
        if handler:
            (self.handlers.append if add else self.handlers.remove)(handler)
        elif add:
            self.on_ctrl_c = signal.signal(signal.SIGINT, signal.SIG_IGN)  # inherited, as on Windows
        else:
            signal.signal(signal.SIGINT, self.on_ctrl_c)

    def GetStdHandle(self, which):
        return {-11: 1, -12: 2}[which]

    def GetConsoleMode(self, handle, mode):
        mode.contents.value = self.mode
        return os.isatty(handle.value)

    def SetConsoleMode(self, handle, mode):
        if "legacy" in QUIRKS and mode & ESCAPE_CODES:
            return False
        self.mode = mode
        return os.write(handle.value, f"<mode {mode}>".encode())

    def deliver(self, event):
        handled = any(handler(event) for handler in self.handlers[::-1])
        if event == CTRL_CLOSE or not handled:
            os._exit(KILLED)


class WindowsPipe(io.FileIO):
    def write(self, content):
        try:
            return super().write(content)
        except BrokenPipeError:
            raise OSError(errno.EINVAL, "Invalid argument") from None


def on_signal(number, _):
    event = CTRL_BREAK if number == signal.SIGUSR1 else CTRL_CLOSE
    threading.Thread(target=kernel.deliver, args=[event]).start()


kernel = Kernel32()
windows_console._kernel32 = lambda: kernel
child.sys = SimpleNamespace(platform="win32")
signal.SIGBREAK = signal.SIGUSR1
signal.signal(signal.SIGUSR1, on_signal)
signal.signal(signal.SIGUSR2, on_signal)
if "einval" in QUIRKS:
    sys.stdout = io.TextIOWrapper(io.BufferedWriter(WindowsPipe(1, "w", closefd=False)))
if "slow-child" in QUIRKS and "--multiprocessing-fork" in sys.orig_argv:
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    print("a child is starting", file=sys.stderr, flush=True)
    while signal.SIGINT not in signal.sigpending():
        threading.Event().wait(0.01)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
