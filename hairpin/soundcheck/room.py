"""Find the stretch of a recording in which nobody plays, and say how loud it is."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hairpin.soundcheck.levels import frames

TOP_PERCENTILE = 90  # one cough is not the room's level
DIGITAL_SILENCE_DB = -130.0
LONGEST_PADDING_S = 2.0
SHORTEST_LULL_S = 0.3
STEADY_DB = 4.0  # noise stays this near its own level
OPENING_S = 1.5
CLEAR_LULL_S, CLEAR_LULL_DB = 2.0, 15.0  # so long and so far under the opening, a lull was left on purpose
LEAST_ROOM_UNDER_LOUDEST_DB = 20.0
WIDEST_PLAYING_DB = 38.0  # few players have more from pp to ff
BACKGROUND_SWING_DB = 12.0  # other music falls this far under its own top
LEAST_CLEARANCE_DB, MOST_CLEARANCE_DB = 3.0, 10.0


class Room(NamedTuple):
    stretch: slice  # of frames
    level_db: float
    ceiling_db: float  # what is louder is not the room


def top_db(levels_db: np.ndarray) -> float:
    return float(np.percentile(levels_db, TOP_PERCENTILE))


def measure_room(levels_db: np.ndarray, stretch: slice) -> Room:
    """The more it varied while it was heard alone, the higher it may go under the playing."""
    level_db = top_db(levels_db[stretch])
    swing_db = level_db - float(np.percentile(levels_db[stretch], 100 - TOP_PERCENTILE))
    return Room(stretch, level_db, level_db + min(LEAST_CLEARANCE_DB + swing_db, MOST_CLEARANCE_DB))


def find_room(levels_db: np.ndarray) -> slice:
    """The opening, if that passes for the room, even with other music in it. Otherwise the longest lull."""
    first, end = _without_padding(levels_db)
    levels_db = levels_db[first:end]
    lull, opening = _longest_lull(levels_db), _opening(levels_db)
    opening_db = top_db(levels_db[opening])
    is_clear_lull = (
        lull.stop - lull.start >= frames(CLEAR_LULL_S)
        and top_db(levels_db[lull]) < opening_db - CLEAR_LULL_DB
    )
    later_db = levels_db[opening.stop :]
    between_db = later_db[later_db < opening_db + STEADY_DB]
    goes_on = between_db.size > 0 and np.median(between_db) > opening_db - BACKGROUND_SWING_DB
    needed_db = LEAST_ROOM_UNDER_LOUDEST_DB if goes_on else WIDEST_PLAYING_DB
    room = opening if levels_db.max() - opening_db >= needed_db and not is_clear_lull else lull
    return slice(first + room.start, first + room.stop)


def _without_padding(levels_db: np.ndarray) -> tuple[int, int]:
    """Editors and recorders put zeros around a take. A long run of them is a digital instrument's room."""
    sounding = np.flatnonzero(levels_db > DIGITAL_SILENCE_DB)
    if not sounding.size or sounding[0] >= frames(LONGEST_PADDING_S):
        return 0, len(levels_db)
    return int(sounding[0]), int(sounding[-1]) + 1


def _longest_lull(levels_db: np.ndarray) -> slice:
    windows = sliding_window_view(levels_db, min(len(levels_db), frames(SHORTEST_LULL_S)))
    is_lull = levels_db <= windows.max(axis=1).min() + STEADY_DB
    starts, ends = np.flatnonzero(np.diff(is_lull, prepend=False, append=False)).reshape(-1, 2).T
    longest = np.argmax(ends - starts)
    return slice(int(starts[longest]), int(ends[longest]))


def _opening(levels_db: np.ndarray) -> slice:
    """The first moments, and what follows them until something louder comes."""
    least = min(len(levels_db), frames(OPENING_S))
    louder = np.flatnonzero(levels_db[least:] > top_db(levels_db[:least]) + STEADY_DB)
    return slice(0, least + int(louder[0]) if louder.size else len(levels_db))
