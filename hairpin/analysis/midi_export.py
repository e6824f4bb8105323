"""A take as a MIDI file. Notes lie where they were played, on the pitch they settled on."""

import heapq
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from operator import attrgetter, itemgetter
from pathlib import PurePath
from statistics import median_low

from hairpin.analysis.spans import CUE_TRACK, find_spans
from hairpin.analysis.trace import Trace
from hairpin.dsp.clock import HOP_S
from hairpin.files.vocabularies import Vocabulary
from hairpin.models.events import AccentEvent, Event, NoteEvent, ProfileEvent, TrendEvent
from hairpin.models.player import Player, dynamic
from hairpin.stream.midi.performer import CLEAR, OVERSHOOT_SEMITONES, Expression, Performer, PitchLine
from hairpin.stream.midi.standard_file import standard_file
from hairpin.stream.settings import Settings
from hairpin.system.text import printable

Action = tuple[float, Callable[[], None]]  # when, and what the performer does then

_HOPS_A_FRAME = 4  # about as often as a live run sends
_FIRST_FRAMES = 5  # whose median outvotes a slip at the start of a note
_SHORTEST_NOTE_S = 0.002  # a few ticks: some programs drop a note of none
_SETUP_S = 0.001  # no note is earlier, since a later track's MPE setup would stop it
_SLIDE_OVERSHOOT_SEMITONES = 0.05  # for a note that is known to need a new key anyway
_TAIL_S = 0.5  # the controllers go back to rest only once the last note has died away


class MidiExport:
    """Pass a take's events through `keeping`, and then ask for its `file`."""

    def __init__(self, settings: Settings, vocabulary: Vocabulary, warn: Callable[[str], None]) -> None:
        self._settings, self._controllers = settings, settings.midi_controllers()
        self._events: list[Event] = []
        settings.midi_layout()  # a rig that MIDI has no room for is refused before the analysis
        for warning in self._controllers.warnings([vocabulary]):
            warn(warning)

    def keeping(self, events: Iterable[Event]) -> Iterator[Event]:
        self._events = []
        for event in events:
            self._events.append(event)
            yield event

    def file(self, name: str, trace: Trace) -> bytes:
        tracks = {f"Channel {voice}": self._track(trace, voice) for voice in trace.channels}
        markers = _markers(self._events, names_channels=len(trace.channels) > 1)
        return standard_file(printable(PurePath(name).name), markers, tracks)

    def _track(self, trace: Trace, voice: int) -> Iterator[tuple[float, bytes]]:
        """Each has its own setup, so that it can go to an instrument of its own."""
        layout = self._settings.midi_layout().part_of(voice)
        performer = Performer(layout, self._controllers)
        events = [event for event in self._events if event.channel == voice]
        frames = list(_frames(trace, voice, self._settings.processor_keywords()["players"][voice]))
        line = _line_actions(performer, layout.bend_range, events, frames)
        trend = _trend_actions(performer, trace, voice, events) if self._controllers.trend else ()
        at = 0.0
        yield from ((at, message) for message in layout.setup([voice]))
        for at, act in heapq.merge(trend, line, _gesture_actions(performer, events), key=itemgetter(0)):
            act()
            yield from ((at, message) for message in performer.take())
        performer.finish()
        # Not before the other tracks end, since in MPE they share a channel's controllers.
        at = max([at, *(event.end or 0 for event in self._events if isinstance(event, NoteEvent))])
        yield from ((at + _TAIL_S, message) for message in performer.take())


def _frames(trace: Trace, voice: int, player: Player) -> Iterator[Expression]:
    hops = trace.frames(voice)["frame"]
    hops = hops[: len(hops) - len(hops) % _HOPS_A_FRAME].reshape(-1, _HOPS_A_FRAME)
    levels_db = hops["level_db"].mean(axis=1).tolist()
    curves = (hops[curve][:, -1].tolist() for curve in ("midi_pitch", "clarity", "brightness"))
    for index, (level_db, pitch, clarity, brightness) in enumerate(zip(levels_db, *curves, strict=True)):
        yield Expression(index * _HOPS_A_FRAME * HOP_S, pitch, clarity, brightness, dynamic(player, level_db))


def _line_actions(
    performer: Performer, bend_range: int, events: list[Event], frames: list[Expression]
) -> Iterator[Action]:
    notes = [event for event in events if isinstance(event, NoteEvent)]
    end = _SETUP_S
    for on, off in zip(notes[::2], notes[1::2], strict=True):
        start = max(on.start, end)
        end = max(off.end or start, start + _SHORTEST_NOTE_S)
        first, past = (bisect_left(frames, at, key=attrgetter("at")) for at in (start, end))
        # Until the note was named, the pitch that was measured may be the last note's.
        during = [now if now.at >= on.at else now._replace(clarity=0) for now in frames[first:past]]
        first_pitch = _first_pitch(during, off.pitch)
        key_pitch, overshoot = off.pitch, OVERSHOOT_SEMITONES
        if _widest_bend(during, first_pitch, round(off.pitch)) > bend_range + overshoot:
            overshoot = _SLIDE_OVERSHOOT_SEMITONES
            if abs(first_pitch - round(off.pitch)) > bend_range:
                key_pitch = first_pitch
        yield start, partial(performer.play, AccentEvent(on.channel, on.note, start, off.accent or 0.0))
        yield from ((start, partial(performer.express, on.channel, now)) for now in during[:1])
        yield (
            start,
            partial(performer.strike, on.channel, key_pitch, PitchLine(first_pitch), on.velocity, overshoot),
        )
        yield from ((now.at, partial(performer.express, on.channel, now)) for now in during)
        yield end, partial(performer.release, on.channel)


def _trend_actions(performer: Performer, trace: Trace, voice: int, events: list[Event]) -> Iterator[Action]:
    """From the first note to the end of the last, since the trace may hold more than was asked for."""
    notes = [event for event in events if isinstance(event, NoteEvent)]
    for index, sizes in enumerate(trace.frames(voice)["trend"][::_HOPS_A_FRAME].tolist() if notes else ()):
        if notes[0].start <= (at := index * _HOPS_A_FRAME * HOP_S) <= (notes[-1].end or 0):
            yield at, partial(performer.play, TrendEvent(voice, at, *sizes))


def _first_pitch(frames: list[Expression], settled_pitch: float) -> float:
    clear = [now.midi_pitch for now in frames if now.clarity >= CLEAR and now.midi_pitch][:_FIRST_FRAMES]
    return median_low(clear) if len(clear) == _FIRST_FRAMES else settled_pitch


def _widest_bend(frames: list[Expression], first_pitch: float, key: int) -> float:
    line, widest = PitchLine(first_pitch), abs(first_pitch - key)
    for now in frames:
        line.follow(now.at, now.midi_pitch, now.clarity)
        widest = max(widest, abs(line.midi_pitch - key))
    return widest


def _gesture_actions(performer: Performer, events: list[Event]) -> list[Action]:
    """Only the confirmed ones, between their final bounds."""
    reports = [event for event in events if isinstance(event, ProfileEvent)]
    ends = {report.id: report for report in reports if report.state == "end"}
    actions: list[Action] = []
    for report in reports:
        if final := ends.get(report.id):
            at = final.start if report.state == "start" else min(max(report.end, final.start), final.end)
            actions.append((at, partial(performer.play, report)))
    return sorted(actions, key=itemgetter(0))


def _markers(events: list[Event], *, names_channels: bool) -> Iterator[tuple[float, str]]:
    for span in find_spans(events):
        if span.is_profile and span.label != "steady":
            prefix = f"ch{span.channel} " * names_channels
            yield span.start, printable(f"{prefix}{span.label} {span.amount_text()}")
        elif span.track == CUE_TRACK:
            yield span.start, printable(f"cue {span.label}")
