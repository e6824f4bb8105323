"""Takes of a gesture, as they are played at the microphone."""

from collections.abc import Generator
from contextlib import closing
from itertools import count
from queue import SimpleQueue

import numpy as np

from hairpin.errors import HairpinError
from hairpin.models.patterns.teaching.agreement import describe, gesture_in
from hairpin.models.patterns.teaching.place import place_of
from hairpin.stream.device.portaudio import Request
from hairpin.stream.device.source import DeviceSource
from hairpin.stream.health import HealthWatch
from hairpin.stream.phrases.recorder import Recorder
from hairpin.stream.phrases.track import Phrase
from hairpin.stream.processor import Processor
from hairpin.stream.reports import TROUBLES, Status
from hairpin.stream.source import Block, Gap, Source
from hairpin.teaching.takes import Say, Take


def record_takes(
    device: str | None, channel: int, wanted: int, track: str, say: Say, warn: Say
) -> list[Take]:
    """Listen until `wanted` phrases have one shape. A fluffed take only means playing another."""
    by_shape: dict[tuple[int, ...], list[Take]] = {}
    with closing(DeviceSource(Request(device, channel, None))) as source:
        source.negotiate()
        Take.of("", np.zeros(1, np.float32), source.sample_rate, track)  # compile before the audio runs
        prompt = f"Play the gesture {wanted} times, with a second of silence after each. Ctrl-C gives up."
        with closing(_phrases(source, channel, lambda detail: say(f"{detail}. {prompt}"), warn)) as phrases:
            for number in count(1):
                phrase = next(phrases)
                take = Take.of(f"take {number}", phrase.samples, phrase.sample_rate, track)
                if explanation := take.refusal_as_wave(track) or take.refusal_as_hidden(track):
                    say(explanation)
                    continue
                try:
                    gesture = gesture_in(take.name, take.notes, track)
                except HairpinError as error:
                    say(str(error))
                    continue
                alike = by_shape.setdefault(gesture.shape, [])
                alike.append(take)
                heard = f"{describe(gesture, track)}, on {place_of(gesture, take.events())}"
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
