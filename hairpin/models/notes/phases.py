"""Which phase of its envelope a note is in, hop by hop.

A phase is announced once it is believed, and dated back to the corner in the envelope where it began.
"""

import math

import numpy as np

from hairpin.dsp.clock import HOP_S
from hairpin.dsp.followers import SILENCE_DB
from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.models.notes import corners
from hairpin.models.notes import history as past
from hairpin.models.notes.history import at, hops

ATTACK, DECAY, SUSTAIN, RELEASE, OFF = range(5)

DECAY_DB = 1.5  # a fall from the peak that ends the attack
LIGHT_TREMOLO_DB, CYCLE_S = 3.0, 0.25  # from crest to trough, and from crest to crest at its slowest
TROUGH_S = 0.18  # this long after a crest, it is on its way back up
QUICK_ATTACK_S = 0.15  # too short to have a tremolo's crest in it
SPEAKING_S = 0.12  # from a click or consonant to its tone
STILL_RISING_DB = 0.5
LEVEL_S = 0.25  # an attack that has stopped rising for this long goes straight to sustain
LONGEST_ATTACK_S = 0.9  # a longer rise is a crescendo
LONGEST_RISING_S = 0.6  # the loudness contour must hear a crescendo sooner than that
STRIKE_S, STRIKE_WINDOW_S = 0.008, 0.1  # breath and bow take longer to set a tone going
SLOW_FADE_S = 0.2  # a low string takes this long to show that it fades, and a fortepiano does not

SUSTAIN_S, SUSTAIN_DB_PER_S = 0.16, 6.0  # after a decay, the level must fall less than this for so long
AFTER_CURVE_S = 0.14  # the level after a curved decay shows where it was heading
CHECK_EVERY_HOPS = 4
CORNER_LAG_HOPS = 2  # of the level follower

REFERENCE_S = 0.2  # the release is measured from the level averaged over this long
RELEASE_DB = 7.0  # a decrescendo would have to fall at 35 dB/s to lie this far under that average
RELEASE_S = 0.03  # it must go on falling this long, which a dip does not
FALLING_DB, FALLING_HOPS = 0.5, 6
HIGHEST_RIPPLE_DB = 8.0  # of a tremolo over its mean; a greater rise is a new level
RIPPLE_MEMORY_DB_PER_S = 8.0  # it fades by 2 dB between the slowest crests
SPENT_DB = 18.0  # deeper than a tremolo or a fortepiano
BEFORE_RELEASE_S = 0.7  # holds the slowest release and some of the level before it
DAMPED_RATIO = 2.0  # of the rates of fall in dB, which a free decay holds constant
REVIVAL_DB, NEAR_PEAK_DB = 6.0, 3.0  # a tail beats as it fades, but not by this much and so near the peak
FOOT_SHARE = 0.25  # of a rise in dB; what lies lower is still the dip

OFF_DB, INAUDIBLE_DB = 40.0, 60.0  # between these, a release lasts as long as it keeps dying quickly
DYING_DB, DYING_S = 2.0, 0.05  # quicker than the tail of a hall
ABOVE_ROOM_DB = 2.0  # noise swings this far over its own crest
LATEST_END_S = 0.15  # how long after a note's end that may be noticed

MAX_CHANGES_A_HOP = 5  # each phase once

PHASE_CHANGE = layout(phase=np.int64, hop=np.int64, level_db=np.float64)
NOTE = layout(
    phase=np.int64,
    began=np.int64,
    articulated=np.int64,  # when the last note began that was not reached by a slide
    slurred=np.bool_,  # it began by a step in pitch, with no break in the sound
    rising=np.bool_,
    rose_at_once=np.bool_,  # as only a plucked or struck sound can
    struck=np.bool_,  # the same, while it is young or once it is seen to fade
    leap_db=np.float32,  # the steepest part of its attack, once that is known
)
ENVELOPE = layout(
    note=NOTE,
    phase_hop=np.int64,
    peak_db=np.float64,  # of the whole note so far
    peak_hop=np.int64,
    trough_db=np.float64,  # since the decay or release was announced
    trough_hop=np.int64,
    risen_db=np.float64,
    risen_hop=np.int64,
    has_spoken=np.bool_,  # its first rise is over, though the attack may go on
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
    note.slurred, note.struck, note.rose_at_once, note.leap_db = slurred, False, False, 0.0
    if note.phase != OFF:
        _enter(envelope, history, OFF, hop)
    _enter(envelope, history, ATTACK, hop)
    note.began = envelope.phase_hop
    envelope.peak_db = envelope.risen_db = envelope.reference_db = SILENCE_DB
    envelope.peak_hop = envelope.risen_hop = history.now
    envelope.low_hops, envelope.ripple_db, envelope.has_spoken = 0, 0.0, False


@realtime
def follow_note(envelope: Record, history: Record) -> None:
    if history.now - envelope.note.began < past.SLOWEST_PERIOD_HOPS:
        return  # the smoothed level still holds what came before
    if history.smooth_db > envelope.peak_db:
        envelope.peak_db, envelope.peak_hop = history.smooth_db, history.now
    if history.smooth_db < envelope.trough_db:
        envelope.trough_db, envelope.trough_hop = history.smooth_db, history.now
    if history.now - envelope.note.began == hops(STRIKE_WINDOW_S):
        envelope.note.leap_db = past.steepest_rise_db(history, envelope.note.began)
    if envelope.note.phase == ATTACK:
        _follow_rise(envelope, history)
        _follow_attack(envelope, history)
    elif envelope.note.phase == DECAY:
        _follow_decay(envelope, history)
    elif envelope.note.phase == SUSTAIN:
        _follow_sustain(envelope, history)


@inline
def revived_at(envelope: Record, history: Record, is_surely_held: bool) -> int:
    """The hop from which a released note has grown back. A new note begins there."""
    needed_db = envelope.trough_db + REVIVAL_DB
    if envelope.note.struck or not is_surely_held:  # it may be a tail that beats
        needed_db = max(needed_db, envelope.peak_db - NEAR_PEAK_DB)
    if envelope.note.phase != RELEASE or history.smooth_db < min(needed_db, envelope.peak_db):
        return past.NO_HOP
    foot_db = envelope.trough_db + FOOT_SHARE * (history.smooth_db - envelope.trough_db)
    first = max(envelope.trough_hop - past.SMOOTH_LAG_HOPS, history.now - hops(LONGEST_ATTACK_S))
    hop = history.now
    while hop > first and at(history, hop).level_db > foot_db:
        hop -= 1
    return hop


@inline
def has_died_away(envelope: Record, history: Record) -> bool:
    if envelope.note.phase != RELEASE:
        return history.crest_level_db < envelope.peak_db - INAUDIBLE_DB
    if history.crest_level_db > envelope.reference_db - OFF_DB:
        return False
    level_db = corners.unsmoothed_crest_db(history, history.now)
    fall_db = corners.unsmoothed_crest_db(history, history.now - hops(DYING_S)) - level_db
    return level_db < envelope.reference_db - INAUDIBLE_DB or fall_db < DYING_DB


@realtime
def end_note(envelope: Record, history: Record) -> None:
    """Enter OFF, dated where the sound sank into what is heard now."""
    if envelope.note.phase == ATTACK and history.smooth_db < envelope.peak_db - DECAY_DB:
        _enter(envelope, history, DECAY, envelope.peak_hop - past.SMOOTH_LAG_HOPS)
    if envelope.note.phase != RELEASE:
        _release(envelope, history)
    room_db = max(corners.unsmoothed_crest_db(history, history.now), envelope.reference_db - INAUDIBLE_DB)
    last = corners.last_above(history, history.now - hops(LATEST_END_S), room_db + ABOVE_ROOM_DB)
    _enter(envelope, history, OFF, last + 1)


@realtime
def _enter(envelope: Record, history: Record, phase: int, hop: int) -> None:
    change = envelope.changes[envelope.change_count]
    envelope.change_count += 1
    envelope.note.phase, envelope.phase_hop = phase, min(max(hop, envelope.phase_hop), history.now)
    change.phase, change.hop = phase, envelope.phase_hop
    change.level_db = at(history, history.now if phase == ATTACK else change.hop).level_db
    envelope.trough_db, envelope.trough_hop = history.smooth_db, history.now
    envelope.note.rising = phase == ATTACK


@inline
def _follow_rise(envelope: Record, history: Record) -> None:
    note, age_hops = envelope.note, history.now - envelope.note.began
    if history.smooth_db > envelope.risen_db + STILL_RISING_DB:
        envelope.risen_db, envelope.risen_hop = history.smooth_db, history.now
    if envelope.has_spoken:
        return
    # A low note needs time to show its level.
    quickest_hops = hops(STRIKE_S) + (history.period_hops - past.FASTEST_PERIOD_HOPS) // 2
    is_young = age_hops <= hops(STRIKE_WINDOW_S)
    note.struck = is_young and past.rise_hops(history, note.began) <= quickest_hops
    note.rose_at_once = note.struck if is_young else note.rose_at_once
    level_hops = history.now - envelope.risen_hop
    envelope.has_spoken = (
        history.smooth_db < envelope.peak_db - DECAY_DB
        or level_hops > hops(LEVEL_S)
        or age_hops > hops(LONGEST_RISING_S)
    )
    note.rising = level_hops < past.SLOWEST_PERIOD_HOPS and not envelope.has_spoken


@inline
def _follow_attack(envelope: Record, history: Record) -> None:
    now, began = history.now, envelope.note.began
    envelope.reference_db = envelope.peak_db
    if history.smooth_db < envelope.peak_db - DECAY_DB:
        if now - envelope.peak_hop >= _doubt_hops(envelope, history):
            _enter(envelope, history, DECAY, _summit(envelope, history))
            envelope.note.struck |= _is_a_ringing_string(envelope, now)
        return
    # The slower the rise, the longer a pause in it may be.
    is_level = now - envelope.risen_hop > max(hops(LEVEL_S), envelope.risen_hop - began)
    overdue_hops = now - began - hops(LONGEST_ATTACK_S)
    if is_level or overdue_hops > min(now - envelope.peak_hop, hops(TROUGH_S)):
        _enter(envelope, history, SUSTAIN, envelope.risen_hop - past.SMOOTH_LAG_HOPS)


@inline
def _is_a_ringing_string(envelope: Record, now: int) -> bool:
    """A sound that holds its first level may be bowed. It was struck after all if it then slowly fades."""
    began = envelope.note.began
    peaked_early = envelope.peak_hop - began <= hops(STRIKE_WINDOW_S)
    return envelope.note.rose_at_once and peaked_early and now - began > hops(SLOW_FADE_S)


@inline
def _doubt_hops(envelope: Record, history: Record) -> int:
    """How long after the peak the attack may yet go on."""
    age_hops = envelope.peak_hop - envelope.note.began
    if age_hops > hops(QUICK_ATTACK_S) and history.smooth_db > envelope.peak_db - LIGHT_TREMOLO_DB:
        return hops(TROUGH_S)
    if at(history, envelope.peak_hop).clarity < past.CLEAR:
        return hops(SPEAKING_S)
    return hops(SPEAKING_S) - age_hops  # a key's click may ring with a pitch


@inline
def _summit(envelope: Record, history: Record) -> int:
    """Where the attack turned. A tremolo moves the peak of a slow one to its nearest crest."""
    peak = envelope.peak_hop - past.SMOOTH_LAG_HOPS
    if peak - envelope.note.began < hops(CYCLE_S):
        return peak
    corner, _ = corners.knee(history, max(envelope.note.began, peak - hops(CYCLE_S)), history.now, False)
    return corner - CORNER_LAG_HOPS


@inline
def _follow_decay(envelope: Record, history: Record) -> None:
    now, hold_hops = history.now, hops(SUSTAIN_S)
    envelope.reference_db += (history.smooth_db - envelope.reference_db) * HOP_S / REFERENCE_S
    # What was struck can only fade. A slow fall of breath or bow is a decrescendo.
    is_let_go = envelope.note.struck or history.smooth_db < envelope.reference_db - RELEASE_DB
    if is_let_go and history.smooth_db < envelope.peak_db - SPENT_DB:
        _release(envelope, history)
    elif history.smooth_db > envelope.risen_db + LIGHT_TREMOLO_DB:  # it has outgrown its attack
        _enter(envelope, history, SUSTAIN, envelope.trough_hop - past.SMOOTH_LAG_HOPS)
        envelope.reference_db = history.smooth_db
    elif now % CHECK_EVERY_HOPS == 0 and now - envelope.phase_hop > hold_hops and not _is_falling(history):
        first = max(envelope.phase_hop + 2 * CORNER_LAG_HOPS, now - past.HISTORY_HOPS + 1)
        corner, amplitude = corners.knee(history, now, first, True)
        if now - corner < hold_hops or corners.fall_db_per_s(history, corner) >= SUSTAIN_DB_PER_S:
            return
        corner = corners.fall_end(history, first, corner)
        if now - corner >= hops(AFTER_CURVE_S):
            _enter(envelope, history, SUSTAIN, corner - CORNER_LAG_HOPS)
            envelope.reference_db = 20 * math.log10(max(amplitude, 1e-9))


@inline
def _is_falling(history: Record) -> bool:
    return at(history, history.now).crest_db < at(history, history.now - FALLING_HOPS).crest_db - FALLING_DB


@inline
def _follow_sustain(envelope: Record, history: Record) -> None:
    envelope.reference_db = max(envelope.reference_db, history.smooth_db - HIGHEST_RIPPLE_DB)
    above_db = history.smooth_db - envelope.reference_db
    below_db = -above_db - envelope.ripple_db
    envelope.low_hops = envelope.low_hops + 1 if below_db > RELEASE_DB and _is_falling(history) else 0
    if envelope.low_hops > hops(RELEASE_S) or below_db > SPENT_DB:
        _release(envelope, history)
    elif envelope.low_hops == 0:
        envelope.reference_db += above_db * HOP_S / REFERENCE_S
    # What rises above the mean is ripple, and will fall as far below it.
    envelope.ripple_db = max(0.0, above_db, envelope.ripple_db - RIPPLE_MEMORY_DB_PER_S * HOP_S)


@inline
def _steepens(history: Record, first: int, corner: int) -> bool:
    """Whether a fading sound was stopped at this corner, or only went on fading."""
    before_db = at(history, first).level_db - at(history, corner).level_db
    after_db = at(history, corner).level_db - at(history, history.now).level_db
    return after_db * (corner - first) > DAMPED_RATIO * before_db * (history.now - corner)


@realtime
def _release(envelope: Record, history: Record) -> None:
    loudest = envelope.peak_hop - past.SMOOTH_LAG_HOPS
    first = max(envelope.phase_hop, history.now - hops(BEFORE_RELEASE_S))
    corner, _ = corners.knee(history, first, history.now, False)
    if envelope.note.phase != SUSTAIN and not _steepens(history, first, corner):
        corner, _ = corners.knee(history, first, history.now, True)
    _enter(envelope, history, RELEASE, max(corner - CORNER_LAG_HOPS, loudest))
