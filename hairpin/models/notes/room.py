"""What a new sound is measured against: the background in each band, and how loud the player has been."""

import math

import numpy as np

from hairpin.dsp.bands import BANDS
from hairpin.dsp.clock import STEP_S
from hairpin.dsp.followers import SILENCE_DB
from hairpin.dsp.state import Record, Records, Samples, layout
from hairpin.jit import realtime

FIRST_IMPRESSION_STEPS = 12  # the floor starts as whatever is heard in the first 0.1 s
LOUDEST_WHINE_DB = -41.0  # a louder tone that is there from the first sample is the player's
HIDDEN_FLOOR_DB = np.float32(45)  # a guess at how far under such a tone the room lies
FLOOR_FALL = np.float32(STEP_S / 0.12)
FLOOR_RISE_DB = np.float32(4 * STEP_S)
FLOOR_HEADROOM_DB = 24.0  # it rises no nearer to the player than this, so a long note never becomes the room
PEAK_FALL_DB = 12 * STEP_S
PLAYER_RISE = STEP_S / 0.06  # too slow for one knock on the microphone to count in full
PLAYER_FALL_DB = 0.25 * STEP_S
FLOOR_MARGIN_DB = 8.0
PIANISSIMO_DB = 33.0  # under the player's loudest; what is fainter may be bleed
OVER_PP_DB = 24.0  # a loud passage is soon forgotten down to this far over a known pp, so that it is heard

ROOM = layout(
    steps=np.int64,
    began_in_a_note=np.bool_,
    floors_db=(np.float32, BANDS),
    peak_db=np.float64,  # of the last second or two
    player_db=np.float64,  # of the last minute or two
    under_player_db=np.float64,  # of what sounds now
    pp_db=np.float64,  # from a soundcheck, or infinity
)


def prepare_room(room: Records) -> None:
    room["floors_db"] = room["peak_db"] = room["player_db"] = SILENCE_DB
    room["pp_db"] = np.inf


@realtime
def threshold_db(room: Record, is_sounding: bool) -> float:
    """About the level that a new sound needs to be taken for a note. The network has no sharp limit."""
    floor_power = 0.0
    for band in range(BANDS):
        floor_power += 10 ** (room.floors_db[band] / 10)
    over_floor_db = 10 * math.log10(floor_power) + FLOOR_MARGIN_DB
    bleed_db = room.player_db - PIANISSIMO_DB
    # A note that was there from the first sample has hidden the room so far.
    return bleed_db if is_sounding and over_floor_db > room.peak_db else max(over_floor_db, bleed_db)


@realtime
def follow_room(room: Record, bands_db: Samples, total_db: float, is_tone: bool) -> None:
    room.steps += 1
    room.peak_db = max(total_db, room.peak_db - PEAK_FALL_DB)
    is_first_impression = room.steps <= FIRST_IMPRESSION_STEPS
    rise = 1.0 if is_first_impression else PLAYER_RISE
    fall_db = PEAK_FALL_DB if room.player_db > room.pp_db + OVER_PP_DB else PLAYER_FALL_DB
    room.player_db += max(rise * (total_db - room.player_db), -fall_db)
    room.under_player_db = room.player_db - total_db
    room.began_in_a_note |= is_first_impression and is_tone and total_db > LOUDEST_WHINE_DB
    ceiling_db = np.float32(room.player_db - FLOOR_HEADROOM_DB)
    for band in range(BANDS):
        level_db, floor_db = bands_db[band], room.floors_db[band]
        if is_first_impression:
            hidden_db = min(level_db, np.float32(total_db) - HIDDEN_FLOOR_DB)
            room.floors_db[band] = hidden_db if room.began_in_a_note else max(floor_db, level_db)
        elif level_db < floor_db:
            room.floors_db[band] += FLOOR_FALL * (level_db - floor_db)
        elif floor_db < ceiling_db:
            room.floors_db[band] += FLOOR_RISE_DB
