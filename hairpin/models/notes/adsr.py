"""The causal ADSR tracker: which phase of its envelope the note is in, hop by hop.

A phase is announced once it is believed, and dated back to the corner in the envelope where it began.
"""

import math

import numpy as np

from hairpin.dsp.clock import HOP_S
from hairpin.dsp.followers import SILENCE_DB
from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.models.notes import gate as gates
from hairpin.models.notes import history as past
from hairpin.models.notes import onsets as onset
from hairpin.models.notes import repeats, slurs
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
PEAK_MEMORY_DB_PER_S = 2.0
NOISE_AFTER_S = 1.5  # an unpitched sound that lasts this long is the room
UNPITCHED_TAIL_S = 0.15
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
TRACKER = layout(
    history=past.HISTORY,
    gate=gates.GATE,
    onsets=onset.ONSETS,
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


def prepare_tracker(tracker: Records) -> None:
    past.prepare_history(tracker["history"])
    gates.prepare_gate(tracker["gate"])
    tracker["onsets"]["recent_peak_db"] = SILENCE_DB
    tracker["note"]["phase"] = OFF


@realtime
def track_hop(tracker: Record, frame: Record) -> None:
    """Take one frame. The phases that it begins are left in `changes`."""
    history, note, onsets = tracker.history, tracker.note, tracker.onsets
    tracker.change_count = 0
    past.remember(history, frame)
    gates.follow_floor(tracker.gate, history, note.phase != OFF)
    onsets.recent_peak_db -= PEAK_MEMORY_DB_PER_S * HOP_S
    if note.phase == OFF:
        began = onset.out_of_quiet(onsets, history, tracker.gate, tracker.phase_hop)
        if began != onset.NO_ONSET:
            _begin_note(tracker, began, False)
        return
    if tracker.gate.unpitched_hops == 0:
        onsets.recent_peak_db = max(onsets.recent_peak_db, at(history, history.now).presence_db)
    began = repeats.out_of_dip(onsets, history, tracker.gate, note.phase == RELEASE)
    faint_db = max(tracker.reference_db - SPENT_DB, gates.threshold_db(tracker.gate, False))
    stepped = slurs.by_step(onsets, history, history.smooth_db < faint_db)
    if began != onset.NO_ONSET:
        _begin_note(tracker, began, False)
    elif stepped != onset.NO_ONSET:
        _begin_note(tracker, stepped, True)
    else:
        _follow_note(tracker)


@realtime
def _enter(tracker: Record, phase: int, hop: int) -> None:
    change = tracker.changes[tracker.change_count]
    tracker.change_count += 1
    tracker.note.phase, tracker.phase_hop = phase, min(max(hop, tracker.phase_hop), tracker.history.now)
    change.phase, change.hop = phase, tracker.phase_hop
    change.level_db = at(tracker.history, tracker.history.now if phase == ATTACK else change.hop).level_db


@realtime
def _begin_note(tracker: Record, hop: int, slurred: bool) -> None:
    note, history = tracker.note, tracker.history
    note.slurred, note.rising, note.struck = slurred, True, False
    if note.phase != OFF:
        _enter(tracker, OFF, hop)
    _enter(tracker, ATTACK, hop)
    note.began = tracker.onsets.began = tracker.phase_hop
    if not slurred:
        tracker.onsets.pitch = 0
    tracker.peak_db = tracker.risen_db = tracker.reference_db = SILENCE_DB
    tracker.peak_hop = tracker.risen_hop = history.now
    tracker.low_hops, tracker.ripple_db = 0, 0.0


@inline
def _follow_note(tracker: Record) -> None:
    history, note = tracker.history, tracker.note
    if note.phase == ATTACK:
        _follow_attack(tracker)
    elif note.phase == DECAY:
        _follow_decay(tracker)
    elif note.phase == SUSTAIN:
        _follow_sustain(tracker)
    if history.now - note.began > past.SLOWEST_PERIOD_HOPS and _has_ended(tracker):
        if note.phase != RELEASE:
            _release(tracker)
        _enter(tracker, OFF, history.now - past.SLOWEST_PERIOD_HOPS)


@inline
def _follow_attack(tracker: Record) -> None:
    history = tracker.history
    if history.now - tracker.note.began < past.SLOWEST_PERIOD_HOPS:
        return  # the smoothed level still holds what came before
    young = history.now - tracker.note.began <= hops(STRIKE_WINDOW_S)
    quickest = (
        hops(STRIKE_S) + (history.period_hops - past.FASTEST_PERIOD_HOPS) // 2
    )  # a low note needs time to show its level
    tracker.note.struck = young and past.rise_hops(history, tracker.note.began) <= quickest
    if history.smooth_db > tracker.peak_db:
        tracker.peak_db = tracker.reference_db = history.smooth_db
        tracker.peak_hop = history.now
    if history.smooth_db > tracker.risen_db + STILL_RISING_DB:
        tracker.risen_db, tracker.risen_hop = history.smooth_db, history.now
    tracker.note.rising = history.now - tracker.risen_hop < past.SLOWEST_PERIOD_HOPS
    if history.smooth_db < tracker.peak_db - DECAY_DB:
        _enter(tracker, DECAY, tracker.peak_hop - past.SMOOTH_LAG_HOPS)
    elif history.now - tracker.risen_hop > hops(LEVEL_S) or (
        history.now - tracker.note.began > hops(LONGEST_ATTACK_S)
    ):
        _enter(tracker, SUSTAIN, tracker.risen_hop - past.SMOOTH_LAG_HOPS)
    tracker.note.rising &= tracker.note.phase == ATTACK


@inline
def _follow_decay(tracker: Record) -> None:
    history = tracker.history
    now, hold_hops = history.now, hops(SUSTAIN_S)
    tracker.peak_db = max(tracker.peak_db, history.smooth_db)
    tracker.reference_db += (history.smooth_db - tracker.reference_db) * HOP_S / REFERENCE_S
    if history.smooth_db < tracker.peak_db - SPENT_DB:
        _release(tracker)
    elif now % CHECK_EVERY_HOPS == 0 and now - tracker.phase_hop > hold_hops:
        first = max(tracker.phase_hop, now - past.HISTORY_HOPS + 1)
        corner, amplitude = past.knee(history, now, first, True)
        if now - corner >= hold_hops and _fall_db_per_s(history, corner) < SUSTAIN_DB_PER_S:
            _enter(tracker, SUSTAIN, corner - CORNER_LAG_HOPS)
            tracker.reference_db = 20 * math.log10(max(amplitude, 1e-9))


@inline
def _fall_db_per_s(history: Record, since: int) -> float:
    count, moment = history.now - since + 1, 0.0
    for i in range(count):
        moment += (i - (count - 1) / 2) * at(history, since + i).level_db
    return -12 * moment / (count * (count * count - 1) * HOP_S)


@inline
def _follow_sustain(tracker: Record) -> None:
    history = tracker.history
    above_db = history.smooth_db - tracker.reference_db
    below_db = -above_db - tracker.ripple_db
    falling = (
        at(history, history.now).crest_db < at(history, history.now - FALLING_HOPS).crest_db - FALLING_DB
    )
    tracker.low_hops = tracker.low_hops + 1 if below_db > RELEASE_DB and falling else 0
    if tracker.low_hops > hops(RELEASE_S) or below_db > SPENT_DB:
        _release(tracker)
    elif tracker.low_hops == 0:
        tracker.reference_db += above_db * HOP_S / REFERENCE_S
    # What rises above the mean is ripple, and will fall as far below it.
    tracker.ripple_db = max(above_db, tracker.ripple_db - RIPPLE_MEMORY_DB_PER_S * HOP_S)


@realtime
def _release(tracker: Record) -> None:
    history = tracker.history
    first = max(tracker.phase_hop, history.now - hops(BEFORE_RELEASE_S))
    corner, _ = past.knee(history, first, history.now, tracker.note.phase != SUSTAIN)
    tracker.note.rising = False
    _enter(tracker, RELEASE, corner - CORNER_LAG_HOPS)


@inline
def _has_ended(tracker: Record) -> bool:
    history, gate = tracker.history, tracker.gate
    level_db = history.crest_level_db
    toneless = gate.unpitched_hops > past.SLOWEST_PERIOD_HOPS
    if level_db < gate.fixed_db or level_db < tracker.reference_db - OFF_DB:
        return True
    if toneless and level_db < gates.threshold_db(gate, True):
        return True
    unpitched_hops = min(gate.unpitched_hops, history.now - tracker.note.began)
    if tracker.note.phase == RELEASE and min(unpitched_hops, history.now - tracker.phase_hop) > hops(
        UNPITCHED_TAIL_S
    ):
        return _fall_db_per_s(history, history.now - hops(UNPITCHED_TAIL_S)) < SUSTAIN_DB_PER_S
    return tracker.note.phase == SUSTAIN and unpitched_hops > hops(NOISE_AFTER_S)
