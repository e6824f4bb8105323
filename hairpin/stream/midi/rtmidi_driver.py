"""The system's own MIDI, through RtMidi: CoreMIDI, Windows MM or the ALSA sequencer."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from hairpin.errors import HairpinError
from hairpin.stream.midi.ports import ALSA, CORE_MIDI, NO_OWN_PORT_ON_WINDOWS, OWN_NAME, WINDOWS, Port

_SYSTEMS = {"darwin": (CORE_MIDI, "MACOSX_CORE"), "win32": (WINDOWS, "WINDOWS_MM")}


class RtMidiDriver:
    """Raises OSError if the system has no MIDI, or when it fails."""

    def __init__(self) -> None:
        try:
            from supriya_midi import MidiOut, RtMidiAPI
        except ImportError as error:  # on Linux it needs ALSA's library
            raise OSError(str(error)) from None
        self.system, api = _SYSTEMS.get(sys.platform, (ALSA, "LINUX_ALSA"))
        self._target: str | None = None
        self._namesakes_at_first = 0
        with _failing_as_os_error():
            self._out = MidiOut(RtMidiAPI[api], OWN_NAME)

    def port_names(self) -> list[str]:
        with _failing_as_os_error():
            return self._out.get_ports()

    def open(self, name: str | None) -> None:
        if name is None and self.system == WINDOWS:
            raise HairpinError(f"Hairpin cannot offer a port of its own here. {NO_OWN_PORT_ON_WINDOWS}")
        with _failing_as_os_error():
            if name is None:
                self._out.open_virtual_port(OWN_NAME)
            else:
                names = self.port_names()
                self._out.open_port(names.index(name), OWN_NAME)
                self._namesakes_at_first = self._count_namesakes(name, names)
        self._target = name

    def is_present(self) -> bool:
        """Sending to a port that has gone need not fail, so only the list tells."""
        if self._target is None or self._target in (names := self.port_names()):
            return True
        # Windows ends a name with its place in the list, which moves when another device comes or goes.
        return (
            self.system == WINDOWS and self._count_namesakes(self._target, names) >= self._namesakes_at_first
        )

    def send(self, batch: list[bytes]) -> None:
        with _failing_as_os_error():
            for message in batch:
                self._out.send_message(message)

    def close(self) -> None:
        with suppress(OSError), _failing_as_os_error():
            self._out.close_port()

    def _count_namesakes(self, name: str, names: list[str]) -> int:
        return [Port(other, self.system).lasting_name for other in names].count(
            Port(name, self.system).lasting_name
        )


@contextmanager
def _failing_as_os_error() -> Iterator[None]:
    from supriya_midi import RtMidiError

    try:
        yield
    except (RtMidiError, RuntimeError, ValueError) as error:  # the last for a name that is gone or not text
        raise OSError(str(error)) from None
