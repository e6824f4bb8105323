"""A live run's way to a synthesiser: the performer, joined to a port."""

from collections.abc import Callable, Iterable

from hairpin.models.events import Event, Reading, Tone
from hairpin.stream.live.priority import undisturbed
from hairpin.stream.midi.performer import Expression, Performer
from hairpin.stream.midi.sender import MidiSender
from hairpin.stream.reports import Status
from hairpin.stream.settings import Settings


class MidiOutput:
    """It only takes notes until `flush`, which comes after the block's OSC."""

    def __init__(self, port: str, settings: Settings, tell: Callable[[Status], None]) -> None:
        layout, voices = settings.midi_layout(), settings.voices
        self._performer = Performer(layout, settings.midi_controllers(), settings.midi_cues)
        self._sender = MidiSender(port, layout.setup(voices), tell, undisturbed, layout.bend_ranges(voices))
        self._events: list[Event] = []
        self._frames: Iterable[tuple[Reading, Tone]] = ()
        self._at = 0.0

    def add_events(self, events: Iterable[Event]) -> None:
        self._events += events

    def add_frames(self, frames: Iterable[tuple[Reading, Tone]]) -> None:
        self._frames = frames

    def flush(self, at: float) -> None:
        events, frames, self._events, self._frames, self._at = self._events, self._frames, [], (), at
        for event in events:
            self._performer.play(event)
        for now, tone in frames:
            expression = Expression(now.at, now.midi_pitch, now.clarity, tone.brightness, tone.dynamic)
            self._performer.express(now.channel, expression)
        self._sender.send(self._performer.take(), at)

    def close(self) -> None:
        self._performer.finish()
        self._sender.send(self._performer.take(), self._at)
        self._sender.close()
