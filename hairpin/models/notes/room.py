"""What a new sound is measured against: the background, and how loud the player has been."""

import math

import numpy as np

from hairpin.dsp.bands import BANDS
from hairpin.dsp.clock import STEP_S
from hairpin.dsp.followers import SILENCE_DB
from hairpin.dsp.state import Record, Records, Samples, layout
from hairpin.jit import inline, realtime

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
FAINT_DB = 27.0  # and from here down, it must stand out from the backdrop
OVER_PP_DB = 24.0  # a loud passage is soon forgotten down to this far over a known pp, so that it is heard
ENTRY_DB, ENTRY_STEPS = 12.0, 32  # a sound this far over all that was heard so long ago is the player's entry

ROOM = layout(
    steps=np.int64,
    began_in_a_note=np.bool_,
    floors_db=(np.float32, BANDS),
    peak_db=np.float64,  # of the last second or two
    player_db=np.float64,  # of the last minute or two
    loudest_db=(np.float64, 3),  # so far, and at the last two multiples of ENTRY_STEPS
    is_entering=np.bool_,
    before_entry_db=np.float64,  # the loudest before the latest such rise, or infinity
    backdrop_db=np.float64,  # the loudest sound before the player's entry, such as a tick; or infinity
    is_backdrop=np.bool_,  # what sounds now is far under the player, and no louder than that
    pp_db=np.float64,  # from a soundcheck or a gate, or infinity
)


def prepare_room(room: Records) -> None:
    room["floors_db"] = room["peak_db"] = room["player_db"] = SILENCE_DB
    room["pp_db"] = room["backdrop_db"] = room["before_entry_db"] = np.inf
    room["loudest_db"] = SILENCE_DB


@realtime
def threshold_db(room: Record, is_sounding: bool) -> float:
    """About the level that a new sound needs to be taken for a note. The network has no sharp limit."""
    floor_power = 0.0
    for band in range(BANDS):
        floor_power += 10 ** (room.floors_db[band] / 10)
    over_floor_db = 10 * math.log10(floor_power) + FLOOR_MARGIN_DB
    bleed_db = min(room.player_db - PIANISSIMO_DB, room.backdrop_db)
    # A note that was there from the first sample has hidden the room so far.
    return bleed_db if is_sounding and over_floor_db > room.peak_db else max(over_floor_db, bleed_db)


@inline
def began_with_a_stroke(room: Record, level_db: float) -> bool:
    """A loud noise at the first sample is the room, unless it dies away at once."""
    has_died = level_db < room.peak_db - ENTRY_DB
    return room.steps <= FIRST_IMPRESSION_STEPS and room.peak_db > LOUDEST_WHINE_DB and has_died


@realtime
def follow_room(room: Record, bands_db: Samples, total_db: float, is_tone: bool) -> None:
    room.steps += 1
    room.peak_db = max(total_db, room.peak_db - PEAK_FALL_DB)
    is_first_impression = room.steps <= FIRST_IMPRESSION_STEPS
    rise = 1.0 if is_first_impression else PLAYER_RISE
    fall_db = PEAK_FALL_DB if room.player_db > room.pp_db + OVER_PP_DB else PLAYER_FALL_DB
    room.player_db += max(rise * (total_db - room.player_db), -fall_db)
    _follow_backdrop(room, total_db)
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


@inline
def _follow_backdrop(room: Record, total_db: float) -> None:
    loudest_db = room.loudest_db
    loudest_db[0] = max(total_db, loudest_db[0] - PLAYER_FALL_DB)
    if room.steps <= FIRST_IMPRESSION_STEPS:
        loudest_db[1] = loudest_db[2] = loudest_db[0]
    elif room.steps % ENTRY_STEPS == 0:
        loudest_db[2], loudest_db[1] = loudest_db[1], loudest_db[0]
    was_entering, room.is_entering = room.is_entering, room.player_db > loudest_db[2] + ENTRY_DB
    if room.is_entering and not was_entering:
        room.before_entry_db = loudest_db[2]
    # What lies nearer to the player was a soft beginning, and the backdrop is what came before that.
    if room.before_entry_db < room.player_db - 2 * ENTRY_DB or room.backdrop_db == np.inf:
        room.backdrop_db = room.before_entry_db
    is_faint = total_db < room.player_db - FAINT_DB
    room.is_backdrop = is_faint and total_db < room.backdrop_db + ENTRY_DB < room.player_db - ENTRY_DB
