"""What the gesture network is shown each frame: level and pitch at many scales of time, and the notes.

It sees no spectrum, so what it learns from one instrument holds for another.
"""

import math

import numpy as np

from hairpin.dsp.clock import HOP_S
from hairpin.dsp.followers import flushed
from hairpin.dsp.network import squashed, tanh
from hairpin.dsp.state import Record, Records, Samples, layout
from hairpin.jit import inline, realtime
from hairpin.models.contours.level import perceived_db
from hairpin.models.notes.phases import OFF, RELEASE

HOPS_A_FRAME = 4
FRAME_S = HOPS_A_FRAME * HOP_S
KEPT_FRAMES, KEPT_NOTES = 512, 6
DEEPEST_DIP_DB = 30.0  # under the note's peak; what lies lower is the room
CREST_FRAMES = 14  # a cycle of a vibrato
SPEAKING_FRAMES = 8  # until then the last note's level stands for the new one's
LEVEL_LAGS = (1, 2, 3, 5, 8, 13)
MEANS_S = (0.08, 0.16, 0.32, 0.64, 1.3, 2.6)
CALM_FRAMES, CALM_LAGS = 11, (5, 12, 22, 40)
LINE_LAGS = (12, 24, 44, 72, 110, 160, 230, 330)
PITCH_LAGS = (1, 2, 3, 4, 6, 8, 11, 15, 20, 30, 45, 70)
CLEAR_PITCH = 0.6
OCTAVE_WIDTH_SEMITONES = 2.5  # an octave error may come with a step of a trill
LARGEST_MOVES = (8.0, 2.5)  # dB and semitones in a frame; a leap would ring in the resonators for long
RATES_HZ = np.geomspace(4, 14, 7)
RINGING_CYCLES = 1.0
_POLES = np.exp((2j * np.pi - 1 / RINGING_CYCLES) * RATES_HZ * FRAME_S)
_DEPTH_GAINS = 4 * (1 - np.abs(_POLES)) / (2 * np.sin(np.pi * RATES_HZ * FRAME_S))

_NOTE_CLUES = 14 + 2 * KEPT_NOTES
_LEVEL_CLUES = len(LEVEL_LAGS) + 2 * len(MEANS_S) + len(CALM_LAGS) + len(LINE_LAGS) + 1
_PITCH_CLUES = len(PITCH_LAGS) + 5
CLUE_COUNT = _NOTE_CLUES + _LEVEL_CLUES + _PITCH_CLUES + 2 * len(RATES_HZ)

_PAST = layout(
    level_db=np.float32,
    calm_db=np.float32,  # the mean over a cycle, which shows a fall sooner than the crest does
    line_db=np.float32,  # the crest of the level, held across changes of note and rests
    midi_pitch=np.float64,
    half_pitch=np.float64,  # in the middle of the frame
    glided=np.float64,  # the sum of the pitch's small moves, without the steps between notes
)
_NOTE = layout(frame=np.int64, peak_db=np.float64)
GESTURE_CLUES = layout(
    hops=np.int64,
    total_db=np.float64,
    total_colour_db=np.float64,
    colour_db=np.float64,  # how far loudness has lain over level, which grows with brightness
    line_db=np.float64,
    midi_pitch=np.float64,
    half_pitch=np.float64,
    first_pitch=np.float64,
    past=(_PAST, KEPT_FRAMES),
    note_began=np.int64,
    note_count=np.int64,
    notes=(_NOTE, KEPT_NOTES + 1),  # newest first
    held_frame=np.int64,
    gap_frames=np.int64,
    means_db=(np.float64, len(MEANS_S)),
    resonances=(np.float64, (2, len(RATES_HZ), 2)),
    values=(np.float32, CLUE_COUNT),
)


def prepare_gesture_clues(clues: Records) -> None:
    clues["note_began"], clues["past"]["level_db"] = -1, -DEEPEST_DIP_DB
    clues["held_frame"] = clues["notes"]["frame"] = -KEPT_FRAMES


@inline
def _frames(clues: Record) -> int:
    return clues.hops // HOPS_A_FRAME


@inline
def _ago(clues: Record, frames: int) -> Record:
    return clues.past[(_frames(clues) - frames) & (KEPT_FRAMES - 1)]


@realtime
def gather(clues: Record, frame: Record, note: Record, verdict: Record) -> bool:
    """Take a hop. True when it completes a frame, whose clues then stand in `values`."""
    clues.hops += 1
    clues.total_db += perceived_db(frame) / HOPS_A_FRAME
    clues.total_colour_db += (frame.loudness_db - frame.level_db) / HOPS_A_FRAME
    if clues.hops % HOPS_A_FRAME == HOPS_A_FRAME - 1:
        clues.half_pitch = clues.midi_pitch
    if frame.clarity > CLEAR_PITCH and note.phase != OFF:
        _follow_pitch(clues, frame.midi_pitch)
    if clues.hops % HOPS_A_FRAME:
        return False
    is_new = note.phase != OFF and note.began != clues.note_began
    if is_new:
        _begin_note(clues, note)
    _remember(clues, note)
    _describe_notes(clues.values, clues, frame, note, verdict, is_new)
    _describe_level(clues.values[_NOTE_CLUES:], clues, note)
    _describe_pitch(clues.values[_NOTE_CLUES + _LEVEL_CLUES :], clues)
    _describe_waves(clues.values[_NOTE_CLUES + _LEVEL_CLUES + _PITCH_CLUES :], clues)
    clues.total_db = clues.total_colour_db = 0.0
    return True


@inline
def _follow_pitch(clues: Record, midi_pitch: float) -> None:
    """Octaves make no gesture, so the curve is kept within half an octave of where it was."""
    move = midi_pitch - clues.midi_pitch
    clues.midi_pitch += move - 12 * math.floor(move / 12 + 0.5)


@inline
def _begin_note(clues: Record, note: Record) -> None:
    now = _frames(clues)
    for i in range(KEPT_NOTES, 0, -1):
        clues.notes[i] = clues.notes[i - 1]
    clues.notes[0].frame, clues.notes[0].peak_db = note.began // HOPS_A_FRAME, -np.inf
    clues.note_began, clues.gap_frames = note.began, now - clues.held_frame
    if clues.note_count == 0:  # the rest before it lies as deep as any other, whatever the gain
        for moment in clues.past:
            moment.level_db = clues.total_db - DEEPEST_DIP_DB
    clues.note_count += 1


@inline
def _remember(clues: Record, note: Record) -> None:
    now, last, newest = _ago(clues, 0), _ago(clues, 1), clues.notes[0]
    age = _frames(clues) - newest.frame
    if note.phase != OFF:
        newest.peak_db = max(newest.peak_db, clues.total_db)
    now.level_db = max(clues.total_db if note.phase != OFF else -np.inf, newest.peak_db - DEEPEST_DIP_DB)
    now.line_db, now.midi_pitch, now.half_pitch = last.line_db, clues.midi_pitch, clues.half_pitch
    move = now.midi_pitch - last.midi_pitch
    now.glided = last.glided + (move if age > SPEAKING_FRAMES // 2 and abs(move) < 1.5 else 0.0)
    if age <= SPEAKING_FRAMES:
        clues.first_pitch = now.midi_pitch
    cycle, now.calm_db = min(CALM_FRAMES, max(1, age - SPEAKING_FRAMES // 2)), 0
    for back in range(cycle):
        now.calm_db += _ago(clues, back).level_db / cycle
    if note.phase >= RELEASE:
        return
    clues.held_frame = _frames(clues)
    crest_db = now.level_db
    for back in range(1, min(CREST_FRAMES, age)):
        crest_db = max(crest_db, _ago(clues, back).level_db)
    if clues.note_count == 1 and age <= SPEAKING_FRAMES:  # nothing came before, so nothing has changed
        for moment in clues.past:
            moment.line_db = crest_db
        for i in range(len(MEANS_S)):
            clues.means_db[i] = crest_db
    clues.line_db = now.line_db = crest_db if age > SPEAKING_FRAMES else max(crest_db, last.line_db)
    for i, seconds in enumerate(MEANS_S):
        clues.means_db[i] += (now.line_db - clues.means_db[i]) * FRAME_S / seconds


@inline
def _duration(frames: int) -> float:
    return math.log(min(frames, KEPT_FRAMES) + 2) / 1.5 - 2.3


@inline
def _describe_notes(values: Samples, clues: Record, frame: Record, note: Record, verdict: Record, is_new: bool) -> None:
    now, newest, sounding = _frames(clues), clues.notes[0], note.phase != OFF
    for phase in range(OFF + 1):
        values[phase] = note.phase == phase
    values[5], values[6], values[7] = 2.0 * is_new, note.slurred and sounding, note.struck and sounding
    values[8], values[9] = verdict.held, 2 * (1 - verdict.ages[verdict.ages.size - 1])
    values[10] = (1 - 3 * math.sqrt(1 - frame.clarity)) * sounding
    values[11], values[12] = _duration(now - newest.frame), _duration(clues.gap_frames if sounding else now - clues.held_frame)
    values[13] = squashed(_ago(clues, 0).level_db - newest.peak_db)
    for i in range(KEPT_NOTES):
        earlier = clues.notes[i + 1]
        is_recent = i + 1 < clues.note_count and now - earlier.frame < KEPT_FRAMES
        values[14 + 2 * i] = 2 * tanh((newest.peak_db - earlier.peak_db) / 14) if is_recent else 0.0
        values[15 + 2 * i] = _duration(now - earlier.frame)


@inline
def _describe_level(values: Samples, clues: Record, note: Record) -> None:
    now, heard = _ago(clues, 0), clues.note_count > 0
    for i, lag in enumerate(LEVEL_LAGS):
        values[i] = squashed(now.level_db - _ago(clues, lag).level_db)
    values = values[len(LEVEL_LAGS) :]
    for i in range(len(MEANS_S)):
        faster_db = clues.means_db[i - 1] if i else now.line_db
        values[2 * i] = 2 * tanh((now.level_db - clues.means_db[i]) / 14) * heard
        values[2 * i + 1] = 2 * squashed(faster_db - clues.means_db[i])
    values = values[2 * len(MEANS_S) :]
    spoken_frames = max(0, _frames(clues) - clues.notes[0].frame - SPEAKING_FRAMES)
    for i, lag in enumerate(CALM_LAGS):
        values[i] = 2.5 * tanh((now.calm_db - _ago(clues, min(lag, spoken_frames)).calm_db) / 5) * (note.phase != OFF)
    values = values[len(CALM_LAGS) :]
    for i, lag in enumerate(LINE_LAGS):
        values[i] = 2 * tanh((now.line_db - _ago(clues, lag).line_db) / 10)
    if note.phase < RELEASE:
        clues.colour_db += (clues.total_colour_db - clues.colour_db) * FRAME_S
    values[len(LINE_LAGS)] = tanh((clues.total_colour_db - clues.colour_db) / 5) if note.phase < RELEASE else 0.0


@inline
def _describe_pitch(values: Samples, clues: Record) -> None:
    now, age = _ago(clues, 0), _frames(clues) - clues.notes[0].frame
    values[0] = _interval(4 * (now.midi_pitch - now.half_pitch))
    values[1] = _interval(4 * (now.half_pitch - _ago(clues, 1).midi_pitch))
    values[2] = _interval(now.midi_pitch - clues.first_pitch)
    values[3] = _interval(now.glided - _ago(clues, 16).glided)
    values[4] = _interval(now.glided - _ago(clues, 48).glided)
    for i, lag in enumerate(PITCH_LAGS):  # the short lags reach into the last note, for trills and turns
        earlier = _ago(clues, lag if lag <= 20 else min(lag, max(0, age - SPEAKING_FRAMES // 2)))
        values[5 + i] = _interval(now.midi_pitch - earlier.midi_pitch)


@inline
def _interval(semitones: float) -> float:
    return squashed(min(max(12 * semitones, -80.0), 80.0))


@inline
def _describe_waves(values: Samples, clues: Record) -> None:
    """Resonators on the level and on the pitch, each reading about the depth of a wave at its rate."""
    now, last = _ago(clues, 0), _ago(clues, 1)
    for curve, move in enumerate((np.float64(now.level_db - last.level_db), now.midi_pitch - last.midi_pitch)):
        move = min(max(move, -LARGEST_MOVES[curve]), LARGEST_MOVES[curve])
        for i in range(len(RATES_HZ)):
            state = clues.resonances[curve, i]
            turned = complex(state[0], state[1]) * _POLES[i] + move
            state[0], state[1] = flushed(turned.real), flushed(turned.imag)
            depth = math.sqrt(state[0] ** 2 + state[1] ** 2) * _DEPTH_GAINS[i]
            values[curve * len(RATES_HZ) + i] = 1.5 * (_interval(depth) if curve else squashed(depth)) - 1
