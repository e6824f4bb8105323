"""A note's accent: how far its attack stands above the playing just before it."""

import numpy as np

from hairpin.dsp.clock import HOP_S
from hairpin.dsp.followers import SILENCE_DB
from hairpin.dsp.state import Record, layout
from hairpin.jit import inline, realtime
from hairpin.models.notes.history import hops
from hairpin.models.notes.phases import ATTACK, DECAY, RELEASE

PEAKED_S = 0.048  # with no rise for this long, or for a third of its rise so far, an attack has peaked
RECENT_S = 2.0  # notes that ended before this are not the playing just before
HELD_S, FORGETTING_DB_PER_S = 0.8, 12.0  # a note held for longer is remembered by its end

ACCENT = layout(
    levels_db=(np.float64, 4),  # of the sounding note, and of the three before it
    ended=(np.int64, 4),
    is_pending=np.bool_,
    just_found=np.bool_,
    accent_db=np.float64,  # of the last note that had it found
)


@realtime
def begin(accent: Record) -> None:
    for i in range(3, 0, -1):
        accent.levels_db[i], accent.ended[i] = accent.levels_db[i - 1], accent.ended[i - 1]
    accent.levels_db[0], accent.is_pending = SILENCE_DB, True


@inline
def follow(accent: Record, envelope: Record, history: Record, is_named: bool) -> None:
    """Take a hop of a sounding note. A key's click or a consonant peaks too, but before there is a pitch."""
    note, now = envelope.note, history.now
    if note.phase < RELEASE:
        is_held = note.phase != DECAY and now - note.began > hops(HELD_S)
        fading_db = max(history.smooth_db, accent.levels_db[0] - FORGETTING_DB_PER_S * HOP_S)
        accent.levels_db[0], accent.ended[0] = fading_db if is_held else envelope.peak_db, now
    has_peaked = now - envelope.risen_hop > max(hops(PEAKED_S), (envelope.risen_hop - note.began) // 3)
    if note.phase != ATTACK or (has_peaked and is_named):
        find(accent, envelope)


@realtime
def find(accent: Record, envelope: Record) -> None:
    """Against the middle one of the last three notes, so that the note after an accent is not called weak."""
    if not accent.is_pending:
        return
    count, total_db, lowest_db, highest_db = 0, 0.0, np.inf, -np.inf
    for i in range(1, 4):
        if accent.ended[i] and envelope.note.began - accent.ended[i] < hops(RECENT_S):
            count, total_db = count + 1, total_db + accent.levels_db[i]
            lowest_db, highest_db = min(lowest_db, accent.levels_db[i]), max(highest_db, accent.levels_db[i])
    before_db = total_db - lowest_db - highest_db if count == 3 else total_db / max(count, 1)
    is_known = count > 0 and min(envelope.peak_db, before_db) > SILENCE_DB
    accent.accent_db = envelope.peak_db - before_db if is_known else 0.0
    accent.is_pending, accent.just_found = False, True
