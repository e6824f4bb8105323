"""What the gesture network is shown each frame: level and pitch at many scales of time, and the notes.

It sees no spectrum, so what it learns from one instrument holds for another.
"""

import math

import numpy as np

from hairpin.dsp.followers import flushed
from hairpin.dsp.logarithm import log
from hairpin.dsp.network import squashed, tanh
from hairpin.dsp.state import Record, Samples, layout
from hairpin.jit import inline, realtime
from hairpin.models.gestures import flutter
from hairpin.models.gestures.phrase_memory import (
    DYNAMICS_S,
    FRAME_S,
    KEPT_FRAMES,
    KEPT_NOTES,
    MEANS_S,
    PHRASE_MEMORY,
    SPEAKING_FRAMES,
    ago,
    frames_so_far,
)
from hairpin.models.notes.phases import OFF, RELEASE

# Lags are in frames.
LEVEL_LAGS = (1, 2, 3, 5, 8, 13)
CALM_LAGS = (5, 12, 22, 40)
LINE_LAGS = (12, 24, 44, 72, 110, 160, 230, 330, 500)
FILLED_LAGS = (6, 14, 22, 30, 38, 47, 70)
PITCH_LAGS = (1, 2, 3, 4, 6, 8, 11, 15, 20, 30, 45, 70)
COLOUR_MEANS_S = (0.2, 1.0)
LARGEST_MOVES = (8.0, 2.5)  # dB and semitones in a frame; a leap would ring in the resonators for long
RATES_HZ = np.geomspace(4, 14, 7)
RINGING_CYCLES = 1.0
_POLES = np.exp((2j * np.pi - 1 / RINGING_CYCLES) * RATES_HZ * FRAME_S)
_DEPTH_GAINS = 4 * (1 - np.abs(_POLES)) / (2 * np.sin(np.pi * RATES_HZ * FRAME_S))

_NOTE_FEATURES = 17 + 2 * KEPT_NOTES
_LEVEL_FEATURES = 1 + len(LEVEL_LAGS + 2 * MEANS_S + CALM_LAGS + LINE_LAGS + FILLED_LAGS + DYNAMICS_S)
_COLOUR_FEATURES, _PITCH_FEATURES = len(COLOUR_MEANS_S) + 1, len(PITCH_LAGS) + 6
_WAVE_FEATURES, _FLUTTER_FEATURES = 2 * len(RATES_HZ), len(flutter.RATES_HZ) + 3
FEATURE_COUNT = (
    _NOTE_FEATURES + _LEVEL_FEATURES + _COLOUR_FEATURES + _PITCH_FEATURES + _WAVE_FEATURES + _FLUTTER_FEATURES
)

GESTURE_FEATURES = layout(
    memory=PHRASE_MEMORY,
    flutter=flutter.FLUTTER,
    colours_db=(np.float64, 2),  # over the last moment and the last second
    first_colour_db=np.float64,  # of the note, once it has spoken
    resonances=(np.float64, (2, len(RATES_HZ), 2)),
    values=(np.float32, FEATURE_COUNT),
)


@realtime
def gather(features: Record, heard: Record) -> None:
    """Set `values`, once `memory` has a new frame."""
    values, memory, note = features.values, features.memory, heard.note
    _describe_notes(values, memory, heard)
    values = values[_NOTE_FEATURES:]
    _describe_level(values, memory, note)
    _describe_colour(values[_LEVEL_FEATURES:], features, note.phase < RELEASE)
    values = values[_LEVEL_FEATURES + _COLOUR_FEATURES :]
    _describe_pitch(values, memory)
    _describe_waves(values[_PITCH_FEATURES:], memory, features.resonances)
    _describe_flutter(values[_PITCH_FEATURES + _WAVE_FEATURES :], features.flutter, memory.height, note)


@inline
def _duration(frames: int) -> float:
    return math.log(min(frames, KEPT_FRAMES) + 2) / 1.5 - 2.3


@inline
def _describe_notes(values: Samples, memory: Record, heard: Record) -> None:
    now, newest, note = frames_so_far(memory), memory.notes[0], heard.note
    sounding = note.phase != OFF
    for phase in range(OFF + 1):
        values[phase] = note.phase == phase
    values[5], values[6] = 2.0 * memory.is_new_note, note.slurred and sounding
    values[7] = note.struck and sounding
    values[8], values[9] = heard.held_probability, 2 * heard.onset_probability
    values[10] = (1 - 3 * math.sqrt(1 - heard.frame.clarity)) * sounding
    values[11] = _duration(now - newest.frame)
    values[12] = _duration(memory.gap_frames if sounding else now - memory.held_frame)
    values[13] = squashed(ago(memory, 0).level_db - newest.peak_db)
    values[14] = _duration(now - memory.phrase_frame)
    values[15] = note.rose_at_once and sounding
    values[16] = max(note.leap_db / 6 - 1.5, 0.0) * sounding
    for i in range(KEPT_NOTES):
        earlier = memory.notes[i + 1]
        is_recent = i + 1 < memory.note_count and now - earlier.frame < KEPT_FRAMES
        values[17 + 2 * i] = 2 * tanh((newest.peak_db - earlier.peak_db) / 14) if is_recent else 0.0
        values[18 + 2 * i] = _duration(now - earlier.frame)


@inline
def _describe_level(values: Samples, memory: Record, note: Record) -> None:
    now, heard = ago(memory, 0), memory.note_count > 0
    for i, lag in enumerate(LEVEL_LAGS):
        values[i] = squashed(now.level_db - ago(memory, lag).level_db)
    values = values[len(LEVEL_LAGS) :]
    for i in range(len(MEANS_S)):
        faster_db = memory.means_db[i - 1] if i else now.line_db
        values[2 * i] = 2 * tanh((now.level_db - memory.means_db[i]) / 14) * heard
        values[2 * i + 1] = 2 * squashed(faster_db - memory.means_db[i])
    values = values[2 * len(MEANS_S) :]
    spoken_frames = max(0, frames_so_far(memory) - memory.notes[0].frame - SPEAKING_FRAMES)
    for i, lag in enumerate(CALM_LAGS):
        values[i] = (
            2.5 * tanh((now.calm_db - ago(memory, min(lag, spoken_frames)).calm_db) / 5) * (note.phase != OFF)
        )
    values = values[len(CALM_LAGS) :]
    for i, lag in enumerate(LINE_LAGS):
        values[i] = 2 * tanh((now.line_db - ago(memory, lag).line_db) / 10)
    values = values[len(LINE_LAGS) :]
    values[0] = 3 * tanh((now.rms_db - now.filled_db) / 12) * heard
    for i, lag in enumerate(FILLED_LAGS):
        values[1 + i] = 3 * tanh((now.filled_db - ago(memory, lag).filled_db) / 12) * heard
    values = values[1 + len(FILLED_LAGS) :]
    for i in range(len(DYNAMICS_S)):
        values[i] = 3 * tanh((now.filled_db - memory.dynamics_db[i]) / 12) * (memory.held_frames > 0)


@inline
def _describe_colour(values: Samples, features: Record, is_held: bool) -> None:
    """A player's crescendo grows brighter, and a dying string duller."""
    memory, colour_db = features.memory, features.memory.total_colour_db
    if frames_so_far(memory) - memory.notes[0].frame <= SPEAKING_FRAMES or memory.is_new_note:
        features.first_colour_db = colour_db
    values[len(COLOUR_MEANS_S)] = 2 * tanh((colour_db - features.first_colour_db) / 4) * is_held
    for i, seconds in enumerate(COLOUR_MEANS_S):
        features.colours_db[i] += (colour_db - features.colours_db[i]) * FRAME_S / seconds * is_held
        values[i] = 1.5 * tanh((colour_db - features.colours_db[i]) / 5) * is_held


@inline
def _describe_pitch(values: Samples, memory: Record) -> None:
    now, age = ago(memory, 0), frames_so_far(memory) - memory.notes[0].frame
    values[0] = _interval(4 * (now.midi_pitch - now.half_pitch))
    values[1] = _interval(4 * (now.half_pitch - ago(memory, 1).midi_pitch))
    values[2] = _interval(now.midi_pitch - memory.first_pitch)
    values[3] = _interval(now.glided - ago(memory, 16).glided)
    values[4] = _interval(now.glided - ago(memory, 48).glided)
    values[5] = 1.5 * tanh((memory.height - memory.mean_height) / 6)
    for i, lag in enumerate(PITCH_LAGS):  # the short lags reach into the last note, for trills and turns
        earlier = ago(memory, lag if lag <= 20 else min(lag, max(0, age - SPEAKING_FRAMES // 2)))
        values[6 + i] = _interval(now.midi_pitch - earlier.midi_pitch)


@inline
def _interval(semitones: float) -> np.float32:
    return squashed(min(max(12 * semitones, -80.0), 80.0))


@inline
def _describe_waves(values: Samples, memory: Record, resonances: np.ndarray) -> None:
    """Resonators on the level and on the pitch, each reading about the depth of a wave at its rate."""
    now, last = ago(memory, 0), ago(memory, 1)
    for curve, move in enumerate(
        (np.float64(now.level_db - last.level_db), now.midi_pitch - last.midi_pitch)
    ):
        move = min(max(move, -LARGEST_MOVES[curve]), LARGEST_MOVES[curve])
        for i in range(len(RATES_HZ)):
            ringing = resonances[curve, i]
            turned = complex(ringing[0], ringing[1]) * _POLES[i] + move
            ringing[0], ringing[1] = flushed(turned.real), flushed(turned.imag)
            depth = math.sqrt(ringing[0] ** 2 + ringing[1] ** 2) * _DEPTH_GAINS[i]
            values[curve * len(RATES_HZ) + i] = 1.5 * (_interval(depth) if curve else squashed(depth)) - 1


@inline
def _describe_flutter(values: Samples, ripple: Record, midi_pitch: float, note: Record) -> None:
    flutter.measure(ripple)
    sounding, mean_db, deepest_db = note.phase != OFF, 1e-3, 0.0
    for i in range(len(flutter.RATES_HZ)):
        values[3 + i] = (0.8 * log(ripple.depths_db[i] + 0.1) + 0.5) * sounding
        mean_db += ripple.depths_db[i] / len(flutter.RATES_HZ)
        deepest_db = max(deepest_db, ripple.depths_db[i])
    values[0] = 2 * (deepest_db / mean_db - 1.4) * sounding  # noise ripples at every rate alike
    values[1] = flutter.like_own_ripple(ripple, midi_pitch) * sounding
    values[2] = min(max(52 - midi_pitch, 0.0) / 12, 2.0) * sounding  # the lower a note, the more it ripples
