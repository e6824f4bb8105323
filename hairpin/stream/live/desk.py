"""A followed piece, as the person at the desk sees and steers it."""

from pathlib import PurePath

from hairpin.errors import UsageError
from hairpin.models.events import Event
from hairpin.models.following.reference import Reference
from hairpin.stream.live.live_processor import LiveProcessor
from hairpin.stream.live.outlet import Outlet
from hairpin.stream.osc.control import Command, Refusal
from hairpin.stream.osc.sender import as_sent
from hairpin.stream.reports import Piece
from hairpin.system.text import printable


class Desk:
    def __init__(self, path: str, reference: Reference, processor: LiveProcessor, outlet: Outlet) -> None:
        self._name, self._processor, self._outlet = printable(PurePath(path).name), processor, outlet
        # A patch may give a name back as it was sent.
        self._names = {spelt(cue.name): cue.name for spelt in (as_sent, str) for cue in reference.cues}
        self._shown: Piece | None = None

    def obey(self, command: Command) -> list[Event] | Refusal:
        """`goto` or `follow`."""
        try:
            match command:
                case Command("goto", str(name)):
                    return self._processor.goto(self._names.get(name, name))
                case Command("goto", int(number)):
                    return self._processor.goto(number)
        except UsageError as error:
            return Refusal(str(error))
        return self._processor.set_following(bool(command.value))

    def reset(self) -> list[Event]:
        return self._processor.goto(0) + self._processor.set_following(True)

    def send_position(self) -> None:
        """A patch that has just started has missed the last change of state."""
        self._outlet.osc.send_event(self._processor.position)

    def show(self) -> None:
        if (piece := self._processor.describe_piece(self._name)) != self._shown:
            self._shown = piece
            self._outlet.show(piece)
