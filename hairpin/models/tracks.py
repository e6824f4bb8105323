"""The curves that vocabularies describe. A new track needs a row in TRACKS and a branch in `observe`."""

import math
from typing import NamedTuple

import numpy as np

from hairpin.dsp.clock import HOP_S
from hairpin.dsp.followers import FRAME
from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.models.adsr import NOTE, OFF, RELEASE
from hairpin.models.history import CLEAR, hops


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

SOUNDING, ATTACKING, BETWEEN_NOTES, RESTING = range(4)

HEARD = layout(hop=np.int64, frame=FRAME, note=NOTE)
OBSERVATION = layout(value=np.float32, step=np.float32, weight=np.float32, situation=np.int32)
CONTOUR = layout(
    track=np.int64,
    hops_a_frame=np.int64,
    hops=np.int64,
    total=np.float64,
    previous_mean=np.float64,
    note_began=np.int64,
    note_peak=np.float64,
    in_run=np.bool_,
    last_held=np.int64,  # the last hop at which a note had not been released
    heard_pitch=np.float64,
    pitch_error=np.float64,
    unclear_frames=np.int64,
    observation=OBSERVATION,
)

# Detached notes in a row make one line of their peaks, as they do to a listener.
RUN_GAP_S = 0.6
RUN_NOTE_S = 0.6  # a longer note has a shape of its own
RUN_WEIGHT = 0.12  # a note's peak is one piece of evidence, however long it is held
RIPPLING_PITCH = 47.0  # below this a frame holds too few periods for a steady level

FAINT_CLARITY = 0.6
FADING_WEIGHT = 0.25  # a released note's pitch sags, and soon is only the room's
HARMONIC_JUMPS = (7.02, 12.0, 19.02, 24.0)
HARMONIC_WIDTH_SEMITONES = 1.0
ONSET_BLUR_S = 0.05


def prepare_contour(contour: Records, track: Track) -> None:
    contour["track"], contour["hops_a_frame"] = list(TRACKS).index(track.name), track.hops_a_frame
    contour["note_began"] = contour["last_held"] = -(1 << 30)


@realtime
def observe(contour: Record, heard: Record) -> bool:
    """Take a hop. True when it completes a frame, which then stands in `observation`."""
    contour.hops += 1
    contour.total += heard.frame.brightness if contour.track == BRIGHTNESS else heard.frame.loudness_db
    if contour.hops < contour.hops_a_frame:
        return False
    observation = contour.observation
    value, situation = observation.value, observation.situation
    if contour.track == PITCH:
        _observe_pitch(contour, heard)
    else:
        _observe_notes(contour, heard, _mean(contour, heard))
    continuous = situation == SOUNDING and observation.situation == SOUNDING
    observation.step = observation.value - value if continuous else 0.0
    contour.hops, contour.total = 0, 0.0
    return True


@inline
def _mean(contour: Record, heard: Record) -> float:
    previous, mean = contour.previous_mean, contour.total / contour.hops
    contour.previous_mean = mean
    return (previous + mean) / 2 if 0 < heard.frame.midi_pitch < RIPPLING_PITCH else mean


@inline
def _observe_notes(contour: Record, heard: Record, value: float) -> None:
    note, observation = heard.note, contour.observation
    if note.phase != OFF and note.began != contour.note_began:
        close = heard.hop - contour.last_held < hops(RUN_GAP_S)
        contour.in_run = (note.detached and close) or (contour.in_run and not note.detached)
        contour.note_began, contour.note_peak = note.began, value
    if note.phase < RELEASE:
        contour.last_held = heard.hop
        contour.in_run &= heard.hop - note.began < hops(RUN_NOTE_S)
    contour.in_run &= heard.hop - contour.last_held < hops(RUN_GAP_S)
    contour.note_peak = max(contour.note_peak, value)
    observation.weight = 0.0
    if contour.in_run:
        observation.situation = BETWEEN_NOTES
        if note.phase < RELEASE and not note.rising:
            observation.situation, observation.value, observation.weight = (
                SOUNDING,
                contour.note_peak,
                RUN_WEIGHT,
            )
    elif note.phase == OFF:
        observation.situation = RESTING
    elif note.rising and not note.slurred:
        observation.situation, observation.value = ATTACKING, value
    else:
        observation.situation, observation.value, observation.weight = SOUNDING, value, 1.0


@inline
def _observe_pitch(contour: Record, heard: Record) -> None:
    note, frame, observation = heard.note, heard.frame, contour.observation
    observation.weight = 0.0
    if note.phase == OFF or frame.clarity < FAINT_CLARITY:
        observation.situation = RESTING
        contour.unclear_frames += 1
        return
    jump = frame.midi_pitch - contour.heard_pitch
    for interval in HARMONIC_JUMPS:
        # A fifth is also a real leap, but a real leap blurs the pitch first.
        if abs(abs(jump) - interval) < HARMONIC_WIDTH_SEMITONES and (
            interval > 8 or not contour.unclear_frames
        ):
            contour.pitch_error += math.copysign(interval, jump)
    contour.heard_pitch = frame.midi_pitch
    contour.unclear_frames = 0 if frame.clarity > CLEAR else contour.unclear_frames + 1
    if not note.slurred and heard.hop - note.began < hops(ONSET_BLUR_S):
        observation.situation, contour.pitch_error = ATTACKING, 0.0
    else:
        observation.situation = SOUNDING
        observation.weight = (frame.clarity - FAINT_CLARITY) / (1 - FAINT_CLARITY)
        observation.weight *= FADING_WEIGHT if note.phase == RELEASE else 1.0
    observation.value = frame.midi_pitch - contour.pitch_error
