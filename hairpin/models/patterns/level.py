"""A curve such as loudness, which dips between notes though the phrase goes on."""

import numpy as np

from hairpin.dsp.state import Record, layout
from hairpin.jit import inline
from hairpin.models.notes.history import hops
from hairpin.models.notes.phases import DECAY, OFF, RELEASE, SUSTAIN
from hairpin.models.patterns.ripple import RIPPLE, forget_ripple, is_pulsing, without_ripple
from hairpin.models.vocabulary.tracks import ATTACKING, BETWEEN_NOTES, RESTING, SOUNDING, STRIKING

# Short notes in a row make one line of their peaks, as they do to a listener.
RUN_GAP_S = 0.6
RUN_NOTE_S = 0.8  # a longer note has a shape of its own
ACCENT_DB = 7.0  # and so has one this much stronger than the last
RUN_WEIGHT = 0.12  # a note's peak is one observation, however long it is held
RUN_GLIDE = 0.06  # of the way to the latest peak each frame, so that steps join up into a ramp
RINGING_AFTER_S = 0.6  # a fortepiano has settled by then, and a string's fading is not the player's doing
RIPPLING_PITCH = 47.0  # below this a frame holds too few periods for a steady level

LEVEL_CONTOUR = layout(
    previous_mean=np.float64,
    note_began=np.int64,
    last_held=np.int64,  # the last hop at which a note had not been released
    note_peak=np.float64,
    run_aim=np.float64,
    loudest_db=np.float64,
    accent_db=np.float64,
    short_notes=np.int64,
    in_run=np.bool_,
    run_is_over=np.bool_,  # what still sounds is the last note's tail
    ripple=RIPPLE,
)


@inline
def observe_plain_level(contour: Record, heard: Record, mean: float, observation: Record) -> None:
    """With its dips and ripple left in, only to measure on."""
    note = heard.note
    is_ringing = note.struck and note.phase == DECAY and heard.hop - note.began > hops(RINGING_AFTER_S)
    observation.value = _smoothed(contour, heard, mean)
    observation.weight = note.phase < RELEASE and not is_ringing
    observation.situation = SOUNDING


@inline
def observe_level(contour: Record, heard: Record, mean: float, observation: Record) -> None:
    note, value = heard.note, _smoothed(contour, heard, mean)
    was_in_run = contour.in_run
    _follow_run(contour, heard, value)
    if note.phase >= RELEASE or (note.rising and not note.slurred and not is_pulsing(contour.ripple)):
        forget_ripple(contour.ripple, value)
    calm_value = without_ripple(contour.ripple, value, heard.frame.midi_pitch)
    observation.weight = 0.0
    if contour.in_run:
        observation.situation = BETWEEN_NOTES
        if not was_in_run:
            observation.value = contour.run_aim
        if note.phase < RELEASE and not note.rising and heard.hop - note.began < hops(RUN_NOTE_S):
            observation.situation, observation.weight = SOUNDING, RUN_WEIGHT
            contour.run_aim = contour.note_peak
        observation.value += RUN_GLIDE * (contour.run_aim - observation.value)
    elif note.phase == OFF or contour.run_is_over:
        observation.situation = RESTING
    elif note.rising and not note.slurred:
        observation.situation, observation.value = STRIKING if note.struck else ATTACKING, value
    else:
        observation.situation, observation.value, observation.weight = SOUNDING, calm_value, 1.0


@inline
def _smoothed(contour: Record, heard: Record, mean: float) -> float:
    previous, contour.previous_mean = contour.previous_mean, mean
    return (previous + mean) / 2 if 0 < heard.frame.midi_pitch < RIPPLING_PITCH else mean


@inline
def _follow_run(contour: Record, heard: Record, value: float) -> None:
    note, frame = heard.note, heard.frame
    if note.phase != OFF and note.articulated != contour.note_began:
        close = heard.hop - contour.last_held < hops(RUN_GAP_S)
        after_short_note = contour.last_held - contour.note_began < hops(RUN_NOTE_S)
        contour.short_notes = contour.short_notes + 1 if close and after_short_note else 0
        contour.in_run = contour.short_notes > note.slurred  # one slur may be only the start of a trill
        contour.run_aim = contour.note_peak
        contour.note_began, contour.run_is_over = note.articulated, False
        contour.accent_db = contour.loudest_db + ACCENT_DB
        contour.loudest_db, contour.note_peak = -np.inf, value
    if note.phase < RELEASE:
        contour.last_held = heard.hop
        contour.note_peak = max(contour.note_peak, value)
        contour.loudest_db = max(contour.loudest_db, frame.level_db)
        long_note = note.phase == SUSTAIN and heard.hop - note.articulated > hops(RUN_NOTE_S)
        contour.in_run &= not (long_note or frame.level_db > contour.accent_db or is_pulsing(contour.ripple))
    elif contour.in_run and heard.hop - contour.last_held > hops(RUN_GAP_S):
        contour.in_run, contour.run_is_over = False, True
