"""The curves that vocabularies describe. A new track needs a row in TRACKS and a branch in `observe`."""

import math
from typing import NamedTuple

import numpy as np

from hairpin.dsp.clock import HOP_S
from hairpin.dsp.followers import FRAME
from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.models.adsr import NOTE, OFF, RELEASE, SUSTAIN
from hairpin.models.history import CLEAR, hops
from hairpin.models.ripple import RIPPLE, forget_ripple, without_ripple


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
    note_peak_db=np.float64,
    loudest_db=np.float64,
    accent_db=np.float64,
    in_run=np.bool_,
    run_is_over=np.bool_,  # what still sounds is the last note's tail
    last_held=np.int64,  # the last hop at which a note had not been released
    attack_until=np.int64,
    heard_pitch=np.float64,
    pitch_error=np.float64,
    unclear_frames=np.int64,
    ripple=RIPPLE,
    observation=OBSERVATION,
)

# Loudness hears swells that barely move the RMS level, but it also magnifies breath and timbre.
LEVEL_SHARE = 0.35

# Detached notes in a row make one line of their peaks, as they do to a listener.
RUN_GAP_S = 0.6
RUN_NOTE_S = 0.8  # a longer note has a shape of its own
ACCENT_DB = 7.0  # and so has one this much stronger than the last
RUN_WEIGHT = 0.12  # a note's peak is one piece of evidence, however long it is held
RIPPLING_PITCH = 47.0  # below this a frame holds too few periods for a steady level

FAINT_CLARITY = 0.6
FADING_WEIGHT = 0.25  # a released note's pitch sags, and soon is only the room's
HARMONIC_JUMPS = (12.0, 19.02, 24.0)
HARMONIC_WIDTH_SEMITONES = 2.45  # the error may come with a step of a trill
FIFTH, FIFTH_WIDTH_SEMITONES = 7.02, 0.4  # from the second harmonic to the third
ONSET_BLUR_S = 0.05
SLUR_BLUR_S = 0.024
CHANGE_BLUR_S = 0.08  # how long two low notes overlap in the window


def prepare_contour(contour: Records, track: Track) -> None:
    contour["track"], contour["hops_a_frame"] = list(TRACKS).index(track.name), track.hops_a_frame
    contour["note_began"] = contour["last_held"] = -(1 << 30)


@realtime
def observe(contour: Record, heard: Record) -> bool:
    """Take a hop. True when it completes a frame, which then stands in `observation`."""
    contour.hops += 1
    frame = heard.frame
    dynamic_db = frame.loudness_db + LEVEL_SHARE * (frame.level_db - frame.loudness_db)
    contour.total += frame.brightness if contour.track == BRIGHTNESS else dynamic_db
    if contour.hops < contour.hops_a_frame:
        return False
    observation = contour.observation
    value, situation = observation.value, observation.situation
    if contour.track == PITCH:
        _observe_pitch(contour, heard)
    else:
        _observe_notes(contour, heard, _mean(contour, heard))
    continuous = situation in (SOUNDING, BETWEEN_NOTES) and observation.situation == SOUNDING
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
    _follow_run(contour, heard, value)
    observation.weight = 0.0
    if contour.in_run:
        observation.situation = BETWEEN_NOTES
        if note.phase < RELEASE and not note.rising and heard.hop - note.began < hops(RUN_NOTE_S):
            observation.situation, observation.weight = SOUNDING, RUN_WEIGHT
            observation.value = contour.note_peak_db
    elif note.phase == OFF or contour.run_is_over:
        observation.situation = RESTING
    elif note.rising and not note.slurred:
        observation.situation, observation.value = ATTACKING, value
    else:
        observation.situation, observation.weight = SOUNDING, 1.0
        observation.value = without_ripple(contour.ripple, value, heard.frame.midi_pitch)
        return
    forget_ripple(contour.ripple, value)


@inline
def _follow_run(contour: Record, heard: Record, value: float) -> None:
    note, frame = heard.note, heard.frame
    if note.phase != OFF and note.began != contour.note_began:
        close = heard.hop - contour.last_held < hops(RUN_GAP_S)
        after_short_note = contour.last_held - contour.note_began < hops(RUN_NOTE_S)
        contour.in_run = (close and after_short_note) if note.detached else contour.in_run
        contour.note_began, contour.run_is_over = note.began, False
        contour.accent_db, contour.loudest_db, contour.note_peak_db = (
            contour.loudest_db + ACCENT_DB,
            -np.inf,
            value,
        )
    if note.phase < RELEASE:
        contour.last_held = heard.hop
        contour.note_peak_db = max(contour.note_peak_db, value)
        contour.loudest_db = max(contour.loudest_db, frame.level_db)
        long_note = note.phase == SUSTAIN and heard.hop - note.began > hops(RUN_NOTE_S)
        contour.in_run &= not long_note and frame.level_db < contour.accent_db
    elif contour.in_run and heard.hop - contour.last_held > hops(RUN_GAP_S):
        contour.in_run, contour.run_is_over = False, True


@inline
def _observe_pitch(contour: Record, heard: Record) -> None:
    note, frame, observation = heard.note, heard.frame, contour.observation
    observation.weight = 0.0
    if note.began != contour.note_began:  # a slur is found some way into the new note
        contour.note_began = note.began
        contour.attack_until = (
            heard.hop + hops(SLUR_BLUR_S) if note.slurred else note.began + hops(ONSET_BLUR_S)
        )
    attacking = note.phase != OFF and heard.hop < contour.attack_until
    if note.phase == OFF or frame.clarity < FAINT_CLARITY:
        contour.unclear_frames += 1
        blurred = note.phase < RELEASE and contour.unclear_frames * contour.hops_a_frame < hops(CHANGE_BLUR_S)
        observation.situation = ATTACKING if attacking else BETWEEN_NOTES if blurred else RESTING
        return
    contour.pitch_error += _harmonic_jump(frame.midi_pitch - contour.heard_pitch, contour.unclear_frames > 0)
    contour.heard_pitch = frame.midi_pitch
    contour.unclear_frames = 0 if frame.clarity > CLEAR else contour.unclear_frames + 1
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
