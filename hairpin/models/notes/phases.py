"""Which phase of its envelope a note is in, hop by hop.

A phase is announced once it is believed, and dated back to the corner in the envelope where it began.
"""

import math

import numpy as np

from hairpin.dsp.clock import HOP_S
from hairpin.dsp.followers import SILENCE_DB
from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.models.notes import history as past
from hairpin.models.notes.corners import fall_db_per_s, knee
from hairpin.models.notes.history import at, hops

ATTACK, DECAY, SUSTAIN, RELEASE, OFF = range(5)

DECAY_DB = 1.5  # a fall from the peak that ends the attack
LEVEL_S = 0.25  # an attack that has stopped rising for this long goes straight to sustain
LONGEST_ATTACK_S = 0.6  # a longer rise is a crescendo
SUSTAIN_S, SUSTAIN_DB_PER_S = 0.16, 6.0  # after a decay, the level must fall less than this for so long
REFERENCE_S = 0.2  # the release is measured from the level averaged over this long
RELEASE_DB, RELEASE_S = 5.0, 0.05  # it must go on falling this long, which a tremolo does not
SPENT_DB = 18.0  # any fall this far is a release
OFF_DB = 40.0
BEFORE_RELEASE_S = 0.7
CORNER_LAG_HOPS = 2  # of the level follower
STILL_RISING_DB = 0.5
STRIKE_S, STRIKE_WINDOW_S = 0.008, 0.1  # breath and bow take longer to set a tone going
FALLING_DB, FALLING_HOPS = 0.3, 6
RIPPLE_MEMORY_DB_PER_S = 8.0
CHECK_EVERY_HOPS = 4
MAX_CHANGES_A_HOP = 3

PHASE_CHANGE = layout(phase=np.int64, hop=np.int64, level_db=np.float64)
NOTE = layout(
    phase=np.int64,
    began=np.int64,
    slurred=np.bool_,  # it began by a step in pitch, with no break in the sound
    rising=np.bool_,
    struck=np.bool_,  # it rose as only a plucked or struck sound can
)
ENVELOPE = layout(
    note=NOTE,
    phase_hop=np.int64,
    peak_db=np.float64,
    peak_hop=np.int64,
    risen_db=np.float64,
    risen_hop=np.int64,
    reference_db=np.float64,
    ripple_db=np.float64,
    low_hops=np.int64,
    change_count=np.int64,
    changes=(PHASE_CHANGE, MAX_CHANGES_A_HOP),
)


def prepare_envelope(envelope: Records) -> None:
    envelope["note"]["phase"] = OFF


@realtime
def begin_note(envelope: Record, history: Record, hop: int, slurred: bool) -> None:
    """Cut off any note that sounds. Like every phase, the attack is appended to `changes`."""
    note = envelope.note
    note.slurred, note.rising, note.struck = slurred, True, False
    if note.phase != OFF:
        _enter(envelope, history, OFF, hop)
    _enter(envelope, history, ATTACK, hop)
    note.began = envelope.phase_hop
    envelope.peak_db = envelope.risen_db = envelope.reference_db = SILENCE_DB
    envelope.peak_hop = envelope.risen_hop = history.now
    envelope.low_hops, envelope.ripple_db = 0, 0.0


@realtime
def follow_note(envelope: Record, history: Record) -> None:
    if envelope.note.phase == ATTACK:
        _follow_attack(envelope, history)
    elif envelope.note.phase == DECAY:
        _follow_decay(envelope, history)
    elif envelope.note.phase == SUSTAIN:
        _follow_sustain(envelope, history)


@inline
def has_died_away(envelope: Record, history: Record) -> bool:
    return history.crest_level_db < envelope.reference_db - OFF_DB


@realtime
def end_note(envelope: Record, history: Record) -> None:
    if envelope.note.phase != RELEASE:
        _release(envelope, history)
    _enter(envelope, history, OFF, history.now - past.SLOWEST_PERIOD_HOPS)


@realtime
def _enter(envelope: Record, history: Record, phase: int, hop: int) -> None:
    change = envelope.changes[envelope.change_count]
    envelope.change_count += 1
    envelope.note.phase, envelope.phase_hop = phase, min(max(hop, envelope.phase_hop), history.now)
    change.phase, change.hop = phase, envelope.phase_hop
    change.level_db = at(history, history.now if phase == ATTACK else change.hop).level_db


@inline
def _follow_attack(envelope: Record, history: Record) -> None:
    if history.now - envelope.note.began < past.SLOWEST_PERIOD_HOPS:
        return  # the smoothed level still holds what came before
    young = history.now - envelope.note.began <= hops(STRIKE_WINDOW_S)
    quickest = (
        hops(STRIKE_S) + (history.period_hops - past.FASTEST_PERIOD_HOPS) // 2
    )  # a low note needs time to show its level
    envelope.note.struck = young and past.rise_hops(history, envelope.note.began) <= quickest
    if history.smooth_db > envelope.peak_db:
        envelope.peak_db = envelope.reference_db = history.smooth_db
        envelope.peak_hop = history.now
    if history.smooth_db > envelope.risen_db + STILL_RISING_DB:
        envelope.risen_db, envelope.risen_hop = history.smooth_db, history.now
    envelope.note.rising = history.now - envelope.risen_hop < past.SLOWEST_PERIOD_HOPS
    if history.smooth_db < envelope.peak_db - DECAY_DB:
        _enter(envelope, history, DECAY, envelope.peak_hop - past.SMOOTH_LAG_HOPS)
    elif history.now - envelope.risen_hop > hops(LEVEL_S) or (
        history.now - envelope.note.began > hops(LONGEST_ATTACK_S)
    ):
        _enter(envelope, history, SUSTAIN, envelope.risen_hop - past.SMOOTH_LAG_HOPS)
    envelope.note.rising &= envelope.note.phase == ATTACK


@inline
def _follow_decay(envelope: Record, history: Record) -> None:
    now, hold_hops = history.now, hops(SUSTAIN_S)
    envelope.peak_db = max(envelope.peak_db, history.smooth_db)
    envelope.reference_db += (history.smooth_db - envelope.reference_db) * HOP_S / REFERENCE_S
    if history.smooth_db < envelope.peak_db - SPENT_DB:
        _release(envelope, history)
    elif now % CHECK_EVERY_HOPS == 0 and now - envelope.phase_hop > hold_hops:
        first = max(envelope.phase_hop, now - past.HISTORY_HOPS + 1)
        corner, amplitude = knee(history, now, first, True)
        if now - corner >= hold_hops and fall_db_per_s(history, corner) < SUSTAIN_DB_PER_S:
            _enter(envelope, history, SUSTAIN, corner - CORNER_LAG_HOPS)
            envelope.reference_db = 20 * math.log10(max(amplitude, 1e-9))


@inline
def _follow_sustain(envelope: Record, history: Record) -> None:
    above_db = history.smooth_db - envelope.reference_db
    below_db = -above_db - envelope.ripple_db
    falling = (
        at(history, history.now).crest_db < at(history, history.now - FALLING_HOPS).crest_db - FALLING_DB
    )
    envelope.low_hops = envelope.low_hops + 1 if below_db > RELEASE_DB and falling else 0
    if envelope.low_hops > hops(RELEASE_S) or below_db > SPENT_DB:
        _release(envelope, history)
    elif envelope.low_hops == 0:
        envelope.reference_db += above_db * HOP_S / REFERENCE_S
    # What rises above the mean is ripple, and will fall as far below it.
    envelope.ripple_db = max(above_db, envelope.ripple_db - RIPPLE_MEMORY_DB_PER_S * HOP_S)


@realtime
def _release(envelope: Record, history: Record) -> None:
    first = max(envelope.phase_hop, history.now - hops(BEFORE_RELEASE_S))
    corner, _ = knee(history, first, history.now, envelope.note.phase != SUSTAIN)
    envelope.note.rising = False
    _enter(envelope, history, RELEASE, corner - CORNER_LAG_HOPS)
