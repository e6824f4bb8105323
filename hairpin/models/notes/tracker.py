"""Notes begin and end by the network's outputs. `phases` follows what lies between."""

import numpy as np

from hairpin.dsp.clock import HOPS_A_STEP
from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.models.notes import accent, naming, phases
from hairpin.models.notes import history as past
from hairpin.models.notes.history import NO_HOP, at, hops
from hairpin.models.notes.network import AGES
from hairpin.models.notes.phases import ATTACK, OFF, RELEASE, SPEAKING_S, SUSTAIN
from hairpin.models.notes.room import began_with_a_stroke

# An onset needs the first probability at once. Waiting changes an older one little, so it needs the second.
FRESH_PROBABILITY, SETTLED_PROBABILITY, SETTLED_STEPS = 0.9, 0.55, 8
SHORTEST_NOTE_S = 0.048  # two onsets nearer than this are heard as one
SPEAKING_DIP_DB, SAME_SEMITONES = 3.0, 0.4
GONE_PROBABILITY, GONE_S = 0.1, 0.024  # of being held
# A note that grows out of the noise has no onset to hear. It begins once it is surely there.
THERE_PROBABILITY, THERE_S = 0.9, 0.06
STAYED_S = 0.2  # after a release's trough. A tremolo or a new note's onset would have shown by then
GATE_SLACK_DB = 3.0  # a level that hovers at a fixed gate is one note
BLEED_UNDER_DB = 12.0  # a note that holds its level is the player's, though a louder neighbour doubles it
SLUR_DIP_DB, SLUR_S = 6.0, 0.06  # a change of note that dips less around its onset is a slur
SLIDE_STEP_SHARE = 0.11  # of the interval, in one step; a change of note that moves faster is no slide

TRACKER = layout(
    history=past.HISTORY,
    envelope=phases.ENVELOPE,
    naming=naming.NAMING,
    accent=accent.ACCENT,
    gate_db=np.float64,  # the user's threshold, or minus infinity
    is_bleed=np.bool_,  # all that sounds now is a neighbour's
    next_onset_hop=np.int64,  # the earliest that is not the last onset over again
    quiet_hop=np.int64,  # the last at which no note seemed to be held
    held_hop=np.int64,
    doubted_hop=np.int64,
)


def prepare_tracker(tracker: Records) -> None:
    past.prepare_history(tracker["history"])
    phases.prepare_envelope(tracker["envelope"])
    tracker["gate_db"] = -np.inf


@realtime
def track_hop(tracker: Record, frame: Record, room: Record, outputs: Record, is_step: bool) -> None:
    """Take one frame, and keep its pitch in the note's octave.

    The phases that it begins are left in `envelope.changes`, and pitches in `naming`.
    """
    history, envelope = tracker.history, tracker.envelope
    envelope.change_count = 0
    tracker.naming.just_guessed = tracker.naming.just_named = tracker.accent.just_found = False
    past.remember(history, frame, outputs.pitch_offset, outputs.pitch_is_true)
    is_another_sound = tracker.is_bleed or (room.is_backdrop and tracker.gate_db == -np.inf)
    _note_the_time(tracker, outputs, is_another_sound)
    began = _onset(tracker, room, outputs) if is_step and not is_another_sound else NO_HOP
    if began == NO_HOP:
        is_surely_held = history.now - max(tracker.doubted_hop, envelope.trough_hop) > hops(STAYED_S)
        began = phases.revived_at(envelope, history, is_surely_held)
    if began == NO_HOP and envelope.note.phase < RELEASE and not is_another_sound:
        began = _settled_elsewhere_at(tracker)
    if began != NO_HOP:
        _begin_note(tracker, began)
    elif envelope.note.phase != OFF:
        phases.follow_note(envelope, history)
        accent.follow(tracker.accent, envelope, history, tracker.naming.is_named)
        if _has_ended(tracker):
            accent.find(tracker.accent, envelope)
            phases.end_note(envelope, history)
            naming.settle(tracker.naming, history, envelope.phase_hop)
    if envelope.note.phase != OFF and is_step:
        naming.follow_pitch(tracker.naming, history)
    if envelope.note.phase != OFF and tracker.naming.is_named and frame.clarity:
        frame.midi_pitch = naming.keep_octave(tracker.naming, frame.midi_pitch)


@inline
def _note_the_time(tracker: Record, outputs: Record, is_another_sound: bool) -> None:
    history = tracker.history
    if outputs.held > GONE_PROBABILITY or _is_unchanged(tracker):
        tracker.held_hop = history.now
    if outputs.held < 0.5 or history.crest_level_db < tracker.gate_db - GATE_SLACK_DB:
        tracker.quiet_hop = history.now
    if outputs.held < THERE_PROBABILITY or history.crest_level_db < tracker.gate_db:
        tracker.doubted_hop = history.now
    if is_another_sound:
        tracker.quiet_hop = tracker.doubted_hop = history.now


@inline
def _is_unchanged(tracker: Record) -> bool:
    """A note that keeps its pitch and level is still held, though the network may take it for the room."""
    history, envelope = tracker.history, tracker.envelope
    moment = at(history, history.now)
    is_on_pitch = (
        moment.clarity > past.CLEAR and abs(moment.midi_pitch - tracker.naming.first_pitch) < SAME_SEMITONES
    )
    return (
        envelope.note.phase == SUSTAIN
        and is_on_pitch
        and history.smooth_db > envelope.peak_db - SPEAKING_DIP_DB
    )


@inline
def _onset(tracker: Record, room: Record, outputs: Record) -> int:
    history, envelope = tracker.history, tracker.envelope
    if history.crest_level_db < tracker.gate_db or _is_being_stopped(tracker):
        return NO_HOP
    if (
        room.began_in_a_note or began_with_a_stroke(room, history.crest_level_db)
    ) and tracker.next_onset_hop == 0:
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
            hop = history.now - median * HOPS_A_STEP
            if _is_still_speaking(tracker, hop):
                return NO_HOP
            return hop if hop >= HOPS_A_STEP else 0
    is_there = history.now - tracker.doubted_hop > hops(THERE_S)
    if envelope.note.phase == OFF and is_there and tracker.quiet_hop >= envelope.phase_hop:
        return tracker.quiet_hop
    return NO_HOP


@inline
def _is_being_stopped(tracker: Record) -> bool:
    """A tone loses its pitch as it is stopped, whether or not another follows."""
    now, before = (
        at(tracker.history, tracker.history.now),
        at(tracker.history, tracker.history.now - HOPS_A_STEP),
    )
    return tracker.naming.is_named and now.clarity == 0 < before.clarity and now.level_db < before.level_db


@inline
def _is_still_speaking(tracker: Record, hop: int) -> bool:
    """A low or breathy note may come in two surges. With no dip or new pitch between, it is one note."""
    history, note = tracker.history, tracker.envelope.note
    if note.phase != ATTACK or note.slurred or hop - note.began > hops(SPEAKING_S):
        return False
    before, moment = at(history, hop - HOPS_A_STEP), at(history, history.now)
    interval = moment.midi_pitch - before.midi_pitch  # a flute may begin in its low mode, an octave down
    has_moved = before.clarity > past.CLEAR and min(abs(interval), abs(interval - 12)) > SAME_SEMITONES
    return not has_moved and past.deepest_fall_db(history, note.began) < SPEAKING_DIP_DB


@inline
def _settled_elsewhere_at(tracker: Record) -> int:
    """A string that slides to another pitch is only bent."""
    hop, note = naming.settled_elsewhere_at(tracker.naming), tracker.envelope.note
    if hop != NO_HOP and note.rose_at_once and note.phase != SUSTAIN and _has_slid(tracker, hop):
        naming.stay(tracker.naming, tracker.history)
        return NO_HOP
    return hop


@inline
def _has_slid(tracker: Record, hop: int) -> bool:
    history, named = tracker.history, tracker.naming
    interval = abs(at(history, history.now).midi_pitch - named.first_pitch) * named.is_named
    return past.largest_step_semitones(history, hop - 2 * hops(SLUR_S)) < SLIDE_STEP_SHARE * interval


@inline
def _begin_note(tracker: Record, hop: int) -> None:
    history, envelope = tracker.history, tracker.envelope
    slurred = envelope.note.phase < RELEASE and past.range_db(history, hop - hops(SLUR_S)) < SLUR_DIP_DB
    has_slid = slurred and _has_slid(tracker, hop)
    if envelope.note.phase != OFF:
        naming.settle(tracker.naming, history, hop)
        accent.find(tracker.accent, envelope)
    phases.begin_note(envelope, history, hop, slurred)
    envelope.note.articulated = envelope.note.articulated if has_slid else envelope.note.began
    naming.begin(tracker.naming, envelope.note.began)
    accent.begin(tracker.accent)
    tracker.next_onset_hop = max(envelope.note.began + hops(SHORTEST_NOTE_S), history.now + 1)
    tracker.held_hop = max(history.now, tracker.next_onset_hop)


@inline
def _has_ended(tracker: Record) -> bool:
    history, envelope = tracker.history, tracker.envelope
    if history.now - envelope.note.began <= past.SLOWEST_PERIOD_HOPS:
        return False
    is_young = history.now - envelope.note.began < hops(SPEAKING_S)
    is_gated = history.crest_level_db < tracker.gate_db - GATE_SLACK_DB * is_young
    is_gone = history.now - tracker.held_hop > hops(GONE_S) or is_gated
    is_covered = tracker.is_bleed and history.crest_level_db < envelope.peak_db - BLEED_UNDER_DB
    return is_gone or is_covered or phases.has_died_away(envelope, history)
