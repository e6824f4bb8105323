"""The last eight seconds of a voice's level, pitch and notes, in the frames of the gesture network."""

import math

import numpy as np

from hairpin.dsp.clock import HOP_S
from hairpin.dsp.followers import SILENCE_DB
from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.models.notes.phases import OFF, RELEASE
from hairpin.models.vocabulary.tracks import DETECTOR_HOPS

FRAME_S = DETECTOR_HOPS * HOP_S
KEPT_FRAMES, KEPT_NOTES = 512, 6
DEEPEST_DIP_DB = 30.0  # under the note's peak; what lies lower is the room
CREST_FRAMES, CALM_FRAMES = 14, 11  # a cycle of a slow vibrato, and of a usual one
DIP_FRAMES = 23  # a change of note, with the taper before it and the bloom after
SPEAKING_FRAMES = 8  # until then the last note's level stands for the new one's
MEANS_S = (0.08, 0.16, 0.32, 0.64, 1.3, 2.6, 8.0)
DYNAMICS_S = (2.0, 10.0)  # of playing, without the rests. A phrase tends back to its dynamic
PHRASE_GAP_FRAMES = 12  # time for a breath
MEAN_PITCH_S = 2.5
CLEAR_PITCH = 0.6
LARGEST_GLIDE_SEMITONES = 1.5  # in a frame; more is a step

_PAST = layout(
    level_db=np.float32,
    calm_db=np.float32,  # the mean over a cycle, which shows a fall sooner than the crest does
    line_db=np.float32,  # the crest of the level, held across changes of note and rests
    rms_db=np.float32,  # the plain level, in rests too
    filled_db=np.float32,  # that level with its dips filled, as far as is known yet
    midi_pitch=np.float64,
    half_pitch=np.float64,  # in the middle of the frame
    glided=np.float64,  # the sum of the pitch's small moves, without the steps between notes
)
_NOTE = layout(frame=np.int64, peak_db=np.float64)
PHRASE_MEMORY = layout(
    hops=np.int64,
    total_db=np.float64,  # the frame's level, summed so far
    total_rms_db=np.float64,
    total_colour_db=np.float64,  # how far loudness lies over level, which grows with brightness
    line_db=np.float64,
    midi_pitch=np.float64,
    half_pitch=np.float64,
    first_pitch=np.float64,
    past=(_PAST, KEPT_FRAMES),
    note_began=np.int64,
    note_count=np.int64,
    is_new_note=np.bool_,
    notes=(_NOTE, KEPT_NOTES + 1),  # newest first
    held_frame=np.int64,
    gap_frames=np.int64,
    phrase_frame=np.int64,  # of the first note after the last breath
    height=np.float64,  # the pitch in its own octave
    mean_height=np.float64,
    means_db=(np.float64, len(MEANS_S)),  # of the line
    held_frames=np.int64,
    dynamics_db=(np.float64, len(DYNAMICS_S)),  # means of the filled level
)


def prepare_phrase_memory(memory: Records) -> None:
    memory["note_began"], memory["past"]["level_db"] = -1, -DEEPEST_DIP_DB
    memory["past"]["rms_db"] = memory["past"]["filled_db"] = SILENCE_DB
    memory["held_frame"] = memory["notes"]["frame"] = -KEPT_FRAMES


@inline
def frames_so_far(memory: Record) -> int:
    return memory.hops // DETECTOR_HOPS


@inline
def ago(memory: Record, frames: int) -> Record:
    return memory.past[(frames_so_far(memory) - frames) & (KEPT_FRAMES - 1)]


@realtime
def remember_hop(memory: Record, frame: Record, note: Record) -> bool:
    """True when the hop completes a frame."""
    if memory.hops % DETECTOR_HOPS == 0:
        memory.total_db = memory.total_rms_db = memory.total_colour_db = 0.0
    memory.hops += 1
    memory.total_db += frame.perceived_db / DETECTOR_HOPS
    memory.total_rms_db += frame.level_db / DETECTOR_HOPS
    memory.total_colour_db += (frame.loudness_db - frame.level_db) / DETECTOR_HOPS
    if memory.hops % DETECTOR_HOPS == DETECTOR_HOPS - 1:
        memory.half_pitch = memory.midi_pitch
    if frame.clarity > CLEAR_PITCH and note.phase != OFF:
        _follow_pitch(memory, frame.midi_pitch)
        memory.height = frame.midi_pitch
        share = HOP_S / MEAN_PITCH_S if memory.mean_height else 1.0
        memory.mean_height += share * (memory.height - memory.mean_height)
    if memory.hops % DETECTOR_HOPS:
        return False
    memory.is_new_note = note.phase != OFF and note.began != memory.note_began
    if memory.is_new_note:
        _begin_note(memory, note)
    _keep_frame(memory, note)
    _fill_dips(memory)
    if note.phase < RELEASE and frames_so_far(memory) - memory.phrase_frame > SPEAKING_FRAMES:
        _follow_dynamics(memory)
    return True


@inline
def _follow_pitch(memory: Record, midi_pitch: float) -> None:
    """Octaves make no gesture, so the curve is kept within half an octave of where it was."""
    move = midi_pitch - memory.midi_pitch
    memory.midi_pitch += move - 12 * math.floor(move / 12 + 0.5)


@inline
def _begin_note(memory: Record, note: Record) -> None:
    now = frames_so_far(memory)
    for i in range(KEPT_NOTES, 0, -1):
        memory.notes[i] = memory.notes[i - 1]
    memory.notes[0].frame, memory.notes[0].peak_db = note.began // DETECTOR_HOPS, -np.inf
    memory.note_began, memory.gap_frames = note.began, now - memory.held_frame
    memory.phrase_frame = now if memory.gap_frames > PHRASE_GAP_FRAMES else memory.phrase_frame
    if memory.note_count == 0:  # the rest before it lies as deep as any other, whatever the gain
        for moment in memory.past:
            moment.level_db = memory.total_db - DEEPEST_DIP_DB
    memory.note_count += 1


@inline
def _keep_frame(memory: Record, note: Record) -> None:
    now, last, newest = ago(memory, 0), ago(memory, 1), memory.notes[0]
    age = frames_so_far(memory) - newest.frame
    if note.phase != OFF:
        newest.peak_db = max(newest.peak_db, memory.total_db)
    now.level_db = max(memory.total_db if note.phase != OFF else -np.inf, newest.peak_db - DEEPEST_DIP_DB)
    now.line_db, now.midi_pitch, now.half_pitch = last.line_db, memory.midi_pitch, memory.half_pitch
    move = now.midi_pitch - last.midi_pitch
    now.glided = last.glided + (
        move if age > SPEAKING_FRAMES // 2 and abs(move) < LARGEST_GLIDE_SEMITONES else 0.0
    )
    if age <= SPEAKING_FRAMES:
        memory.first_pitch = now.midi_pitch
    cycle, now.calm_db = min(CALM_FRAMES, max(1, age - SPEAKING_FRAMES // 2)), 0
    for back in range(cycle):
        now.calm_db += ago(memory, back).level_db / cycle
    if note.phase >= RELEASE:
        return
    memory.held_frame = frames_so_far(memory)
    crest_db = now.level_db
    for back in range(1, min(CREST_FRAMES, age)):
        crest_db = max(crest_db, ago(memory, back).level_db)
    # Nothing came before the first note, so nothing has changed.
    if memory.note_count == 1 and (age <= SPEAKING_FRAMES or memory.is_new_note):
        for moment in memory.past:
            moment.line_db = crest_db
        for i in range(len(MEANS_S)):
            memory.means_db[i] = crest_db
    memory.line_db = now.line_db = crest_db if age > SPEAKING_FRAMES else max(crest_db, last.line_db)
    for i, seconds in enumerate(MEANS_S):
        memory.means_db[i] += (now.line_db - memory.means_db[i]) * FRAME_S / seconds


@inline
def _fill_dips(memory: Record) -> None:
    now = ago(memory, 0)
    now.rms_db = now.filled_db = memory.total_rms_db
    for back in range(1, DIP_FRAMES):
        now.filled_db = max(now.filled_db, ago(memory, back).rms_db)
    for back in range(1, DIP_FRAMES):
        ago(memory, back).filled_db = min(ago(memory, back).filled_db, now.filled_db)


@inline
def _follow_dynamics(memory: Record) -> None:
    """Early on, each is the plain mean, so that the first note counts no more than the others."""
    memory.held_frames += 1
    for i, seconds in enumerate(DYNAMICS_S):
        share = max(1 / memory.held_frames, FRAME_S / seconds)
        memory.dynamics_db[i] += share * (ago(memory, 0).filled_db - memory.dynamics_db[i])
