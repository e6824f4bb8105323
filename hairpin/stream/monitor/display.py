"""The live path's end of the display. However slow or stuck the terminal is, posting never waits."""

import multiprocessing
import os
import select
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress

import msgspec

from hairpin.models.events import AccentEvent, Event, NoteEvent
from hairpin.stream.monitor.scene import cell_at
from hairpin.stream.monitor.show import LENGTH, restore_terminal, show
from hairpin.stream.reports import Meters, Report, Status
from hairpin.system.child import PipeEnd, end_child, start_child

MAX_BACKLOG_BYTES = 8 << 20  # an hour or so of events, kept while the output is blocked
_GOODBYE_S = 3.0
_TICK_S = 0.05
_DIED = "The display's process has died, so nothing more is printed. Start Hairpin again to get it back."


class Display:
    """A context manager. `file` is repeated in each event's line of JSON, which has notes only if asked."""

    def __init__(self, *, as_json: bool = False, file: str | None = None, json_notes: bool = False) -> None:
        self.hurry = False  # once set, a reader of the JSON is no longer waited for
        self.failure: str | None = None  # why the output is not whole
        self.warn: Callable[[str], None] = lambda _: None  # is told of it at once, from another thread
        self._is_dismissed = False
        self._as_json, self._file = as_json, file
        self._unshown = () if not as_json else (AccentEvent,) if json_notes else (AccentEvent, NoteEvent)
        self._is_watched = not as_json and bool(sys.stdout and sys.stdout.isatty())
        self._held: list[Report] = []
        self._cell = -1
        self._encode = msgspec.msgpack.Encoder().encode
        self._backlog = bytearray()
        self._dropped, self._dropped_at = 0, 0.0

    def __enter__(self) -> "Display":
        self._socket, theirs = socket.socketpair()
        self._socket.setblocking(False)
        pipe, their_pipe = multiprocessing.Pipe()
        with theirs, their_pipe:
            self._child = start_child(show, theirs, their_pipe, self._as_json, self._file)
        self._watchdog = threading.Thread(target=self._watch, args=(pipe,), daemon=True)
        self._watchdog.start()
        return self

    def post(self, reports: Iterable[Report]) -> None:
        """A pipe gets its events at once. A terminal is not woken for them before its next drawing."""
        is_due = False
        for report in reports:
            if isinstance(report, Meters):
                if (cell := cell_at(report.readings[0].at)) != self._cell:
                    self._cell, is_due = cell, True
                if self._is_watched and not self._backlog:
                    self._held.append(report)
            elif not isinstance(report, self._unshown):
                self._held.append(report)
                is_due |= not (self._is_watched and isinstance(report, Event))
        if is_due:
            self._hand_over()

    def __exit__(self, *_: object) -> None:
        self._hand_over()
        self._own_up()
        deadline = time.monotonic() + _GOODBYE_S
        try:
            # Like any program in a pipe, wait for a slow reader of results, but not for a stuck terminal.
            while self._child.is_alive() and time.monotonic() < deadline:
                if self._as_json and not self.hurry:
                    deadline = time.monotonic() + _GOODBYE_S
                if self._backlog:
                    select.select([], [self._socket], [], _TICK_S)
                    self._send()
                else:
                    self._socket.close()
                    self._child.join(_TICK_S)
        finally:
            self._socket.close()
            self._is_dismissed = self._child.is_alive()
            end_child(self._child, 0)
            self._watchdog.join(_GOODBYE_S)

    def _watch(self, pipe: PipeEnd) -> None:
        try:
            with pipe:
                while failure := pipe.recv():
                    self.failure = failure
                    self.warn(failure)
        except (EOFError, OSError):
            if not self._is_dismissed:
                self.failure = _DIED
                self.warn(_DIED)
                if not self._as_json:
                    restore_terminal()
                with suppress(OSError):
                    os.write(2, f"warning: {_DIED}\n".encode())

    def _hand_over(self) -> None:
        reports, self._held = self._held, []
        if len(self._backlog) > MAX_BACKLOG_BYTES or (self._dropped and self._backlog):
            for report in reports:
                self._dropped, self._dropped_at = self._dropped + 1, getattr(report, "at", self._dropped_at)
        elif reports:
            self._own_up()
            self._queue(reports)
        self._send()

    def _own_up(self) -> None:
        if self._dropped:
            warning = f"The output was blocked, and {self._dropped} lines are missing."
            self._queue([Status("warning", warning, self._dropped_at)])
            self._dropped = 0

    def _queue(self, reports: list[Report]) -> None:
        encoded = self._encode(reports)
        self._backlog += LENGTH.pack(len(encoded)) + encoded

    def _send(self) -> None:
        try:
            if self._backlog:
                del self._backlog[: self._socket.send(self._backlog)]
        except BlockingIOError:
            pass
        except OSError:  # the display has died, and the show goes on
            self._backlog.clear()
