"""The curves that vocabularies describe. A new one needs a row in TRACKS and a line in `contours.observe`."""

from typing import NamedTuple

import numpy as np

from hairpin.dsp.clock import HOP_S
from hairpin.dsp.state import layout

SITUATIONS = SOUNDING, ATTACKING, STRIKING, BETWEEN_NOTES, RESTING = range(5)
LONG_AGO = -(1 << 30)

# Where the weight is 0 the value says nothing. `step` is the first derivative, in units a frame.
OBSERVATION = layout(value=np.float32, step=np.float32, weight=np.float32, situation=np.int32)


class Track(NamedTuple):
    name: str
    unit: str
    hops_a_frame: int
    noise: float  # defaults, for a vocabulary that does not set them
    correlation_s: float

    @property
    def frame_s(self) -> float:
        return self.hops_a_frame * HOP_S


TRACKS = {
    track.name: track
    for track in (
        Track("loudness", "dB", 4, 0.5, 0.05),
        Track("pitch", "semitones", 2, 0.05, 0.025),  # fast enough to see the edges of a trill
        Track("brightness", "semitones", 4, 0.4, 0.05),
    )
}
LOUDNESS, PITCH, BRIGHTNESS = range(len(TRACKS))
LAG_S = 0.008  # of the followers behind the sound

# The built-in gestures of each track, in the order of the gesture network's outputs.
DETECTORS = {
    "loudness": ("none", "steady", "crescendo", "decrescendo", "sforzando", "tremolo"),
    "pitch": ("none", "steady", "glissando_up", "glissando_down", "trill", "vibrato"),
}
NONE, STEADY, DETECTOR_COUNT = 0, 1, 6
DETECTOR_HOPS = 4  # in one of their frames
DETECTOR_REACH_FRAMES = {"loudness": 120, "pitch": 30}  # how far back the network revises its outputs
