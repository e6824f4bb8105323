"""A synthetic player who performs any piece with some rubato, to try a patch without a musician."""

import math
from collections.abc import Iterator

import numpy as np

from hairpin.dsp.synth import SILENT_DB, hiss, tone
from hairpin.models.following.reference import Reference

RUBATO_DEPTH, RUBATO_PERIOD_S = 0.15, 11.0  # the tempo swings by this share
_LEAD_IN_S, _TAIL_S = 0.5, 1.0
_BREATH_S = 0.03  # between notes, so that a repeated one is heard
_SHORTEST_S, _LONGEST_S = 0.04, 10.0  # a longer note would take too long to synthesise between two blocks
_LEVEL_DB = -20.0
_ROOM_DB = -76.0  # exact zeros would be taken for a muted input
_PITCH_RANGE = (21.0, 108.0)


def played_at_s(position_s: float) -> float:
    """When the player reaches this place in the reference."""
    radians_a_second = 2 * math.pi / RUBATO_PERIOD_S
    return _LEAD_IN_S + position_s + RUBATO_DEPTH * math.sin(radians_a_second * position_s) / radians_a_second


def perform(reference: Reference, sample_rate: int, block_frames: int) -> Iterator[np.ndarray]:
    """Mono blocks, made as they are needed."""
    sounds = _sounds(reference, sample_rate)
    room = hiss(sample_rate + block_frames, _ROOM_DB)
    upcoming, ahead = next(sounds, None), np.zeros(0, np.float32)
    for first in range(0, round((played_at_s(reference.duration_s) + _TAIL_S) * sample_rate), block_frames):
        while upcoming and upcoming[0] < first + block_frames:
            offset, sound = upcoming[0] - first, upcoming[1]
            ahead = np.pad(ahead, (0, max(0, offset + len(sound) - len(ahead))))
            ahead[offset : offset + len(sound)] += sound
            upcoming = next(sounds, None)
        block = room[first % sample_rate :][:block_frames].copy()
        block[: len(ahead)] += ahead[:block_frames]
        ahead = ahead[block_frames:]
        yield block


def _sounds(reference: Reference, sample_rate: int) -> Iterator[tuple[int, np.ndarray]]:
    """Each note's first frame and samples."""
    for note in reference.notes:
        start_s = played_at_s(note.start_s)
        length_s = min(max(played_at_s(note.end_s) - start_s - _BREATH_S, _SHORTEST_S), _LONGEST_S)
        level_db = [
            (0.0, SILENT_DB),
            (0.008, _LEVEL_DB),
            (length_s - 0.02, _LEVEL_DB - 3),
            (length_s, SILENT_DB),
        ]
        midi_pitch = float(np.clip(note.midi_pitch, *_PITCH_RANGE))
        yield round(start_s * sample_rate), tone([(0.0, midi_pitch)], level_db, sample_rate)
