"""The causal note tracker: when notes begin and end. `phases` follows what lies between."""

from hairpin.dsp.clock import HOP_S
from hairpin.dsp.followers import SILENCE_DB
from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import inline, realtime
from hairpin.models.notes import gate as gates
from hairpin.models.notes import history as past
from hairpin.models.notes import onsets as onset
from hairpin.models.notes import phases, repeats, slurs
from hairpin.models.notes.corners import fall_db_per_s
from hairpin.models.notes.history import at, hops
from hairpin.models.notes.phases import OFF, RELEASE, SUSTAIN

PEAK_MEMORY_DB_PER_S = 2.0
NOISE_AFTER_S = 1.5  # an unpitched sound that lasts this long is the room
UNPITCHED_TAIL_S = 0.15

TRACKER = layout(history=past.HISTORY, gate=gates.GATE, onsets=onset.ONSETS, envelope=phases.ENVELOPE)


def prepare_tracker(tracker: Records) -> None:
    past.prepare_history(tracker["history"])
    gates.prepare_gate(tracker["gate"])
    tracker["onsets"]["recent_peak_db"] = SILENCE_DB
    phases.prepare_envelope(tracker["envelope"])


@realtime
def track_hop(tracker: Record, frame: Record) -> None:
    """Take one frame. The phases that it begins are left in `envelope.changes`."""
    history, envelope, onsets = tracker.history, tracker.envelope, tracker.onsets
    note = envelope.note
    envelope.change_count = 0
    past.remember(history, frame)
    gates.follow_floor(tracker.gate, history, note.phase != OFF)
    onsets.recent_peak_db -= PEAK_MEMORY_DB_PER_S * HOP_S
    if note.phase == OFF:
        began = onset.out_of_quiet(onsets, history, tracker.gate, envelope.phase_hop)
        if began != onset.NO_ONSET:
            _begin_note(tracker, began, False)
        return
    if tracker.gate.unpitched_hops == 0:
        onsets.recent_peak_db = max(onsets.recent_peak_db, at(history, history.now).presence_db)
    began = repeats.out_of_dip(onsets, history, tracker.gate, note.phase == RELEASE)
    faint_db = max(envelope.reference_db - phases.SPENT_DB, gates.threshold_db(tracker.gate, False))
    stepped = slurs.by_step(onsets, history, history.smooth_db < faint_db)
    revived = phases.revived_at(envelope, history)
    if began != onset.NO_ONSET:
        _begin_note(tracker, began, False)
    elif stepped != onset.NO_ONSET:
        _begin_note(tracker, stepped, True)
    elif revived != phases.NOT_REVIVED:
        _begin_note(tracker, revived, False)
    else:
        phases.follow_note(envelope, history)
        if history.now - note.began > past.SLOWEST_PERIOD_HOPS and _has_ended(tracker):
            phases.end_note(envelope, history)


@inline
def _begin_note(tracker: Record, hop: int, slurred: bool) -> None:
    phases.begin_note(tracker.envelope, tracker.history, hop, slurred)
    tracker.onsets.began = tracker.envelope.note.began
    if not slurred:
        tracker.onsets.pitch = 0


@inline
def _has_ended(tracker: Record) -> bool:
    history, gate, envelope = tracker.history, tracker.gate, tracker.envelope
    level_db = history.crest_level_db
    toneless = gate.unpitched_hops > past.SLOWEST_PERIOD_HOPS
    if level_db < gate.fixed_db or phases.has_died_away(envelope, history):
        return True
    if toneless and level_db < gates.threshold_db(gate, True):
        return True
    unpitched_hops = min(gate.unpitched_hops, history.now - envelope.note.began)
    if envelope.note.phase == RELEASE and min(unpitched_hops, history.now - envelope.phase_hop) > hops(
        UNPITCHED_TAIL_S
    ):
        return fall_db_per_s(history, history.now - hops(UNPITCHED_TAIL_S)) < phases.SUSTAIN_DB_PER_S
    return envelope.note.phase == SUSTAIN and unpitched_hops > hops(NOISE_AFTER_S)
