"""The pitch curve, weighted by its clarity, with jumps to other harmonics taken out."""

import math

import numpy as np

from hairpin.dsp.state import Record, layout
from hairpin.jit import inline
from hairpin.models.contours.observation import ATTACKING, BETWEEN_NOTES, RESTING, SOUNDING
from hairpin.models.notes.history import CLEAR, hops
from hairpin.models.notes.phases import OFF, RELEASE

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


@inline
def observe_pitch(contour: Record, heard: Record, observation: Record) -> None:
    note, frame = heard.note, heard.frame
    observation.weight = 0.0
    if note.began != contour.note_began:  # a slur is found some way into the new note
        contour.note_began = note.began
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
