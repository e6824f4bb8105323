"""Match phrases while the performance goes on, in a process that yields to the live path."""

import os
import queue
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from hairpin.errors import HairpinError
from hairpin.library.listing import check_folder
from hairpin.models.matching import Method
from hairpin.stream.reports import Status
from hairpin.system.child import PipeEnd, end_child, start_child

if TYPE_CHECKING:
    from hairpin.library.search import FragmentMatch, Match

MAX_WAITING_PHRASES = 16  # two for each of eight players; an answer later than that is of no use on stage
CLOSING_WAIT_S = 10.0
USUAL_START_S = 3.0  # a matcher that takes longer is compiling or indexing, and the player is told
COMPILING_WAIT_S = 120.0  # a first start on a slow machine, at low priority
_READY = None  # the child's message once it has its kernels and its index
_UNREADY = "Matching is not ready: it is compiling, or indexing the library. Phrases will be answered late."

NICENESS = 10  # a tenth of a contested core. The lowest priority would starve beside a heavy patch
_WINDOWS_BELOW_NORMAL = 0x4000


class LiveMatcher:
    """Each phrase is answered by one `on_matches(channel, matches)`. No matches means nothing similar.

    `on_matches` and `tell` are called from a thread of the matcher's own.
    """

    def __init__(
        self,
        library: Path,
        on_matches: Callable[[int, "list[Match | FragmentMatch]"], None],
        tell: Callable[[Status], None],
        method: Method = "dtw",
        smoothness: int | None = None,
        fragment: bool = False,
    ) -> None:
        check_folder(str(library))
        self._on_matches, self._tell = on_matches, tell
        self._phrases: queue.SimpleQueue[tuple[int, np.ndarray, int, Path | None] | None] = (
            queue.SimpleQueue()
        )
        self._progress = threading.Condition()  # of the next three; never held for long
        self._unanswered, self._is_ready, self._has_ended = 0, False, False
        self._pipe, theirs = Pipe()
        self._child = start_child(_serve, library, method, smoothness, fragment, theirs)
        theirs.close()
        lower_priority(self._child.pid or 0)  # from here, so that it covers the child's imports too
        jobs = self._send, self._receive, self._say_if_unready
        self._threads = [threading.Thread(target=job, daemon=True) for job in jobs]
        for thread in self._threads:
            thread.start()

    def submit(self, channel: int, samples: np.ndarray, sample_rate: int, saved_as: Path | None) -> None:
        """Never blocks. The phrase matches neither `saved_as`, its own recording, nor a later one."""
        with self._progress:
            if self._has_ended:
                return
            if self._unanswered < MAX_WAITING_PHRASES:
                self._unanswered += 1
                self._phrases.put((channel, samples, sample_rate, saved_as))
                return
        self._warn("A phrase was not matched: the library is still busy with earlier ones.")

    def close(self) -> None:
        """Wait for the answers still owed, and end the process."""
        try:
            with self._progress:
                self._progress.wait_for(lambda: self._is_ready or self._owes_nothing(), COMPILING_WAIT_S)
                done = self._progress.wait_for(self._owes_nothing, CLOSING_WAIT_S)
            if not done:
                self._warn("The last phrases were not matched: the library was still busy.")
        finally:
            self._has_ended = True
            self._phrases.put(None)
            end_child(self._child, patience_s=0)
        for thread in self._threads:
            thread.join(1.0)

    def _owes_nothing(self) -> bool:
        return self._has_ended or not self._unanswered

    def _warn(self, message: str) -> None:
        self._tell(Status("warning", message))

    def _say_if_unready(self) -> None:
        with self._progress:
            if self._progress.wait_for(lambda: self._is_ready or self._has_ended, USUAL_START_S):
                return
            self._tell(Status("preparing", _UNREADY))
            self._progress.wait_for(lambda: self._is_ready or self._has_ended)
            if self._is_ready:
                self._tell(Status("matching", "Matching is ready."))

    def _send(self) -> None:
        with suppress(OSError):  # the child has gone, which `_receive` reports
            while phrase := self._phrases.get():
                channel, samples, sample_rate, saved_as = phrase
                self._pipe.send((channel, sample_rate, saved_as))
                # Pickling would copy the samples while it holds the interpreter lock.
                self._pipe.send_bytes(np.ascontiguousarray(samples, np.float32).data)

    def _receive(self) -> None:
        while True:
            try:
                message = self._pipe.recv()
            except (EOFError, OSError):
                break
            if isinstance(message, str):
                self._warn(message)
            elif message is _READY:
                with self._progress:
                    self._is_ready = True
                    self._progress.notify_all()
            else:
                self._on_matches(*message)
                with self._progress:
                    self._unanswered -= 1
                    self._progress.notify_all()
        if not self._has_ended:
            self._warn("Matching has stopped, and the rest goes on. Start Hairpin again to match phrases.")
        with self._progress:
            self._has_ended = True
            self._progress.notify_all()


def _serve(folder: Path, method: Method, smoothness: int | None, fragment: bool, parent: PipeEnd) -> None:
    from hairpin.library.follower import LibraryFollower

    try:
        follower = LibraryFollower(folder, method, smoothness, parent.send, fragment)
    except HairpinError as error:
        parent.send(str(error))
        return
    parent.send(_READY)
    while True:
        channel, sample_rate, saved_as = parent.recv()
        samples = np.frombuffer(parent.recv_bytes(), np.float32)
        parent.send((channel, follower.match(samples, sample_rate, saved_as)))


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
