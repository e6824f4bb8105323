"""Notes begin and end by the network's outputs. `phases` follows what lies between."""

import numpy as np

from hairpin.dsp.clock import HOPS_A_STEP
from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.models.notes import history as past
from hairpin.models.notes import naming, phases
from hairpin.models.notes.history import at, hops
from hairpin.models.notes.network import AGES
from hairpin.models.notes.phases import ATTACK, OFF, RELEASE, SUSTAIN

# An onset needs the first probability at once. Waiting changes an older one little, so it needs the second.
FRESH_PROBABILITY, SETTLED_PROBABILITY, SETTLED_STEPS = 0.92, 0.56, 8
SHORTEST_NOTE_S = 0.048  # two onsets nearer than this are heard as one
SPEAKING_S, SPEAKING_DIP_DB, SAME_SEMITONES = 0.1, 3.0, 0.4
TAIL_SWING_DB = 3.0
GONE_PROBABILITY, GONE_S = 0.1, 0.024  # of being held
# A note that grows out of the noise has no onset to hear. It begins once it is surely there.
THERE_PROBABILITY, THERE_S = 0.9, 0.06
# Far under the player, a sound must last and be surely held: a click or distant music does neither.
FAINT_DB, FAINT_STEPS, FAINT_PROBABILITY = 29.0, 5, 0.95
SOFT_DB, SOFT_PITCH_TRUST = 22.0, 0.5  # through a note's first breath, the background's pitch may show
GATE_SLACK_DB = 3.0  # a level that hovers at a fixed gate is one note
BLEED_UNDER_DB = 12.0  # a note that holds its level is the player's, though a louder neighbour doubles it
NOISE_AFTER_S = 1.5  # an unpitched sound that holds this long is the room
SLUR_DIP_DB, SLUR_S = 6.0, 0.06  # a change of note that dips less around its onset is a slur
NO_ONSET = phases.NOT_REVIVED  # in place of a hop

TRACKER = layout(
    history=past.HISTORY,
    envelope=phases.ENVELOPE,
    naming=naming.NAMING,
    gate_db=np.float64,  # the user's threshold, or minus infinity
    is_bleed=np.bool_,  # all that sounds now is a neighbour's
    next_onset_hop=np.int64,  # the earliest that is not the last onset over again
    quiet_hop=np.int64,  # the last at which no note seemed to be held
    held_hop=np.int64,
    doubted_hop=np.int64,
    pitched_hop=np.int64,
)


def prepare_tracker(tracker: Records) -> None:
    past.prepare_history(tracker["history"])
    phases.prepare_envelope(tracker["envelope"])
    tracker["gate_db"] = -np.inf


@realtime
def track_hop(tracker: Record, frame: Record, room: Record, outputs: Record, is_step: bool) -> None:
    """Take one frame. The phases that it begins are left in `envelope.changes`, and pitches in `naming`."""
    history, envelope = tracker.history, tracker.envelope
    envelope.change_count, tracker.naming.just_named = 0, False
    past.remember(history, frame)
    _note_the_time(tracker, room, outputs)
    began = _onset(tracker, room, outputs) if is_step else NO_ONSET
    if began == NO_ONSET:
        began = phases.revived_at(envelope, history)
    if began != NO_ONSET:
        _begin_note(tracker, began)
    elif envelope.note.phase != OFF:
        phases.follow_note(envelope, history)
        if _has_ended(tracker):
            phases.end_note(envelope, history)
            naming.settle(tracker.naming, history, envelope.phase_hop)
    if envelope.note.phase != OFF and is_step:
        trust = SOFT_PITCH_TRUST if room.under_player_db > SOFT_DB else 1.0
        naming.follow_pitch(tracker.naming, history, trust * outputs.pitch_is_true)


@inline
def _note_the_time(tracker: Record, room: Record, outputs: Record) -> None:
    history = tracker.history
    if outputs.held > GONE_PROBABILITY:
        tracker.held_hop = history.now
    if outputs.held < 0.5 or history.crest_level_db < tracker.gate_db - GATE_SLACK_DB:
        tracker.quiet_hop = history.now
    if (
        outputs.held < (FAINT_PROBABILITY if _is_faint(room) else THERE_PROBABILITY)
        or history.crest_level_db < tracker.gate_db
    ):
        tracker.doubted_hop = history.now
    if tracker.is_bleed:
        tracker.quiet_hop = tracker.doubted_hop = history.now
    if at(history, history.now).clarity > 0:
        tracker.pitched_hop = history.now


@inline
def _onset(tracker: Record, room: Record, outputs: Record) -> int:
    history, envelope = tracker.history, tracker.envelope
    if history.crest_level_db < tracker.gate_db or tracker.is_bleed:
        return NO_ONSET
    if room.began_in_a_note and tracker.next_onset_hop == 0:
        return 0
    ages, probability = min(AGES, (history.now - tracker.next_onset_hop) // HOPS_A_STEP + 1), 0.0
    for age in range(ages):
        probability += outputs.ages[age]
    if probability > SETTLED_PROBABILITY:
        median, younger = 0, float(outputs.ages[0])
        while younger < probability / 2:
            median += 1
            younger += outputs.ages[median]
        if probability > FRESH_PROBABILITY + (SETTLED_PROBABILITY - FRESH_PROBABILITY) * min(
            median / SETTLED_STEPS, 1
        ):
            if _is_faint(room) and (median < FAINT_STEPS or outputs.held < FAINT_PROBABILITY):
                return NO_ONSET
            hop = history.now - median * HOPS_A_STEP
            if _is_still_speaking(tracker, hop) or _is_a_tail(tracker, hop) or _is_a_ripple(tracker, hop):
                return NO_ONSET
            return hop if hop >= HOPS_A_STEP else 0
    is_there = history.now - tracker.doubted_hop > hops(THERE_S)
    if envelope.note.phase == OFF and is_there and tracker.quiet_hop >= envelope.phase_hop:
        return tracker.quiet_hop
    return NO_ONSET


@inline
def _is_faint(room: Record) -> bool:
    return room.under_player_db > FAINT_DB


@inline
def _is_still_speaking(tracker: Record, hop: int) -> bool:
    """A low or breathy note may come in two surges. With no dip or new pitch between, it is one note."""
    history, note, named = tracker.history, tracker.envelope.note, tracker.naming
    if note.phase != ATTACK or hop - note.began > hops(SPEAKING_S):
        return False
    moment = at(history, history.now)
    has_moved = (
        named.is_named and moment.clarity > 0 and abs(moment.midi_pitch - named.first_pitch) > SAME_SEMITONES
    )
    return not has_moved and past.deepest_fall_db(history, note.began) < SPEAKING_DIP_DB


@inline
def _is_a_tail(tracker: Record, hop: int) -> bool:
    """After a release, the room holds the pitch at a lower level. A repeated note would rise out of it."""
    history = tracker.history
    before, moment = at(history, hop - HOPS_A_STEP), at(history, history.now)
    is_same = before.clarity > 0 and abs(moment.midi_pitch - before.midi_pitch) < SAME_SEMITONES
    is_over = tracker.envelope.note.phase >= RELEASE
    return is_over and is_same and moment.crest_db - past.lowest_crest_db(history, hop) < TAIL_SWING_DB


@inline
def _is_a_ripple(tracker: Record, hop: int) -> bool:
    """Within one period of a bass note, only a rise can show that another has begun."""
    history, named = tracker.history, tracker.naming
    if tracker.envelope.note.phase == OFF or not named.is_named:
        return False
    is_within = history.now - hop < past.period_hops(named.first_pitch) - HOPS_A_STEP
    return is_within and at(history, history.now).crest_db <= at(history, hop - 1).crest_db


@inline
def _begin_note(tracker: Record, hop: int) -> None:
    history, envelope = tracker.history, tracker.envelope
    slurred = envelope.note.phase < RELEASE and past.range_db(history, hop - hops(SLUR_S)) < SLUR_DIP_DB
    if envelope.note.phase != OFF:
        naming.settle(tracker.naming, history, hop)
    phases.begin_note(envelope, history, hop, slurred)
    naming.begin(tracker.naming, envelope.note.began)
    tracker.next_onset_hop = max(envelope.note.began + hops(SHORTEST_NOTE_S), history.now + 1)
    tracker.held_hop = max(history.now, tracker.next_onset_hop)


@inline
def _has_ended(tracker: Record) -> bool:
    history, envelope = tracker.history, tracker.envelope
    if history.now - envelope.note.began <= past.SLOWEST_PERIOD_HOPS:
        return False
    is_gone = history.now - tracker.held_hop > hops(GONE_S) or history.crest_level_db < tracker.gate_db
    unpitched_hops = history.now - max(tracker.pitched_hop, envelope.note.began)
    is_noise = envelope.note.phase == SUSTAIN and unpitched_hops > hops(NOISE_AFTER_S)
    is_covered = tracker.is_bleed and history.crest_level_db < envelope.peak_db - BLEED_UNDER_DB
    return is_gone or is_noise or is_covered or phases.has_died_away(envelope, history)
