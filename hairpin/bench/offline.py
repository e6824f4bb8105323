"""What needs no device: each event's algorithmic delay, and the compute time of a block."""

import time
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from hairpin.bench.results import EventDelay, Timing
from hairpin.dsp.synth import SILENT_DB, hiss, tone
from hairpin.models.events import PHASES, AccentEvent, CueEvent, Event, NoteEvent, PhaseEvent, ProfileEvent
from hairpin.models.following.reference import Cue, Note, Reference
from hairpin.stream.demo_player import perform, played_at_s
from hairpin.stream.demo_solo import GESTURES, NOISE_FLOOR_DB, demo_performance
from hairpin.stream.live.live_processor import LiveProcessor
from hairpin.stream.processor import Processor

_RATE = 48000
_TAPE_SPEEDS = (0.8, 0.9, 1.0, 1.1, 1.25)  # the demo at other tempi and pitches, its timing still exact
_NOTE_PITCHES = (43, 52, 60, 69, 81)
_PHASE_TIMES_S = (0.5, 0.56, 0.8, 1.8, 2.1)  # attack, decay, sustain, release, off
_PHASE_LEVELS_DB = (-40.0, -14.0, -22.0, -22.0, -65.0)
_TUNE, _BEAT_S, _FIRST_CUED_NOTE = (62, 65, 67, 69, 74, 72, 70, 69, 64, 67, 65, 64, 57, 61, 62), 0.4, 5

Delays = Iterator[tuple[str, float | None]]  # None for what was played and not heard


def event_delays(sureness: float) -> list[EventDelay]:
    delays: dict[str, list[float | None]] = defaultdict(list)
    for event, delay_s in (*_note_delays(sureness), *_profile_delays(sureness), *_cue_delays()):
        delays[event].append(delay_s)
    return [
        EventDelay(event, len(all_s), Timing.of([delay_s for delay_s in all_s if delay_s is not None]))
        for event, all_s in delays.items()
    ]


def compute_time(
    performance: np.ndarray, sample_rate: int, channels: int, block_frames: int
) -> Timing | None:
    processor = Processor(sample_rate, channels=range(1, channels + 1))
    samples = np.repeat(performance[:, np.newaxis], channels, axis=1)
    times_s = np.empty(len(samples) // block_frames)
    for index in range(len(times_s)):
        block = samples[index * block_frames : (index + 1) * block_frames]
        began = time.perf_counter()
        processor.process(block)
        times_s[index] = time.perf_counter() - began
    return Timing.of(times_s)


def _events(samples: np.ndarray, sample_rate: int, sureness: float) -> list[Event]:
    """Without a flush, which would end things sooner than the sound does."""
    return LiveProcessor(sample_rate, sureness=sureness, notes=True).process(samples)


def _note_delays(sureness: float) -> Delays:
    level_db = [*zip(_PHASE_TIMES_S, _PHASE_LEVELS_DB, strict=True), (_PHASE_TIMES_S[-1] + 0.01, SILENT_DB)]
    for midi_pitch in _NOTE_PITCHES:
        note = np.pad(tone([(0, midi_pitch)], level_db, _RATE), (0, _RATE))
        events = _events(note + hiss(len(note), NOISE_FLOOR_DB), _RATE, sureness)
        for phase, true_s in zip(PHASES, _PHASE_TIMES_S, strict=True):
            heard = (
                event.at - true_s
                for event in events
                if isinstance(event, PhaseEvent) and event.phase == phase
            )
            yield phase, next(heard, None)
        for name, kind in ("pitch", NoteEvent), ("accent", AccentEvent):
            yield (
                name,
                next((event.at - _PHASE_TIMES_S[0] for event in events if isinstance(event, kind)), None),
            )


def _cue_delays() -> Delays:
    """A tune is played with rubato. Each note is a cue, once the place has been found."""
    notes = [Note(i * _BEAT_S, (i + 1) * _BEAT_S, midi_pitch) for i, midi_pitch in enumerate(_TUNE)]
    piece = Reference(notes, [Cue(note.start_s, "") for note in notes[_FIRST_CUED_NOTE:]])
    events = Processor(_RATE, follow=piece).process(np.concatenate(list(perform(piece, _RATE, _RATE))))
    fired_at = {
        event.number: event.at for event in events if isinstance(event, CueEvent) and event.state == "fired"
    }
    for number, cue in enumerate(piece.cues, 1):
        yield "cue", fired_at[number] - played_at_s(cue.time_s) if number in fired_at else None


def _profile_delays(sureness: float) -> Delays:
    performance = np.concatenate([demo_performance(_RATE), hiss(_RATE, NOISE_FLOOR_DB)])
    for speed in _TAPE_SPEEDS:
        events = _events(performance, round(_RATE * speed), sureness)
        profiles = [event for event in events if isinstance(event, ProfileEvent)]
        started_at = {profile.id: profile.at for profile in profiles if profile.state == "start"}
        for gesture in GESTURES:
            start, end = gesture.start / speed, gesture.end / speed
            confirmed = [
                profile
                for profile in profiles
                if (profile.track, profile.label, profile.state) == (gesture.track, gesture.label, "end")
                and profile.start < end
                and profile.end > start
            ]
            name = f"{gesture.track} steady" if gesture.label == "steady" else gesture.label
            yield f"{name} start", started_at[confirmed[0].id] - start if confirmed else None
            yield f"{name} end", confirmed[-1].at - end if confirmed else None
