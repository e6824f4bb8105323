"""Match phrases while the performance goes on, in a process that yields to the live path."""

import os
import queue
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from hairpin.errors import HairpinError
from hairpin.stream.audio_file import Warn
from hairpin.stream.child import end_child, start_child
from hairpin.stream.library.listing import check_folder

if TYPE_CHECKING:
    from hairpin.stream.library.search import Match

MAX_WAITING_PHRASES = 16  # two for each of eight players; an answer later than that is of no use on stage
CLOSING_PATIENCE_S = 10.0
_LOWEST_PRIORITY = 19
_WINDOWS_IDLE_PRIORITY = 0x40


class LiveMatcher:
    """Each phrase is answered by one `on_matches(channel, matches)`. No matches means nothing similar.

    `on_matches` and `warn` are called from a thread of the matcher's own.
    """

    def __init__(self, library: Path, on_matches: Callable[[int, "list[Match]"], None], warn: Warn) -> None:
        check_folder(str(library))
        self._on_matches, self._warn = on_matches, warn
        self._phrases: queue.SimpleQueue[tuple[int, np.ndarray, int, Path | None] | None] = (
            queue.SimpleQueue()
        )
        self._unanswered = threading.Semaphore(MAX_WAITING_PHRASES)
        self._is_stopping = False
        self._pipe, theirs = Pipe()
        self._child = start_child(_serve, library, theirs)
        theirs.close()
        _lower_priority(self._child.pid or 0)  # from here, so that it covers the child's imports too
        self._threads = [threading.Thread(target=job, daemon=True) for job in (self._send, self._receive)]
        for thread in self._threads:
            thread.start()

    def submit(self, channel: int, samples: np.ndarray, sample_rate: int, saved_as: Path | None) -> None:
        """Never blocks. The phrase does not match `saved_as`, the file that it was recorded into."""
        if self._unanswered.acquire(blocking=False):
            self._phrases.put((channel, samples, sample_rate, saved_as))
        elif self._child.is_alive():
            self._warn("A phrase was not matched: the library is still busy with earlier ones.")

    def close(self) -> None:
        """Wait a little for the answers still owed, and end the process."""
        self._phrases.put(None)
        try:
            owed = any(not self._unanswered.acquire(blocking=False) for _ in range(MAX_WAITING_PHRASES))
            self._is_stopping = True
            if owed and self._child.is_alive():
                self._child.join(CLOSING_PATIENCE_S)
                if self._child.is_alive():
                    self._warn("The last phrases were not matched: the library was still busy.")
        finally:
            end_child(self._child, patience_s=0)
        for thread in self._threads:
            thread.join(1.0)

    def _send(self) -> None:
        with suppress(OSError):  # the child has gone, which `_receive` reports
            while phrase := self._phrases.get():
                channel, samples, sample_rate, saved_as = phrase
                self._pipe.send((channel, sample_rate, saved_as))
                # Pickling would copy the samples while it holds the interpreter lock.
                self._pipe.send_bytes(np.ascontiguousarray(samples, np.float32).data)
            self._pipe.send(None)

    def _receive(self) -> None:
        while True:
            try:
                message = self._pipe.recv()
            except (EOFError, OSError):
                break
            if isinstance(message, str):
                self._warn(message)
            else:
                self._on_matches(*message)
                self._unanswered.release()
        if not self._is_stopping:
            self._warn("Matching has stopped, and the rest goes on. Start Hairpin again to match phrases.")


def _lower_priority(pid: int) -> None:
    if sys.platform == "win32":
        import ctypes

        set_information = 0x200
        kernel = ctypes.windll.kernel32
        handle = kernel.OpenProcess(set_information, False, pid)
        kernel.SetPriorityClass(handle, _WINDOWS_IDLE_PRIORITY)
        kernel.CloseHandle(handle)
    else:
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, pid, _LOWEST_PRIORITY)


def _serve(folder: Path, parent: Connection) -> None:
    from hairpin.stream.library.follower import LibraryFollower

    try:
        follower = LibraryFollower(folder, parent.send)
    except HairpinError as error:
        parent.send(str(error))
        return
    while heading := parent.recv():
        channel, sample_rate, saved_as = heading
        samples = np.frombuffer(parent.recv_bytes(), np.float32)
        parent.send((channel, follower.match(samples, sample_rate, saved_as)))
