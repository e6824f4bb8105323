"""One playing of a gesture, and the reading of one from a file."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hairpin.dsp.state import Records
from hairpin.errors import HairpinError
from hairpin.files.audio.reader import read_mono
from hairpin.files.weights import load_weights
from hairpin.models.events import Event, ProfileEvent
from hairpin.models.listener import HEARD, Listener
from hairpin.models.patterns.teaching.agreement import DETAILS
from hairpin.models.patterns.teaching.contour import note_curves
from hairpin.models.patterns.teaching.gesture import find_gesture
from hairpin.models.patterns.teaching.hidden_moves import HiddenMove, explain_hidden, hidden_moves
from hairpin.models.patterns.teaching.moves import Curve
from hairpin.models.patterns.teaching.waves import explain_wave
from hairpin.stream.processor import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE, Processor, VocabularySource

MAX_TAKE_S = 90.0  # more than the longest phrase that the recorder cuts

Say = Callable[[str], None]


class Take(NamedTuple):
    name: str
    samples: np.ndarray
    sample_rate: int
    notes: list[Curve]
    hidden: Sequence[HiddenMove] = ()

    @classmethod
    def of(cls, name: str, samples: np.ndarray, sample_rate: int, track: str) -> "Take":
        heard = _hear(samples, sample_rate)
        notes = note_curves(heard, track)
        return cls(name, samples, sample_rate, notes, hidden_moves(heard, notes, track))

    def refusal_as_hidden(self, track: str) -> str | None:
        return explain_hidden(self.name, self.hidden, find_gesture(self.notes, track, DETAILS[0]), track)

    def refusal_as_wave(self, track: str) -> str | None:
        """A wave on another track is beside the point if this one moves."""
        events = self.events()
        if self.hidden:
            events = [event for event in events if isinstance(event, ProfileEvent) and event.track == track]
        return explain_wave(self.name, self.notes, events, track)

    def events(self, vocabulary: VocabularySource = "default") -> list[Event]:
        processor = Processor(self.sample_rate, vocabulary=vocabulary, notes=True)
        return processor.process(self.samples) + processor.flush()


def read_take(path: str, track: str, warn: Say) -> Take:
    samples, sample_rate = read_mono(path, warn, MAX_TAKE_S)
    if not MIN_SAMPLE_RATE <= sample_rate <= MAX_SAMPLE_RATE:
        raise HairpinError(f"{path} has a sample rate of {sample_rate} Hz. Export it at 44100 or 48000 Hz.")
    return Take.of(path, samples, sample_rate, track)


def _hear(samples: np.ndarray, sample_rate: int) -> Records:
    listener, parts = Listener(sample_rate, load_weights()), [np.zeros(0, HEARD)]
    for first in range(0, len(samples), listener.max_samples):
        listener.hear(samples[first : first + listener.max_samples])
        parts.append(listener.heard[0, : listener.hop_count].copy())
    return np.concatenate(parts, dtype=HEARD)
