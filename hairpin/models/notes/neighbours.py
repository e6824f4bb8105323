"""Tell a channel that only overhears its neighbours from one that has a quiet player of its own.

Bleed is much fainter than its source, and has no partial that the source lacks. A room colours it, so a
partial must stand well out of the copy to be the channel's own. How much of each neighbour leaks in is
learned as they play, so that a player with less gain is still heard on a partial that they share.
"""

import numpy as np

from hairpin.dsp.bands import CENTRES_HZ
from hairpin.dsp.clock import ANALYSIS_RATE_HZ, STEP_S
from hairpin.dsp.followers import SILENCE_DB
from hairpin.dsp.spectrum import BINS, WINDOW_SAMPLES
from hairpin.dsp.state import Record, Records, Samples, layout
from hairpin.jit import realtime

FAINTER_DB = np.float32(9)  # the three-to-one rule of placing microphones
COLOUR_DB = np.float32(15)
TAIL_FALL_DB = np.float32(20 * STEP_S)  # a far microphone hears more of the room's tail
LEAK_RISE_DB, LEAK_FALL_DB = 40 * STEP_S, 15 * STEP_S  # a note that falls in a null of the room counts less
LEAK_COLOUR_DB = np.float32(14)
UNISON_RISE_DB = 4 * STEP_S  # what rises while this channel plays is probably its own
FIRST_HASTE, HASTE_KEPT = 20.0, 0.96  # a neighbour's first half second can move its leak by 60 dB
CLEAR_OF_LEAK_DB = np.float32(22)  # what stands this far over every leak is the channel's own at once
MOST_NEIGHBOURS = 64  # further channels share these places
OWN_SHARE = 0.35  # of the power
OWN_STEPS = 3  # the first moments of any sound are a splash across the spectrum
UNDER_FLOOR_WEIGHT = np.float32(1e-3)  # not nothing: a note from the first sample passes for the floor
_NEPERS_A_DB = np.float32(np.log(10) / 10)
_BAND_OF_BIN = np.abs(CENTRES_HZ - np.arange(BINS)[:, None] * ANALYSIS_RATE_HZ / WINDOW_SAMPLES).argmin(1)

NEIGHBOURS = layout(
    played_db=(np.float32, BINS),  # this channel's notes and their tails, a bin wider either way
    around_db=(np.float32, BINS),  # the most of that on any other channel
    leaked_db=(np.float32, BINS),  # the most of that which would reach this channel
    leaks_db=(np.float32, MOST_NEIGHBOURS),  # the gain from each channel to this one
    hastes=(np.float32, MOST_NEIGHBOURS),  # how much faster each is still being learned
    strongest_bin=np.int64,  # of what is being played, or 0
    pp_db=np.float64,  # what is as loud as the player's softest is never bleed
    own_steps=np.int64,
)


def prepare_neighbours(neighbours: Records) -> None:
    neighbours["played_db"], neighbours["pp_db"], neighbours["own_steps"] = SILENCE_DB, np.inf, OWN_STEPS
    neighbours["hastes"] = FIRST_HASTE


@realtime
def remember_playing(neighbours: Record, spectrum_db: Samples, is_playing: bool) -> None:
    played_db = neighbours.played_db
    for k in range(BINS):
        played_db[k] = max(played_db[k] - TAIL_FALL_DB, np.float32(SILENCE_DB))
        neighbours.around_db[k] = neighbours.leaked_db[k] = SILENCE_DB
    strongest = 0
    for k in range(BINS - 2 if is_playing else 0):
        played_db[k + 1] = max(played_db[k + 1], spectrum_db[k], spectrum_db[k + 1], spectrum_db[k + 2])
        strongest = k + 1 if not strongest or spectrum_db[k + 1] > spectrum_db[strongest] else strongest
    neighbours.strongest_bin = strongest if spectrum_db[strongest] > played_db[strongest] - 3 else 0


@realtime
def overhear(neighbours: Record, spectrum_db: Samples, other: Record, other_voice: int) -> None:
    leaks_db, place, strongest = neighbours.leaks_db, other_voice % MOST_NEIGHBOURS, other.strongest_bin
    if strongest:
        is_more = spectrum_db[strongest] - other.played_db[strongest] > leaks_db[place]
        pace = 1 + neighbours.hastes[place]
        may_be_unison = neighbours.strongest_bin and neighbours.own_steps >= OWN_STEPS
        leaks_db[place] += (
            (UNISON_RISE_DB if may_be_unison else pace * LEAK_RISE_DB) if is_more else -pace * LEAK_FALL_DB
        )
        neighbours.hastes[place] *= HASTE_KEPT * (neighbours.hastes[place] > 0.1)
    for k in range(BINS):
        neighbours.leaked_db[k] = max(neighbours.leaked_db[k], other.played_db[k] + leaks_db[place])
        neighbours.around_db[k] = max(neighbours.around_db[k], other.played_db[k])


@realtime
def is_bleed(neighbours: Record, spectrum_db: Samples, floors_db: Samples, level_db: float) -> bool:
    top_db = around_top_db = leaked_top_db = np.float32(SILENCE_DB)
    for k in range(1, BINS):
        top_db, around_top_db = max(top_db, spectrum_db[k]), max(around_top_db, neighbours.around_db[k])
        leaked_top_db = max(leaked_top_db, neighbours.leaked_db[k])
    if top_db > min(around_top_db, leaked_top_db + CLEAR_OF_LEAK_DB) or level_db >= neighbours.pp_db:
        neighbours.own_steps = OWN_STEPS
        return False
    copy_db, own, total = top_db - around_top_db + COLOUR_DB, 0.0, 0.0
    for k in range(1, BINS):
        power = np.exp(_NEPERS_A_DB * (spectrum_db[k] - top_db))
        power *= np.float32(1) if spectrum_db[k] > floors_db[_BAND_OF_BIN[k]] + 3 else UNDER_FLOOR_WEIGHT
        is_as_loud = max(neighbours.played_db[k], spectrum_db[k]) > neighbours.around_db[k] - FAINTER_DB
        explained_db = min(neighbours.around_db[k] + copy_db, neighbours.leaked_db[k] + LEAK_COLOUR_DB)
        own += power * (is_as_loud or spectrum_db[k] > explained_db)
        total += power
    neighbours.own_steps = neighbours.own_steps + 1 if own > OWN_SHARE * total else 0
    return neighbours.own_steps < OWN_STEPS
