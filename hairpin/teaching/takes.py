"""Takes of a gesture, from files or from the microphone."""

from collections.abc import Callable, Generator
from contextlib import closing
from itertools import count
from queue import SimpleQueue
from typing import NamedTuple

import numpy as np

from hairpin.errors import HairpinError
from hairpin.files.audio.reader import read_mono
from hairpin.files.weights import load_weights
from hairpin.models.events import Event
from hairpin.models.teaching.agreement import describe, gesture_in
from hairpin.models.teaching.contour import note_curves
from hairpin.models.teaching.moves import Curve
from hairpin.models.teaching.place import place_of
from hairpin.models.teaching.waves import explain_wave
from hairpin.stream.health import HealthWatch
from hairpin.stream.phrases.recorder import Phrase, Recorder
from hairpin.stream.processor import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE, Processor, VocabularySource
from hairpin.stream.reports import TROUBLES, Status
from hairpin.stream.source import Block, Gap, Source

MAX_TAKE_S = 90.0  # more than the longest phrase that the recorder cuts

Say = Callable[[str], None]


class Take(NamedTuple):
    name: str
    samples: np.ndarray
    sample_rate: int
    notes: list[Curve]

    @classmethod
    def of(cls, name: str, samples: np.ndarray, sample_rate: int, track: str) -> "Take":
        return cls(name, samples, sample_rate, note_curves(samples, sample_rate, track, load_weights()))

    def events(self, vocabulary: VocabularySource = "default") -> list[Event]:
        processor = Processor(self.sample_rate, vocabulary=vocabulary, notes=True)
        return processor.process(self.samples) + processor.flush()


def read_take(path: str, track: str, warn: Say) -> Take:
    samples, sample_rate = read_mono(path, warn, MAX_TAKE_S)
    if not MIN_SAMPLE_RATE <= sample_rate <= MAX_SAMPLE_RATE:
        raise HairpinError(f"{path} has a sample rate of {sample_rate} Hz. Export it at 44100 or 48000 Hz.")
    return Take.of(path, samples, sample_rate, track)


def record_takes(
    device: str | None, channel: int, wanted: int, track: str, say: Say, warn: Say
) -> list[Take]:
    """Listen until `wanted` phrases have one shape. A fluffed take only means playing another."""
    from hairpin.stream.device.portaudio import Request
    from hairpin.stream.device.source import DeviceSource

    by_shape: dict[tuple[int, ...], list[Take]] = {}
    with closing(DeviceSource(Request(device, channel, None))) as source:
        source.negotiate()
        # Compile before the audio runs.
        note_curves(np.zeros(1, np.float32), source.sample_rate, track, load_weights())
        prompt = f"Play the gesture {wanted} times, with a second of silence after each. Ctrl-C gives up."
        with closing(_phrases(source, channel, lambda detail: say(f"{detail}. {prompt}"), warn)) as phrases:
            for number in count(1):
                phrase = next(phrases)
                take = Take.of(f"take {number}", phrase.samples, phrase.sample_rate, track)
                events = take.events()
                if explanation := explain_wave(take.name, take.notes, events, track):
                    say(explanation)
                    continue
                try:
                    gesture = gesture_in(take.name, take.notes, track)
                except HairpinError as error:
                    say(str(error))
                    continue
                alike = by_shape.setdefault(gesture.shape, [])
                alike.append(take)
                heard = f"{describe(gesture, track)}, on {place_of(gesture, events)}"
                say(f"{take.name}: {heard} ({len(alike)} of {wanted} alike)")
                if len(alike) == wanted:
                    break
    return alike


def _phrases(source: Source, channel: int, on_listening: Say, warn: Say) -> Generator[Phrase, None, None]:
    processor = Processor(source.sample_rate, channels=[channel])
    health = HealthWatch(source.sample_rate, [channel])
    cut: SimpleQueue[Phrase] = SimpleQueue()
    with closing(Recorder(None, source.sample_rate, [channel], cut.put, warn)) as recorder:
        source.start()
        for item in source.stream():
            statuses = [item] if isinstance(item, Status) else []
            if isinstance(item, Block):
                recorder.feed(item.samples, processor.process(item.samples))
                statuses = health.inspect(item.samples)
            elif isinstance(item, Gap):
                recorder.feed(np.zeros(0), processor.skip(item.frames))
                recorder.skip(item.frames)
            for status in statuses:
                if status.state in TROUBLES:
                    warn(status.detail)
                elif status.state == "listening":
                    on_listening(f"Listening to {status.detail}")
            while not cut.empty():
                yield cut.get()
