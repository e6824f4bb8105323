"""Turn hops of descriptors into the frames of a track's curve."""

import math

import numpy as np

from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.models.notes.history import CLEAR, hops
from hairpin.models.notes.phases import OFF, RELEASE
from hairpin.models.patterns.level import LEVEL_CONTOUR, observe_level, observe_plain_level
from hairpin.models.vocabulary.tracks import (
    ATTACKING,
    BETWEEN_NOTES,
    BRIGHTNESS,
    LONG_AGO,
    OBSERVATION,
    PITCH,
    RESTING,
    SOUNDING,
    TRACKS,
    Track,
)

FAINT_CLARITY = 0.6
FADING_WEIGHT = 0.25  # a released note's pitch sags, and soon is only the room's
HARMONIC_JUMPS = (12.0, 19.02, 24.0)
HARMONIC_WIDTH_SEMITONES = 2.45  # the error may come with a step of a trill
FIFTH, FIFTH_WIDTH_SEMITONES = 7.02, 0.4  # from the second harmonic to the third
ONSET_BLUR_S = 0.05
SLUR_BLUR_S = 0.024
CHANGE_BLUR_S = 0.08  # how long two low notes overlap in the window

PITCH_CONTOUR = layout(
    note_began=np.int64,
    attack_until=np.int64,
    last_clear=np.int64,
    was_clear=np.bool_,
    heard_pitch=np.float64,
    pitch_error=np.float64,
)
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


@inline
def observe_pitch(contour: Record, heard: Record, observation: Record) -> None:
    """The pitch, weighted by its clarity, with jumps to other harmonics taken out."""
    note, frame = heard.note, heard.frame
    observation.weight = 0.0
    if note.articulated != contour.note_began:  # a slur is found some way into the new note
        contour.note_began = note.articulated
        contour.attack_until = (
            heard.hop + hops(SLUR_BLUR_S) if note.slurred else note.began + hops(ONSET_BLUR_S)
        )
    attacking = note.phase != OFF and heard.hop < contour.attack_until
    if note.phase == OFF or frame.clarity < FAINT_CLARITY:
        contour.was_clear = False
        blurred = note.phase < RELEASE and heard.hop - contour.last_clear < hops(CHANGE_BLUR_S)
        observation.situation = ATTACKING if attacking else BETWEEN_NOTES if blurred else RESTING
        return
    contour.pitch_error += _harmonic_jump(frame.midi_pitch - contour.heard_pitch, not contour.was_clear)
    contour.heard_pitch = frame.midi_pitch
    contour.was_clear = frame.clarity > CLEAR
    if contour.was_clear:
        contour.last_clear = heard.hop
    if attacking:
        observation.situation = ATTACKING
        contour.pitch_error *= note.slurred
    else:
        observation.situation = SOUNDING
        observation.weight = (frame.clarity - FAINT_CLARITY) / (1 - FAINT_CLARITY)
        observation.weight *= FADING_WEIGHT if note.phase == RELEASE else 1.0
    observation.value = frame.midi_pitch - contour.pitch_error


@inline
def _harmonic_jump(jump: float, blurred: bool) -> float:
    """The part of a jump in pitch that only moves to another harmonic."""
    for interval in HARMONIC_JUMPS:
        if abs(abs(jump) - interval) < HARMONIC_WIDTH_SEMITONES:
            return math.copysign(interval, jump)
    misheard = abs(abs(jump) - FIFTH) < FIFTH_WIDTH_SEMITONES and not blurred  # a real leap blurs first
    return math.copysign(FIFTH, jump) if misheard else 0.0
