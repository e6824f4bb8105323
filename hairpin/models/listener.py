"""The first half of the voices: samples in, descriptors, notes, phases and gesture probabilities out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hairpin.dsp import followers, recurrent, resample
from hairpin.dsp.clock import ANALYSIS_RATE_HZ, FRAME_RATE_HZ, HOP_SAMPLES
from hairpin.dsp.state import Record, Records, Samples, layout, lined_up
from hairpin.jit import bindable, inline, realtime
from hairpin.models.gestures import network as gesture_network
from hairpin.models.gestures.network import GESTURE_WEIGHTS
from hairpin.models.notes import accent, front_end, naming, neighbours, phases, tracker
from hairpin.models.notes import network as note_network
from hairpin.models.notes.network import NOTE_WEIGHTS
from hairpin.models.notes.phases import OFF
from hairpin.models.notes.pitch_choice import PITCH_WEIGHTS
from hairpin.models.notes.room import threshold_db
from hairpin.models.patterns.contours import FAINT_CLARITY
from hairpin.models.player import Player, semitones_sharp

WEIGHTS = layout(pitch=PITCH_WEIGHTS, notes=NOTE_WEIGHTS, gestures=GESTURE_WEIGHTS)
_KERNEL_WEIGHTS = layout(
    pitch=PITCH_WEIGHTS, notes=note_network.FIXED_POINT_WEIGHTS, gestures=gesture_network.FIXED_POINT_WEIGHTS
)

METERS = layout(
    level_db=np.float32,
    peak_db=np.float32,
    loudness_db=np.float32,
    midi_pitch=np.float32,
    clarity=np.float32,
    gate_db=np.float64,
    sounding=np.bool_,
)

MAX_HOPS = 256
SEAM_S = 0.08  # how long the followers take to forget a gap
RANGE_SLACK_SEMITONES = 0.7  # for a vibrato on the last note of a player's range
PLAYING_PROBABILITY = 0.1  # low, so that a source is known before its bleed can pass for a note
NAMED = phases.OFF + 1  # in place of a phase: the note's pitch can be trusted
GUESSED = NAMED + 1  # likewise: it has a first guess at its pitch, if one is wanted
ACCENTED = NAMED + 2  # likewise: its accent is known, and is given as `level_db`


@inline
def fill_meters(meters: Record, frame: Record, tracker: Record, room: Record) -> None:
    meters.sounding = tracker.envelope.note.phase != OFF
    meters.level_db, meters.peak_db, meters.loudness_db = frame.level_db, frame.peak_db, frame.loudness_db
    meters.midi_pitch = frame.midi_pitch if meters.sounding and frame.clarity > FAINT_CLARITY else 0.0
    meters.clarity = frame.clarity
    meters.gate_db = tracker.gate_db if tracker.gate_db > -np.inf else threshold_db(room, meters.sounding)


class Change(NamedTuple):
    voice: int
    at_hop: int  # how many hops were complete when this was decided
    phase: int
    hop: int
    level_db: float
    midi_pitch: float  # when a note is named or ends, unless it has no pitch
    peak_db: float  # of its attack, likewise


HEARD = layout(
    hop=np.int64,
    frame=followers.FRAME,
    note=phases.NOTE,
    held_probability=np.float32,
    onset_probability=np.float32,
    line_db=np.float32,
    flutter_db=np.float32,
    flutter_hz=np.float32,
    probabilities=gesture_network.PROBABILITIES,
    trend=gesture_network.TREND,
)
_CHANGE = layout(**Change.__annotations__)
_LISTENER = layout(
    followers=followers.FOLLOWERS,
    front_end=front_end.FRONT_END,
    note_outputs=note_network.NOTE_OUTPUTS,
    neighbours=neighbours.NEIGHBOURS,
    tracker=tracker.TRACKER,
    gestures=gesture_network.GESTURE_NETWORK,
    frame=followers.FRAME,
    semitones_sharp=np.float64,  # of the player's A against 440 Hz
    held_until=np.int64,  # before this hop the last frame stands in for input that was lost
)
COUNTS = layout(hops=np.int64, changes=np.int64, peak=np.float64)


class _Tables(NamedTuple):
    state: Records
    weights: Records
    taps: Samples
    inbox: Samples
    counts: Records
    heard: Records
    changes: Records
    meters: Records


class Listener:
    """Hears several voices in step. After `hear`, `heard[voice, :hop_count]` describes the new hops."""

    def __init__(self, sample_rate: int, weights: Records, voices: int = 1) -> None:
        self.sample_rate = sample_rate
        self.state: Records = lined_up(np.zeros(voices, _LISTENER))
        self.heard: Records = np.zeros((voices, MAX_HOPS), HEARD)
        self.max_samples = (MAX_HOPS - 1) * HOP_SAMPLES * sample_rate // ANALYSIS_RATE_HZ
        self.inbox: Samples = np.zeros((voices, self.max_samples), np.float32)
        self.counts: Records = np.zeros(1, COUNTS)  # of the rows that the last samples filled
        self._changes = np.zeros(voices * MAX_HOPS * (phases.MAX_CHANGES_A_HOP + 2), _CHANGE)
        self._meters = np.zeros(1, METERS)
        weights, taps = _for_kernels(weights), lined_up(resample.design_taps(sample_rate))
        tables = _Tables(
            self.state, weights, taps, self.inbox, self.counts, self.heard, self._changes, self._meters
        )
        self.note_kernels = [kernel.bind(tables) for kernel in (_hear_notes, _settle_note, _read_meters)]
        self.hear_notes, self._settle_note, self._read_meters = self.note_kernels
        self.hear_gestures = _hear_gestures.bind(tables)  # apart, so that another core can compile it
        for voice in range(voices):
            self.restart(voice)

    @property
    def hop_count(self) -> int:
        return self.counts.item()[0]

    @property
    def peak(self) -> float:
        """Of the last samples, in any voice."""
        return self.counts.item()[2]

    @property
    def first_resampler(self) -> Records:
        """The clock of all the voices."""
        return self.state[:1]["followers"]["resampler"]

    def restart(self, voice: int) -> None:
        """Forget everything, the player too. Every voice must be restarted before more is heard."""
        state = self.state[voice : voice + 1]
        state.fill(0)
        followers.prepare_followers(state["followers"], self.sample_rate)
        front_end.prepare_front_end(state["front_end"])
        neighbours.prepare_neighbours(state["neighbours"])
        tracker.prepare_tracker(state["tracker"])
        gesture_network.prepare_gesture_network(state["gestures"])
        for field in "level_db", "peak_db", "loudness_db", "perceived_db":
            state["frame"][field] = followers.SILENCE_DB

    def expect(self, voice: int, player: Player, a4_hz: float, *, guesses: bool = False) -> None:
        state = self.state[voice]
        state["tracker"]["naming"]["is_guess_wanted"] = guesses
        state["semitones_sharp"] = semitones_sharp(a4_hz)
        state["tracker"]["gate_db"] = -np.inf if player.gate_db is None else player.gate_db
        told_db = (level_db for level_db in (player.pp_db, player.gate_db) if level_db is not None)
        state["front_end"]["features"]["room"]["pp_db"] = min(told_db, default=np.inf)
        if player.pp_db is not None:
            state["neighbours"]["pp_db"] = player.pp_db
        ends = ("longest_period", player.lowest_pitch, -1), ("shortest_period", player.highest_pitch, 1)
        for field, pitch, outwards in ends:
            if pitch is not None:
                hertz = a4_hz * 2 ** ((pitch + outwards * RANGE_SLACK_SEMITONES - 69) / 12)
                state["front_end"]["choice"][field] = ANALYSIS_RATE_HZ / hertz

    def hear(self, samples: ArrayLike) -> list[Change]:
        """Take at most `max_samples`, in a row for each voice."""
        count = np.shape(samples)[-1]
        self.inbox[:, :count] = samples
        self.hear_notes(count)
        self.hear_gestures(0)
        return self.changes()

    def changes(self) -> list[Change]:
        """Those of the last samples."""
        count = self.counts.item()[1]
        return list(map(Change._make, self._changes[:count].tolist())) if count else []

    def meters(self, voice: int) -> tuple:
        """A METERS row."""
        self._read_meters(voice)
        return self._meters.item()

    def hold(self, frames: int) -> None:
        """Carry the last frame across a short gap, which the next so many samples stand in for."""
        held_hops = frames * FRAME_RATE_HZ // self.sample_rate + round(SEAM_S * FRAME_RATE_HZ)
        self.state["held_until"] = self.state["followers"]["resampler"]["hops"] + held_hops

    def cut_off(self, voice: int) -> list[Change]:
        """What ends the sounding note here and now. `restart` must follow."""
        phase, state = self._settle_note(voice), self.state[voice]
        hops, named = int(state["tracker"]["history"]["now"]) + 1, state["tracker"]["naming"]
        sizes = map(float, (state["frame"]["level_db"], named["settled_pitch"], named["settled_peak_db"]))
        off = Change(voice, hops, phases.OFF, hops, *sizes)
        changes = [off._replace(phase=last) for last in range(max(phase + 1, phases.RELEASE), phases.OFF + 1)]
        if (found := state["tracker"]["accent"])["just_found"]:
            changes.insert(0, off._replace(phase=ACCENTED, level_db=float(found["accent_db"])))
        return changes

    def samples_for(self, hops: int) -> int:
        """How much input completes this many hops."""
        return (hops * HOP_SAMPLES - 1) * self.sample_rate // ANALYSIS_RATE_HZ + 1

    def hops_in(self, samples: int) -> int:
        """How many hops this much input completes."""
        return -(-samples * ANALYSIS_RATE_HZ // self.sample_rate) // HOP_SAMPLES


def _for_kernels(weights: Records) -> Records:
    converted = lined_up(np.zeros(1, _KERNEL_WEIGHTS))
    converted["pitch"] = weights["pitch"]
    for name in "notes", "gestures":
        recurrent.convert(weights[name], converted[name])
    return converted


@bindable
def _hear_notes(bound: Sequence[_Tables], sample_count: int) -> int:
    """Returns the number of changes."""
    state, weights, taps, inbox, counts, heard, changes, _ = bound[0]
    first, hop_count, change_count = state[0].followers.resampler.consumed, 0, 0
    counts[0].peak = 0
    while _take(state, inbox, state[0].followers.resampler.consumed - first, sample_count):
        is_step = False
        for voice in range(state.size):
            followers.follow_hop(state[voice].followers, taps)
            counts[0].peak = max(counts[0].peak, state[voice].followers.resampler.peak)
            is_step = _extract(state[voice], weights[0])
        if is_step and state.size > 1:
            _find_bleed(state)
        for voice in range(state.size):
            _track(state[voice], is_step, heard[voice, hop_count])
            change_count += _list_changes(voice, state[voice].tracker, changes[change_count:])
        hop_count += 1
    counts[0].hops, counts[0].changes = hop_count, change_count
    return change_count


@inline
def _take(state: Records, inbox: Samples, first: int, end: int) -> bool:
    is_whole_hop = False
    for voice in range(state.size):
        is_whole_hop = resample.take(state[voice].followers.resampler, inbox[voice, first:end])
    return is_whole_hop


@inline
def _extract(listener: Record, weights: Record) -> bool:
    if listener.followers.resampler.hops <= listener.held_until:
        return False
    is_step = front_end.extract_hop(listener.front_end, weights.pitch, listener.followers)
    if is_step:
        note_network.run(listener.note_outputs, weights.notes, listener.front_end.features.values)
    listener.frame, choice = listener.followers.frame, listener.front_end.choice
    listener.frame.midi_pitch = choice.midi_pitch - listener.semitones_sharp if choice.clarity else 0.0
    listener.frame.clarity = choice.clarity
    return is_step


@realtime
def _find_bleed(state: Records) -> None:
    for voice in range(state.size):
        listener = state[voice]
        may_play = (
            max(listener.note_outputs.held, 1 - listener.note_outputs.ages[note_network.AGES])
            > PLAYING_PROBABILITY
        )
        neighbours.remember_playing(listener.neighbours, listener.front_end.spectrum.level_db, may_play)
    for voice in range(state.size):
        listener = state[voice]
        spectrum_db, floors_db = (
            listener.front_end.spectrum.level_db,
            listener.front_end.features.room.floors_db,
        )
        for other in range(state.size):
            if other != voice:
                neighbours.overhear(listener.neighbours, spectrum_db, state[other].neighbours, other)
        listener.tracker.is_bleed = neighbours.is_bleed(
            listener.neighbours, spectrum_db, floors_db, listener.frame.level_db
        )


@inline
def _track(listener: Record, is_step: bool, row: Record) -> None:
    notes, outputs = listener.tracker, listener.note_outputs
    tracker.track_hop(notes, listener.frame, listener.front_end.features.room, outputs, is_step)
    row.hop, row.frame, row.note = notes.history.now, listener.frame, notes.envelope.note
    row.held_probability, row.onset_probability = outputs.held, 1 - outputs.ages[note_network.AGES]


@inline
def _list_changes(voice: int, notes: Record, changes: Records) -> int:
    """The accent goes first: in a hop that ends a note, it is that note's."""
    envelope, named, first = notes.envelope, notes.naming, 1 if notes.accent.just_found else 0
    if first:
        change = changes[0]
        change.at_hop, change.phase, change.hop = notes.history.now + 1, ACCENTED, notes.history.now
        change.voice, change.level_db, change.midi_pitch = voice, notes.accent.accent_db, 0.0
    for i in range(envelope.change_count):
        change, entered = changes[first + i], envelope.changes[i]
        change.at_hop, change.phase, change.hop = notes.history.now + 1, entered.phase, entered.hop
        change.level_db, change.midi_pitch = entered.level_db, named.settled_pitch
        change.voice, change.peak_db = voice, named.settled_peak_db
    if has_pitch := named.just_named or named.just_guessed:
        change = changes[first + envelope.change_count]
        change.at_hop, change.hop = notes.history.now + 1, named.began
        change.phase = NAMED if named.just_named else GUESSED
        change.midi_pitch = named.first_pitch if named.just_named else named.guessed_pitch
        change.voice, change.peak_db = voice, named.peak_db
    return first + envelope.change_count + has_pitch


@bindable
def _hear_gestures(bound: Sequence[_Tables], _: int) -> int:
    """Complete the rows that `_hear_notes` has begun."""
    tables = bound[0]
    for voice in range(tables.state.size):
        gestures = tables.state[voice].gestures
        for hop in range(tables.counts[0].hops):
            row, features = tables.heard[voice, hop], gestures.features
            gesture_network.follow_gestures(gestures, tables.weights[0].gestures, row)
            row.probabilities, row.trend = gestures.probabilities, gestures.trend
            row.flutter_db, row.flutter_hz = features.flutter.depth_db, features.flutter.rate_hz
            row.line_db = features.memory.line_db
    return 0


@bindable
def _settle_note(bound: Sequence[_Tables], voice: int) -> int:
    """Returns the phase that it was in."""
    notes = bound[0].state[voice].tracker
    notes.accent.just_found = False
    if notes.envelope.note.phase != phases.OFF:
        accent.find(notes.accent, notes.envelope)
        naming.settle(notes.naming, notes.history, notes.history.now + 1)
    return notes.envelope.note.phase


@bindable
def _read_meters(bound: Sequence[_Tables], voice: int) -> int:
    listener = bound[0].state[voice]
    fill_meters(bound[0].meters[0], listener.frame, listener.tracker, listener.front_end.features.room)
    return 0
