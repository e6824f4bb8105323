"""The notes of the live path, less those that what came next shows to be part of another.

Live, a note is announced within tens of milliseconds, before anyone can know how it goes on.
"""

from typing import NamedTuple

import numpy as np

from hairpin.dsp.clock import FRAME_RATE_HZ

_HELD_S = 0.6  # three cycles of a slow vibrato: long enough to show a note's level and its ripple
# A squeak before a note speaks, or the thud of a key after it, is brief and faint beside it.
_SCRAP_S, _SCRAP_DB = 0.15, 10.0
_SAME_SEMITONES = 0.5
_LEAD_FRAMES, _RISE_FRAMES = 15, 45  # an attack's dip and rise: from 60 ms before its start to 120 ms after


class Heard(NamedTuple):
    """A note of the live path. An unpitched sound has no `midi_pitch`."""

    start_s: float
    end_s: float
    midi_pitch: float | None

    @property
    def frames(self) -> slice:
        return slice(round(self.start_s * FRAME_RATE_HZ), round(self.end_s * FRAME_RATE_HZ) + 1)

    @property
    def seconds(self) -> float:
        return self.end_s - self.start_s


def merge_notes(heard: list[Heard], levels_db: np.ndarray) -> list[Heard]:
    """`levels_db` has the level at each frame of the recording."""
    notes: list[Heard] = []
    for index, one in enumerate(heard):
        if any(_is_scrap(one, other, levels_db) for other in heard[max(0, index - 1) : index + 2]):
            continue
        if notes and _is_crest(one, notes[-1], levels_db):
            notes[-1] = notes[-1]._replace(end_s=one.end_s)
        else:
            notes.append(one)
    return notes


def _is_scrap(one: Heard, neighbour: Heard, levels_db: np.ndarray) -> bool:
    if one.seconds >= _SCRAP_S or neighbour.seconds < _HELD_S:
        return False
    own_db = levels_db[one.frames]
    return len(own_db) == 0 or np.median(own_db) < levels_db[neighbour.frames].max() - _SCRAP_DB


def _is_crest(one: Heard, before: Heard, levels_db: np.ndarray) -> bool:
    """Whether a held note only goes on: at its pitch, and rising no more than its own ripple just did."""
    if one.midi_pitch is None or before.midi_pitch is None or before.seconds < _HELD_S:
        return False
    if one.start_s > before.end_s or abs(one.midi_pitch - before.midi_pitch) > _SAME_SEMITONES:
        return False
    seam = one.frames.start - _LEAD_FRAMES
    earliest = max(before.frames.start + _RISE_FRAMES, seam - round(_HELD_S * FRAME_RATE_HZ))
    ripple_db = max(_rise_db(levels_db, first) for first in range(earliest, seam - _RISE_FRAMES))
    return _rise_db(levels_db, seam) <= ripple_db


def _rise_db(levels_db: np.ndarray, first: int) -> float:
    stretch = levels_db[first : first + _RISE_FRAMES]
    return float(np.max(stretch - np.minimum.accumulate(stretch)))
