"""Keep a synthesiser up to date through a port that may come and go."""

import math
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing, suppress

from hairpin.errors import HairpinError
from hairpin.stream.midi import messages
from hairpin.stream.midi.link import Link
from hairpin.stream.midi.ports import Port
from hairpin.stream.midi.relay import Priority
from hairpin.stream.midi.synth_state import SynthState
from hairpin.stream.reports import Status

_RETRY_S = 0.25
_REMEMBERED_NOTES = 64  # more than are played before a loss is noticed
_LONG_REST_S = 2.0
_LAST_TRY_S = 5.0  # how long a stop may wait for a port, to end its notes


class MidiSender:
    """The constructor raises if there is no such port. After that, `send` neither waits nor raises.

    `reminder` is the part of `setup` that a port of Hairpin's own repeats after a rest.
    """

    def __init__(
        self,
        name: str,
        setup: list[bytes],
        tell: Callable[[Status], None],
        priority: Priority,
        reminder: Sequence[bytes] = (),
    ) -> None:
        self._setup, self._reminder, self._tell, self._priority = setup, reminder, tell, priority
        self._synth_state, self._sounded_at = SynthState(), -math.inf
        self._last_struck: deque[bytes] = deque(maxlen=_REMEMBERED_NOTES)
        self._closing, self._replacing = threading.Event(), threading.Lock()
        self._link = Link(name, priority, is_search=False)
        try:
            port = self._link.wait_until_open()
        except BaseException:
            self._link.close()
            raise
        self._port = port
        self._open_link: Link | None = self._link
        self._greeted_link: Link | None = None
        tell(Status("midi", f"MIDI goes to {port.full_name}."))
        self._watchdog = threading.Thread(target=self._keep_open, daemon=True)
        self._watchdog.start()

    def send(self, batch: list[bytes], at: float) -> None:
        struck = [message for message in batch if messages.kind_of(message) == messages.NOTE_ON]
        if link := self._open_link:
            greeting = []
            if link is not self._greeted_link:
                self._greeted_link, greeting = (
                    link,
                    [*self._silence(), *self._setup, *self._synth_state.replay()],
                )
                struck = [m for m in greeting if messages.kind_of(m) == messages.NOTE_ON] + struck
            elif self._port.is_own and struck and at - self._sounded_at > _LONG_REST_S:
                # Nothing says when a program connects to this port, and it has missed the setup.
                greeting = [*self._reminder, *self._synth_state.replay()]
            link.write(b"".join(greeting + batch))
            self._last_struck += struck
        self._synth_state.enter(batch)
        if struck or self._synth_state.is_sounding:
            self._sounded_at = at

    def close(self) -> None:
        with self._replacing:
            self._closing.set()
            is_up_to_date = self._open_link is not None and self._open_link is self._greeted_link
            if not self._open_link:
                self._link.interrupt()
        self._link.close()
        self._watchdog.join(_RETRY_S)
        if self._last_struck and not (is_up_to_date and self._link.has_ended_well):
            self._end_notes_afresh()

    def _end_notes_afresh(self) -> None:
        """The process that struck them has died, and no other has taken over yet."""
        with (
            suppress(HairpinError, OSError),
            closing(Link(self._port, self._priority, is_search=False)) as link,
        ):
            link.wait_until_open(_LAST_TRY_S)
            link.write(b"".join([*self._silence(), *self._synth_state.replay()]))

    def _silence(self) -> list[bytes]:
        """A synthesiser that was only unplugged still holds its note, and may not know All Notes Off."""
        keys = dict.fromkeys((messages.channel_of(message), message[1]) for message in self._last_struck)
        channels = dict.fromkeys(channel for channel, _ in keys)
        return [
            *(messages.note_off(channel, key) for channel, key in keys),
            *(messages.control(channel, messages.ALL_NOTES_OFF, 0) for channel in channels),
        ]

    def _keep_open(self) -> None:
        while True:
            self._link.wait_until_lost()
            with self._replacing:
                if self._closing.is_set():
                    return
                self._open_link, name = None, self._port.name
            self._tell(Status("warning", f"The MIDI port {name} has gone. Waiting for it to come back."))
            if not (found := self._search(self._port)):
                return
            self._port, self._open_link = found, self._link
            self._tell(Status("midi", f"MIDI goes to {found.full_name} again."))

    def _search(self, known: Port) -> Port | None:
        while not self._closing.wait(_RETRY_S):
            self._link.close()
            with suppress(HairpinError, OSError):
                with self._replacing:
                    if self._closing.is_set():
                        break
                    self._link = Link(known, self._priority, is_search=True)
                return self._link.wait_until_open()
        return None
