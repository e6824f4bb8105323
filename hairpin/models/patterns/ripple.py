"""Take the ripple of a vibrato or trill out of a level curve, and leave a tremolo in.

A moving pitch sweeps its harmonics through the resonances of the instrument and the room, so the
level swings by up to 10 dB though nobody is playing louder or softer. No more than the size of the
recent swings is taken out, so that a sforzando passes with its edge.
"""

import numpy as np

from hairpin.dsp.state import Record, layout
from hairpin.jit import inline, realtime

CYCLE_FRAMES = 12  # at 62.5 frames a second, about one cycle of a vibrato
TURN_DB = 1.0
FASTEST_CYCLE_FRAMES = 8  # bowed tremolo and flutter-tonguing are faster
MEMORY_FRAMES = 24
STILL_SEMITONES_A_FRAME = 0.012
SHALLOWEST_TREMOLO_DB = 4.0
SWINGS = 4
GLIDE = 0.2  # of the way to its target each frame, so that the curve gets no steps

RIPPLE = layout(
    frames=np.int64,
    values=(np.float64, CYCLE_FRAMES),
    direction=np.float64,
    extreme=np.float64,
    last_turn=np.float64,
    turns=np.int64,
    swings_db=(np.float64, SWINGS),
    swing_frames=(np.int64, SWINGS),
    pitch=np.float64,
    pitch_motion=np.float64,
    removed_db=np.float64,
)


@realtime
def without_ripple(ripple: Record, value_db: float, midi_pitch: float) -> float:
    ripple.frames += 1
    ripple.values[ripple.frames % CYCLE_FRAMES] = value_db
    motion = min(abs(midi_pitch - ripple.pitch), 4 * STILL_SEMITONES_A_FRAME)
    ripple.pitch = midi_pitch
    ripple.pitch_motion += (motion - ripple.pitch_motion + 1e-9) / CYCLE_FRAMES
    _follow_swings(ripple, value_db)
    ripple.removed_db += GLIDE * (_amplitude_db(ripple) - ripple.removed_db + 1e-9)
    mean_db = 0.0
    for i in range(CYCLE_FRAMES):
        mean_db += ripple.values[i] / CYCLE_FRAMES
    return value_db - min(max(value_db - mean_db, -ripple.removed_db), ripple.removed_db)


@inline
def forget_ripple(ripple: Record, value_db: float) -> None:
    ripple.turns, ripple.removed_db, ripple.direction = 0, 0.0, 1.0
    ripple.extreme = ripple.last_turn = value_db


@inline
def is_pulsing(ripple: Record) -> bool:
    """Whether the last few swings came at the pace of a bowed tremolo."""
    oldest = ripple.swing_frames[ripple.turns % SWINGS]
    deep = True
    for swing_db in ripple.swings_db:
        deep &= swing_db > 2 * TURN_DB
    return deep and ripple.turns >= SWINGS and ripple.frames - oldest < 2 * FASTEST_CYCLE_FRAMES


@inline
def _follow_swings(ripple: Record, value_db: float) -> None:
    beyond_db = (value_db - ripple.extreme) * ripple.direction
    if beyond_db > 0:
        ripple.extreme = value_db
    elif beyond_db < -TURN_DB:
        ripple.swings_db[ripple.turns % SWINGS] = abs(ripple.extreme - ripple.last_turn)
        ripple.swing_frames[ripple.turns % SWINGS] = ripple.frames
        ripple.turns += 1
        ripple.direction, ripple.last_turn, ripple.extreme = -ripple.direction, ripple.extreme, value_db


@inline
def _amplitude_db(ripple: Record) -> float:
    if ripple.turns < 3:
        return 0.0
    last, before, earlier = (
        (ripple.turns - 1) % SWINGS,
        (ripple.turns - 2) % SWINGS,
        (ripple.turns - 3) % SWINGS,
    )
    if ripple.frames - ripple.swing_frames[before] > MEMORY_FRAMES:
        return 0.0
    swings = ripple.swings_db[last], ripple.swings_db[before], ripple.swings_db[earlier]
    median_db = swings[0] + swings[1] + swings[2] - max(swings) - min(swings)
    fast = ripple.swing_frames[last] - ripple.swing_frames[earlier] < FASTEST_CYCLE_FRAMES
    if fast or (ripple.pitch_motion < STILL_SEMITONES_A_FRAME and median_db > SHALLOWEST_TREMOLO_DB):
        return 0.0
    return 0.75 * median_db
