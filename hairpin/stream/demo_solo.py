"""The demo: a short synthesised solo in D minor that holds every label and every phase."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hairpin.dsp.synth import SILENT_DB, Curve, alternate, hiss, tone, waver

DURATION_S = 22.0
NOISE_FLOOR_DB = -76.0  # a quiet room

D4, F4, G4, A4, B_FLAT4, D5 = 62, 65, 67, 69, 70, 74


class Gesture(NamedTuple):
    """What was really played. Times are seconds from the start of the performance."""

    track: str
    label: str
    start: float
    end: float
    amount: float  # dB or semitones: signed for ramps, from trough to crest for the rest


class Note(NamedTuple):
    """Both curves are on the performance's clock."""

    midi_pitch: Curve
    level_db: Curve

    @property
    def start(self) -> float:
        return self.level_db[0][0]

    @property
    def end(self) -> float:
        return self.level_db[-1][0]


def _note(start: float, end: float, midi_pitch: float | Curve, level_db: Curve) -> Note:
    """`level_db` runs from the top of the attack to the start of the release."""
    pitches = [(start, midi_pitch)] if isinstance(midi_pitch, int | float) else midi_pitch
    # A note speaks at once and then blooms; it fades evenly and is then damped.
    speaks = [(start, SILENT_DB), (start + 0.008, level_db[0][1] - 14)]
    fades = [(end - 0.04, level_db[-1][1] - 32), (end, SILENT_DB)]
    return Note(pitches, [*speaks, *level_db, *fades])


NOTES = (
    # A plain note with all five phases, and two short ones that lead up to the hairpin.
    _note(0.5, 2.3, D4, [(0.57, -18), (0.8, -23), (2.0, -23)]),
    _note(2.4, 2.75, F4, [(2.44, -23), (2.62, -24)]),
    _note(2.8, 3.15, G4, [(2.84, -23), (3.02, -24)]),
    _note(3.5, 8.4, A4, [(3.58, -36), (3.8, -36), (6.0, -15), (6.1, -15), (8.1, -35), (8.2, -35)]),
    _note(8.7, 10.9, B_FLAT4, [(8.76, -26), (9.5, -26), (9.57, -13), (10.0, -26), (10.7, -26)]),
    _note(11.1, 13.7, [(11.6, D4), (13.0, D5)], [(11.17, -21), (13.5, -21)]),
    _note(13.9, 16.2, A4, [(13.96, -23), *waver(14.1, 15.95, -23, span=10, rate_hz=7), (16.0, -23)]),
    _note(16.4, 18.6, alternate(16.7, 18.3, F4, G4, rate_hz=6.5), [(16.46, -21), (18.4, -21)]),
    _note(18.7, 21.4, waver(19.1, 21.0, D4, span=0.7, rate_hz=5.5), [(18.77, -18), (19.0, -22), (21.0, -22)]),
)

# `steady` is listed for the first note only, though each track is steady wherever it is not listed.
GESTURES = (
    Gesture("pitch", "steady", 0.5, 2.0, 0),
    Gesture("loudness", "steady", 0.8, 2.0, 0),
    Gesture("loudness", "crescendo", 3.8, 6.0, 21),
    Gesture("loudness", "decrescendo", 6.1, 8.1, -20),
    Gesture("loudness", "sforzando", 9.5, 10.0, 13),
    Gesture("pitch", "glissando", 11.6, 13.0, 12),
    Gesture("loudness", "tremolo", 14.1, 15.95, 10),
    Gesture("pitch", "trill", 16.7, 18.3, 2),
    Gesture("pitch", "vibrato", 19.1, 21.0, 0.7),
)


def demo_performance(sample_rate: int) -> NDArray[np.float32]:
    """The performance as mono samples, the same every time."""
    samples = hiss(round(DURATION_S * sample_rate), NOISE_FLOOR_DB)
    for note in NOTES:
        midi_pitch, level_db = ([(time - note.start, value) for time, value in curve] for curve in note)
        sound = tone(midi_pitch, level_db, sample_rate)
        first = round(note.start * sample_rate)
        samples[first : first + len(sound)] += sound
    return samples
