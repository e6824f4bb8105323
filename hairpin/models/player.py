"""What a soundcheck knows of the player at one microphone."""

import math

import msgspec

USUAL_PP_DB, USUAL_FF_DB = -50.0, -12.0  # with the input's gain set to leave some headroom
PP_VELOCITY, FF_VELOCITY = 32, 112  # as notation programs have them
USUAL_A4_HZ = 440.0
_LEAST_SPAN_DB = 1e-6  # `dynamic` divides by the span, and must stay finite


class Player(msgspec.Struct, frozen=True, kw_only=True):
    """One channel's gate, range and dynamics. Levels are dB full scale, and None means not known."""

    gate_db: float | None = None
    lowest_pitch: float | None = None  # MIDI
    highest_pitch: float | None = None
    pp_db: float | None = None
    ff_db: float | None = None


def are_dynamics_in_order(pp_db: float | None, ff_db: float | None) -> bool:
    return pp_db is None or ff_db is None or ff_db - pp_db >= _LEAST_SPAN_DB


def dynamic(player: Player, level_db: float) -> float:
    """0 at pp and 1 at ff. It goes on past both."""
    pp_db, ff_db, usual_span_db = player.pp_db, player.ff_db, USUAL_FF_DB - USUAL_PP_DB
    if ff_db is None:
        ff_db = USUAL_FF_DB if pp_db is None else pp_db + usual_span_db
    if pp_db is None:
        pp_db = ff_db - usual_span_db
    return (level_db - pp_db) / (ff_db - pp_db)


def velocity(player: Player, level_db: float) -> int:
    return min(max(round(PP_VELOCITY + (FF_VELOCITY - PP_VELOCITY) * dynamic(player, level_db)), 1), 127)


def semitones_sharp(a4_hz: float) -> float:
    return 12 * math.log2(a4_hz / USUAL_A4_HZ)
