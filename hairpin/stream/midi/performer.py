"""Turn notes, curves and gestures into MIDI messages. It knows no port and no clock."""

from dataclasses import dataclass, field
from typing import NamedTuple

from hairpin.models.events import AccentEvent, CueEvent, Event, NoteEvent, ProfileEvent, TrendEvent
from hairpin.models.player import FF_VELOCITY, PP_VELOCITY
from hairpin.stream.midi import messages
from hairpin.stream.midi.controllers import Controllers, Target
from hairpin.stream.midi.layout import Layout
from hairpin.stream.midi.messages import HIGHEST_VALUE, MIDDLE_VALUE, seven_bits

CLEAR = 0.6  # under this clarity a pitch is mostly a guess
OVERSHOOT_SEMITONES = 0.5  # a slide may pass the bend range by this much before it takes a new key
_LEAP_SEMITONES = 4.5  # more than a trill or a slide moves between two frames
_LEAP_PROOF_S = 0.06  # a slip to another harmonic is mostly over by then

# The sizes that take a gesture's controller to its top.
_FULL_DB, _FULL_SEMITONES = 24.0, 12.0
_FULL_SEMITONES_OF = {"vibrato": 2.0, "trill": 4.0}
_FULL_BRIGHTNESS_SEMITONES = 36.0  # of the centroid above the note
# The sizes at 0 and at 127, and the value at rest.
_TREND_SCALES = {
    "level": (-60.0, 0.0, 0),
    "db_per_s": (-20.0, 20.0, MIDDLE_VALUE),
    "semitones_per_s": (-24.0, 24.0, MIDDLE_VALUE),
    "accent": (-12.0, 12.0, MIDDLE_VALUE),
}
_LOUDNESS_AT_REST: dict[Target | None, int] = {7: 100, 11: 127}  # volume and expression; any other rests at 0


class PitchLine:
    def __init__(self, midi_pitch: float) -> None:
        self.midi_pitch = self._leapt_to = midi_pitch
        self._leapt_at = 0.0

    def follow(self, at: float, midi_pitch: float, clarity: float) -> None:
        if not midi_pitch or clarity < CLEAR:
            self._leapt_to = self.midi_pitch
            return
        if abs(midi_pitch - self._leapt_to) > _LEAP_SEMITONES:
            self._leapt_at = at
        self._leapt_to = midi_pitch
        if abs(midi_pitch - self.midi_pitch) <= _LEAP_SEMITONES or at - self._leapt_at >= _LEAP_PROOF_S:
            self.midi_pitch = midi_pitch


class Expression(NamedTuple):
    """A voice at one moment. The fields mean what they do in a Reading and a Tone."""

    at: float
    midi_pitch: float
    clarity: float
    brightness: float
    dynamic: float


@dataclass
class _Note:
    channel: int
    key: int
    line: PitchLine
    overshoot: float  # in semitones
    curves: dict[Target, int] = field(default_factory=dict)


class Performer:
    """Messages gather until `take`."""

    def __init__(self, layout: Layout, controllers: Controllers, cue_channel: int | None = None) -> None:
        self._layout, self._controllers, self._cue_channel = layout, controllers, cue_channel
        self._gathered: list[bytes] = []
        self._dials: dict[bytes, bytes] = {}  # the last message to each
        self._notes: dict[int, _Note] = {}  # by voice
        self._centroids: dict[int, float] = {}
        self._gestures: dict[tuple[int, Target], dict[int, int]] = {}  # the open ones' values, by their ids
        self._trends: dict[tuple[int, str], dict[int, int]] = {}  # by channel and name, each voice's value
        self._used_channels: set[int] = set()

    def take(self) -> list[bytes]:
        gathered, self._gathered = self._gathered, []
        return gathered

    def play(self, event: Event) -> None:
        if isinstance(event, ProfileEvent):
            self._show_gesture(event)
        elif isinstance(event, NoteEvent) and event.state == "on":
            self.strike(event.channel, event.pitch, PitchLine(event.pitch), event.velocity)
        elif isinstance(event, NoteEvent):
            self.release(event.channel)
        elif isinstance(event, TrendEvent | AccentEvent):
            self._show_trend(event)
        elif isinstance(event, CueEvent) and event.state == "fired" and self._cue_channel:
            self._gathered += messages.program(self._cue_channel, event.number)

    def strike(
        self,
        voice: int,
        key_pitch: float,
        line: PitchLine,
        velocity: int,
        overshoot: float = OVERSHOOT_SEMITONES,
    ) -> None:
        """The expression goes first, so that the note does not swoop in from the last one's."""
        self.release(voice)
        key = seven_bits(key_pitch)
        note = self._notes[voice] = _Note(self._layout.take_channel(voice, key), key, line, overshoot)
        self._used_channels.add(note.channel)
        # As MPE asks, pressure is 0 at both ends of a note.
        loudness = 0 if self._controllers.loudness == "pressure" else velocity
        for message in self._expression(voice, note, loudness):
            self._send(message, even_if_unchanged=True)
        self._gathered.append(messages.note_on(note.channel, key, velocity))
        if self._controllers.loudness == "pressure":
            self._send(self._curve(note, "pressure", velocity))

    def release(self, voice: int) -> None:
        """The bend stays, or the note's tail would jump."""
        if note := self._notes.pop(voice, None):
            if self._controllers.loudness == "pressure":
                self._set(note.channel, "pressure", 0)
            self._gathered.append(messages.note_off(note.channel, note.key))
            self._layout.free_channel(note.channel, note.key)

    def express(self, voice: int, now: Expression) -> None:
        self._centroids[voice] = now.brightness
        note = self._notes.get(voice)
        if not note or not now.brightness:
            return
        note.line.follow(now.at, now.midi_pitch, now.clarity)
        loudness = seven_bits(PP_VELOCITY + (FF_VELOCITY - PP_VELOCITY) * now.dynamic)
        if abs(note.line.midi_pitch - note.key) > self._layout.bend_range + note.overshoot:
            self.strike(voice, note.line.midi_pitch, note.line, max(1, loudness), note.overshoot)
        else:
            for message in self._expression(voice, note, loudness):
                self._send(message)

    def finish(self) -> None:
        """Leave the synthesiser as a keyboard would expect to find it."""
        for voice in list(self._notes):
            self.release(voice)
        for channel, target in self._gestures:
            self._set(channel, target, 0)
        for channel, name in self._trends:
            number = self._controllers.trend[name]
            self._set(channel, number, _LOUDNESS_AT_REST.get(number, _TREND_SCALES[name][2]))
        loudness, brightness = self._controllers.loudness, self._controllers.brightness
        for channel in sorted(self._used_channels):
            self._send(messages.bend(channel, 0))
            for curve, value in (brightness, MIDDLE_VALUE), (loudness, _LOUDNESS_AT_REST.get(loudness, 0)):
                if curve:
                    self._set(self._layout.curve_channel(channel, curve), curve, value)

    def _expression(self, voice: int, note: _Note, loudness: int) -> list[bytes]:
        brightness, midi_pitch = MIDDLE_VALUE, note.line.midi_pitch
        if centroid := self._centroids.get(voice):
            brightness = seven_bits(HIGHEST_VALUE * (centroid - midi_pitch) / _FULL_BRIGHTNESS_SEMITONES)
        curves = (self._controllers.brightness, brightness), (self._controllers.loudness, loudness)
        bend = messages.bend(note.channel, (midi_pitch - note.key) / self._layout.bend_range)
        return [bend, *(self._curve(note, target, value) for target, value in curves if target)]

    def _curve(self, note: _Note, target: Target, value: int) -> bytes:
        """Notes that share a controller give it the largest of their values."""
        note.curves[target] = value
        if (channel := self._layout.curve_channel(note.channel, target)) != note.channel:
            value = max(sounding.curves.get(target, 0) for sounding in self._notes.values())
        return _message(channel, target, value)

    def _show_gesture(self, gesture: ProfileEvent) -> None:
        """Gestures that share a controller give it the largest of their values."""
        if target := self._controllers.gestures.get(gesture.label):
            channel = self._layout.gesture_channel(gesture.channel)
            values = self._gestures.setdefault((channel, target), {})
            values[gesture.id] = _size(gesture)
            if gesture.state in ("end", "cancel"):
                del values[gesture.id]
            self._set(channel, target, max(values.values(), default=0))

    def _show_trend(self, event: TrendEvent | AccentEvent) -> None:
        """Voices that share a controller give it the value that is furthest from rest."""
        for name, number in self._controllers.trend.items():
            if (size := getattr(event, name, None)) is not None:
                channel, (lowest, highest, at_rest) = (
                    self._layout.gesture_channel(event.channel),
                    _TREND_SCALES[name],
                )
                values = self._trends.setdefault((channel, name), {})
                values[event.channel] = seven_bits((HIGHEST_VALUE + 1) * (size - lowest) / (highest - lowest))
                self._set(channel, number, max((abs(value - at_rest), value) for value in values.values())[1])

    def _set(self, channel: int, target: Target, value: int) -> None:
        self._send(_message(channel, target, value))

    def _send(self, message: bytes, even_if_unchanged: bool = False) -> None:
        dial = messages.dial_of(message)
        if even_if_unchanged or self._dials.get(dial) != message:
            self._dials[dial] = message
            self._gathered.append(message)


def _message(channel: int, target: Target, value: int) -> bytes:
    if isinstance(target, int):
        return messages.control(channel, target, value)
    return messages.pressure(channel, value)


def _size(gesture: ProfileEvent) -> int:
    """Never 0, which is rest."""
    if gesture.label == "steady":
        return HIGHEST_VALUE
    full = _FULL_DB if gesture.track == "loudness" else _FULL_SEMITONES_OF.get(gesture.label, _FULL_SEMITONES)
    return max(1, seven_bits(HIGHEST_VALUE * abs(gesture.amount) / full))
