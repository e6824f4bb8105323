"""The first half of a voice: samples in, descriptors, notes, their phases and the chances of gestures out."""

from typing import NamedTuple

import numpy as np

from hairpin.dsp import followers, resample
from hairpin.dsp.clock import ANALYSIS_RATE_HZ, HOP_SAMPLES
from hairpin.dsp.state import Record, Records, Samples, layout
from hairpin.jit import inline, realtime
from hairpin.models import cues
from hairpin.models.contours.phrase_memory import prepare_phrase_memory
from hairpin.models.notes import naming, phases, senses, tracker, verdict

MAX_HOPS = 256
NAMED = phases.OFF + 1  # in place of a phase: the note's pitch can be trusted


class Change(NamedTuple):
    at_hop: int  # how many hops were complete when this was decided
    phase: int
    hop: int
    level_db: float
    midi_pitch: float  # when a note is named or ends, unless it has no pitch
    peak_db: float  # of its attack, likewise


HEARD = layout(
    hop=np.int64, frame=followers.FRAME, note=phases.NOTE, line_db=np.float32, chances=cues.CHANCES
)
_CHANGE = layout(**Change.__annotations__)
_LISTENER = layout(
    followers=followers.FOLLOWERS,
    senses=senses.SENSES,
    verdict=verdict.VERDICT,
    tracker=tracker.TRACKER,
    cueing=cues.CUEING,
    frame=followers.FRAME,
    held_until=np.int64,  # before this hop the last frame stands in for input that was lost
)


class Tables(NamedTuple):
    weights: Records
    taps: Samples
    heard: Records
    changes: Records


class Listener:
    """After `hear`, the first `hop_count` rows of `heard` describe the hops that it completed."""

    def __init__(self, sample_rate: int, weights: Records) -> None:
        self._sample_rate = sample_rate
        self.state: Records = np.zeros(1, _LISTENER)
        self.heard: Records = np.zeros(MAX_HOPS, HEARD)
        changes = np.zeros(MAX_HOPS * (phases.MAX_CHANGES_A_HOP + 1), _CHANGE)
        self.tables = Tables(weights, resample.design_taps(sample_rate), self.heard, changes)
        self.hop_count = 0
        self.max_samples = (MAX_HOPS - 1) * HOP_SAMPLES * sample_rate // ANALYSIS_RATE_HZ
        self.restart()

    def restart(self) -> None:
        wants_brightness = self.state["followers"]["wants_brightness"][0]
        self.state.fill(0)
        self.follow_brightness(wants_brightness)
        followers.prepare_followers(self.state["followers"], self._sample_rate)
        senses.prepare_senses(self.state["senses"])
        tracker.prepare_tracker(self.state["tracker"])
        prepare_phrase_memory(self.state["cueing"]["clues"]["memory"])
        for field in "level_db", "peak_db", "loudness_db", "perceived_db":
            self.state["frame"][field] = followers.SILENCE_DB

    def follow_brightness(self, wanted: bool) -> None:
        self.state["followers"]["wants_brightness"] = wanted

    def hear(self, samples: Samples) -> list[Change]:
        """Take at most `max_samples`."""
        self.hop_count, count = hear_samples(self.state, self.tables, samples)
        return list(map(Change._make, self.tables.changes[:count].tolist())) if count else []

    def cut_off(self) -> list[Change]:
        """What ends the sounding note here and now. `restart` must follow."""
        phase, hops, level_db, midi_pitch, peak_db = _cut_off(self.state)
        closing = range(max(phase + 1, phases.RELEASE), phases.OFF + 1)
        return [Change(hops, last, hops, level_db, midi_pitch, peak_db) for last in closing]

    def samples_for(self, hops: int) -> int:
        """How much input completes this many hops."""
        return (hops * HOP_SAMPLES - 1) * self._sample_rate // ANALYSIS_RATE_HZ + 1


@realtime
def hear_samples(state: Records, tables: Tables, samples: Samples) -> tuple[int, int]:
    """Returns how many rows of `heard` and of `changes` were filled."""
    listener, (weights, taps, heard, changes) = state[0], tables
    resampler, notes = listener.followers.resampler, listener.tracker
    first, hop_count, change_count = resampler.consumed, 0, 0
    while resample.take(resampler, samples[resampler.consumed - first :]):
        followers.follow_hop(listener.followers, taps)
        is_new_verdict = resampler.hops > listener.held_until and _sense(listener, weights[0])
        tracker.track_hop(notes, listener.frame, listener.verdict, is_new_verdict)
        cues.follow_cues(
            listener.cueing, weights[0].gestures, listener.frame, notes.envelope.note, listener.verdict
        )
        row = heard[hop_count]
        row.line_db, row.chances = listener.cueing.clues.memory.line_db, listener.cueing.chances
        row.hop, row.frame, row.note = notes.history.now, listener.frame, notes.envelope.note
        hop_count += 1
        change_count += _list_changes(notes, changes[change_count:])
    return hop_count, change_count


@inline
def _sense(listener: Record, weights: Record) -> bool:
    is_step = senses.sense_hop(listener.senses, weights.pitch, listener.followers)
    if is_step:
        verdict.judge(listener.verdict, weights.notes, listener.senses.clues.values)
    listener.frame, choice = listener.followers.frame, listener.senses.choice
    listener.frame.midi_pitch = choice.midi_pitch if choice.clarity else 0.0
    listener.frame.clarity = choice.clarity
    return is_step


@inline
def _list_changes(notes: Record, changes: Records) -> int:
    envelope, named = notes.envelope, notes.naming
    for i in range(envelope.change_count):
        change, entered = changes[i], envelope.changes[i]
        change.at_hop, change.phase, change.hop = notes.history.now + 1, entered.phase, entered.hop
        change.level_db, change.midi_pitch = entered.level_db, named.settled_pitch
        change.peak_db = named.settled_peak_db
    if named.just_named:
        change = changes[envelope.change_count]
        change.at_hop, change.phase, change.hop = notes.history.now + 1, NAMED, named.began
        change.midi_pitch, change.peak_db = named.first_pitch, named.peak_db
    return envelope.change_count + named.just_named


@realtime
def _cut_off(state: Records) -> tuple[int, int, float, float, float]:
    notes = state[0].tracker
    phase, hops = notes.envelope.note.phase, notes.history.now + 1
    if phase != phases.OFF:
        naming.settle(notes.naming, notes.history, hops)
    return phase, hops, state[0].frame.level_db, notes.naming.settled_pitch, notes.naming.settled_peak_db
