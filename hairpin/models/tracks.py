"""The curves that vocabularies describe. A new track needs a row in TRACKS and a line in `observe`."""

from typing import NamedTuple

import numpy as np

from hairpin.dsp.clock import HOP_S
from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import realtime
from hairpin.models.contours.level import LEVEL_CONTOUR, observe_level, observe_plain_level
from hairpin.models.contours.observation import BETWEEN_NOTES, LONG_AGO, OBSERVATION, SOUNDING
from hairpin.models.contours.pitch import PITCH_CONTOUR, observe_pitch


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

CONTOUR = layout(
    track=np.int64,
    hops_a_frame=np.int64,
    is_plain=np.bool_,
    hops=np.int64,
    total=np.float64,
    level=LEVEL_CONTOUR,
    pitch=PITCH_CONTOUR,
    observation=OBSERVATION,
)


def prepare_contour(contour: Records, track: Track) -> None:
    contour["track"], contour["hops_a_frame"] = list(TRACKS).index(track.name), track.hops_a_frame
    contour["level"]["note_began"] = contour["level"]["last_held"] = contour["pitch"]["note_began"] = LONG_AGO


@realtime
def observe(contour: Record, heard: Record) -> bool:
    """Take a hop. True when it completes a frame, which then stands in `observation`."""
    contour.hops += 1
    contour.total += heard.frame.brightness if contour.track == BRIGHTNESS else heard.frame.perceived_db
    if contour.hops < contour.hops_a_frame:
        return False
    observation = contour.observation
    value, situation = observation.value, observation.situation
    if contour.track == PITCH:
        observe_pitch(contour.pitch, heard, observation)
    elif contour.is_plain:
        observe_plain_level(contour.level, heard, contour.total / contour.hops, observation)
    else:
        observe_level(contour.level, heard, contour.total / contour.hops, observation)
    continuous = situation in (SOUNDING, BETWEEN_NOTES) and observation.situation == SOUNDING
    observation.step = observation.value - value if continuous else 0.0
    contour.hops, contour.total = 0, 0.0
    return True
