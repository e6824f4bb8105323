"""A note that begins out of a dip in the last one. Tremolo, vibrato and reverberation dip too."""

import numpy as np

from hairpin.dsp.state import Record
from hairpin.jit import inline, realtime
from hairpin.models.notes import gate as gates
from hairpin.models.notes.history import (
    CHANGE_S,
    CYCLE_S,
    at,
    blurred_since,
    highest_crest,
    hops,
    lowest_crest,
)
from hairpin.models.notes.onsets import ABRUPT_S, BREATH_DB, NO_ONSET, SHORTEST_NOTE_S, TAIL_DB, rise_began

DIP_DB = 6.0
DIP_RISE_DB, DIP_RISE_S = 4.0, 0.06
BEYOND_RIPPLE_DB = 4.0  # how much deeper than the troughs of a vibrato or tremolo
FIRST_DIP_DB = 12.0  # with no earlier trough to compare
OUTDO_DB = 6.0  # a note this much stronger than the last needs only half the dip
ABRUPT_DB = 7.0  # more than a tremolo rises in ABRUPT_S
DEEPEST_TREMOLO_DB = 18.0
TAIL_RISE_DB = 7.0  # reverberation beats by a few decibels as it fades
TAIL_CLARITY = 0.5  # of a new tone mixed with the last one's tail


@realtime
def out_of_dip(onsets: Record, history: Record, gate: Record, released: bool) -> int:
    now = history.now
    moment = at(history, now)
    if now - onsets.began < hops(SHORTEST_NOTE_S) or moment.crest_db <= at(history, now - 1).crest_db:
        return NO_ONSET
    foot = lowest_crest(history, now - hops(DIP_RISE_S), now)
    foot_db = at(history, foot).crest_db
    if moment.crest_db - foot_db < (TAIL_RISE_DB if released else DIP_RISE_DB):
        return NO_ONSET
    if moment.level_db < gates.threshold_db(gate, gate.pitched_hops > 0):
        return NO_ONSET
    if released:
        margin_db = TAIL_DB if moment.clarity > TAIL_CLARITY else BREATH_DB
        audible = moment.presence_db > onsets.recent_peak_db - margin_db
        return rise_began(history, foot) if audible else NO_ONSET
    shoulder = highest_crest(history, max(onsets.began, foot - hops(CHANGE_S)), foot)
    dip_db = at(history, shoulder).crest_db - foot_db
    if foot - onsets.began < hops(SHORTEST_NOTE_S):
        return NO_ONSET
    blurred = blurred_since(history, shoulder)
    if blurred and moment.crest_db > at(history, shoulder).crest_db + OUTDO_DB and dip_db > DIP_DB / 2:
        return rise_began(history, foot)
    if dip_db < DIP_DB:
        return NO_ONSET
    abrupt = moment.crest_db - at(history, now - hops(ABRUPT_S)).crest_db > ABRUPT_DB
    if not (abrupt or dip_db > DEEPEST_TREMOLO_DB or blurred):
        return NO_ONSET
    ripple_db = _ripple_db(history, max(onsets.began, shoulder - hops(CYCLE_S)), shoulder)
    if shoulder - onsets.began < hops(CYCLE_S):
        ripple_db = max(ripple_db, FIRST_DIP_DB - BEYOND_RIPPLE_DB)
    return rise_began(history, foot) if dip_db > ripple_db + BEYOND_RIPPLE_DB else NO_ONSET


@inline
def _ripple_db(history: Record, first: int, last: int) -> float:
    """The deepest fall between two hops."""
    top_db, deepest_db = -np.inf, 0.0
    for hop in range(first, last + 1):
        top_db = max(top_db, at(history, hop).crest_db)
        deepest_db = max(deepest_db, top_db - at(history, hop).crest_db)
    return deepest_db
