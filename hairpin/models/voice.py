"""One channel's whole analysis, on a clock that survives gaps."""

import sys
from collections.abc import Callable, Iterable
from typing import NamedTuple

from msgspec.structs import replace

from hairpin.dsp.clock import FRAME_RATE_HZ, HOP_S, HOPS_A_STEP
from hairpin.dsp.state import Records
from hairpin.models.decoding.decoder import Hops, TrackDecoder
from hairpin.models.events import PHASES, STATES, Reading, Tone, TrendEvent
from hairpin.models.gestures.decoder import GestureDecoder
from hairpin.models.listener import ACCENTED, GUESSED, NAMED, Change, Listener
from hairpin.models.notes import phases
from hairpin.models.patterns.decoder import PatternDecoder
from hairpin.models.player import Player, dynamic, velocity
from hairpin.models.precedence import Precedence
from hairpin.models.reports import (
    AccentReport,
    NoteReport,
    PhaseReport,
    ProfileReport,
    TrendReport,
    VoiceReport,
)
from hairpin.models.vocabulary.grammar import Grammar, PatternGrammar
from hairpin.models.vocabulary.tracks import LAG_S

ADOPTION_S = 0.15  # a note found this soon after a long gap was already sounding
TREND_EVERY_MS = 32


class DecodedPrimitive(NamedTuple):
    track: str
    label: str | None  # None in a silent profile
    primitive: str
    start: float
    end: float


# Is given a voice's newest HEARD rows, which it must copy to keep, and the primitives that have become final.
Tap = Callable[[Records, list[DecodedPrimitive]], None]


class Voice:
    """Turns what the listener hears of one voice into reports.

    Reports are made at the end of a step, so that a live run need not wake in between. Onsets, pitches and
    gestures are judged there anyway.
    """

    def __init__(
        self,
        listener: Listener,
        index: int,
        channel: int,
        player: Player,
        a4_hz: float,
        *,
        reports_trend: bool = False,
        is_followed: bool = False,
    ) -> None:
        self.listener, self._index, self.channel = listener, index, channel
        self._sample_rate, state = listener.sample_rate, listener.state[index : index + 1]
        # Views: finding a nested field takes longer than reading it.
        tracker, resampler = state["tracker"], state["followers"]["resampler"]
        self._phase, self._smooth_db = tracker["envelope"]["note"]["phase"], tracker["history"]["smooth_db"]
        self._brightness, self._trend = state["frame"]["brightness"], state["gestures"]["trend"]
        self._hops_heard, self._samples_heard = resampler["hops"], resampler["consumed"]
        self._player, self._a4_hz, self._own_gate_db = player, a4_hz, player.gate_db
        self.decoders: list[TrackDecoder] = []
        self._precedences: dict[str, Precedence] = {}  # for the tracks that have detectors and patterns
        self._origin_sample = 0  # where the listener's hop 0 begins
        self._decoder_origin_hop = 0
        self._adopt_before_hop = 0
        self._note_is_adopted = False
        self._note_start = 0.0
        self._note_on: NoteReport | None = None
        self._is_followed = is_followed
        self._guess: NoteReport | None = None
        self._accent_db = 0.0
        self._reports_trend, self._trend_sample = reports_trend, 0
        self._trend_due_sample = sys.maxsize
        self.due_sample = 0  # `follow` must be called again after the block that reaches it
        self._plan_trend(0)
        self.tap: Tap | None = None
        self._early_reports: list[VoiceReport] = []  # found within the step that is not yet complete

    def use(self, grammars: Iterable[Grammar], latency_cap_s: float) -> list[VoiceReport]:
        reports = self._finish_profiles()
        self.decoders = [self.make_decoder(grammar, latency_cap_s) for grammar in grammars]
        names = [decoder.grammar.track.name for decoder in self.decoders]
        self._precedences = {name: Precedence() for name in names if names.count(name) > 1}
        self._decoder_origin_hop = self._hops
        return reports

    def make_decoder(self, grammar: Grammar, latency_cap_s: float) -> TrackDecoder:
        hops = Hops(self.listener.heard[self._index], self.listener.counts)
        if isinstance(grammar, PatternGrammar):
            return PatternDecoder(grammar, latency_cap_s, hops)
        return GestureDecoder(grammar, latency_cap_s, hops)

    def set_gate(self, level_db: float | None) -> None:
        """None goes back to the player's own gate, if there is one."""
        gate_db = self._own_gate_db if level_db is None else level_db
        self._player = replace(self._player, gate_db=gate_db)
        self.listener.expect(self._index, self._player, self._a4_hz, guesses=self._is_followed)

    def follow(self, changes: list[Change], consumed: int) -> list[VoiceReport]:
        """Take what the listener and the decoders have found, now that so many samples are consumed."""
        reports, self._early_reports = self._early_reports, []
        for change in changes:
            if change.voice == self._index:
                reports += self._note_reports(self._step_end_sample(change.at_hop), change)
        reports += self._profile_reports()
        while self._trend_due_sample <= consumed:
            reports.append(self._trend_report())
            self._plan_trend(self._trend_sample)
        if self.tap and self.listener.hop_count:
            self.tap(self.listener.heard[self._index, : self.listener.hop_count], self._final_primitives())
        due: list[VoiceReport] = []
        self.due_sample = self._trend_due_sample
        for item in reports:
            if item.at_sample <= consumed:
                due.append(item)
            else:
                self._early_reports.append(item)
                self.due_sample = min(self.due_sample, item.at_sample)
        return due

    def close(self) -> list[VoiceReport]:
        """End the open note and profiles, and listen afresh."""
        reports = self._finish_profiles()
        for change in self.listener.cut_off(self._index):
            reports += self._note_reports(self._consumed, change)
        self._origin_sample = self._consumed
        self.listener.restart(self._index)
        self.listener.expect(self._index, self._player, self._a4_hz, guesses=self._is_followed)
        for decoder in self.decoders:
            decoder.restart()
        self._decoder_origin_hop = self._adopt_before_hop = 0
        self._early_reports = []
        self._plan_trend(self._origin_sample)
        return reports

    def jump(self, frames: int) -> list[VoiceReport]:
        """Close what is open and move the clock past a long gap."""
        reports = self.close() if self._hops else []
        self._origin_sample += frames
        self._plan_trend(self._origin_sample)
        self._adopt_before_hop = round(ADOPTION_S * FRAME_RATE_HZ)
        return reports

    def reading(self, at: float) -> Reading:
        return Reading(self.channel, at, *self.listener.meters(self._index))

    def tone(self) -> Tone:
        if self._phase.item() == phases.OFF:
            return Tone(self.channel, 0.0, 0.0)
        return Tone(self.channel, self._brightness.item(), dynamic(self._player, self._smooth_db.item()))

    def trend(self, at: float) -> TrendEvent:
        return TrendEvent(self.channel, at, *self._trend.item())

    def _plan_trend(self, after_sample: int) -> None:
        """A gap does not shift the grid. Each of its points takes the last hop that is complete by then."""
        if self._reports_trend:
            after_sample = max(after_sample, self._origin_sample + self.listener.samples_for(1) - 1)
            period_millisamples = TREND_EVERY_MS * self._sample_rate
            point = 1000 * after_sample // period_millisamples + 1
            self._trend_sample = -(-point * period_millisamples // 1000)
            self._trend_due_sample = self._origin_sample + self.listener.samples_for(self._trend_hops)

    @property
    def _trend_hops(self) -> int:
        return self.listener.hops_in(self._trend_sample - self._origin_sample)

    def _trend_report(self) -> TrendReport:
        row = max(0, self.listener.hop_count - 1 - (self._hops - self._trend_hops))
        trend = self.listener.heard["trend"][self._index, row]
        return TrendReport(self._trend_sample, self.channel, *trend.item())

    def _sound_time(self, hop: int) -> float:
        """Of what the followers show at that hop."""
        seconds = hop * HOP_S - LAG_S
        return self._origin_sample / self._sample_rate + (seconds if seconds > 0 else 0.0)

    @property
    def _hops(self) -> int:
        return self._hops_heard.item()

    @property
    def _consumed(self) -> int:
        return self._origin_sample + self._samples_heard.item()

    def _step_end_sample(self, hops: int) -> int:
        return self._origin_sample + self.listener.samples_for(hops + -hops % HOPS_A_STEP)

    def _finish_profiles(self) -> list[VoiceReport]:
        """Early reports go first, since they may be of these profiles. The trend waits for its time."""
        for decoder in self.decoders:
            decoder.push(True)
        if self.tap:
            self.tap(self.listener.heard[self._index, :0], self._final_primitives())
        reports = self._early_reports + self._profile_reports()
        self._early_reports = [item for item in reports if isinstance(item, TrendReport)]
        return [
            replace(item, at_sample=self._consumed) for item in reports if not isinstance(item, TrendReport)
        ]

    def _profile_reports(self) -> list[ProfileReport]:
        found = []
        for decoder in self.decoders:
            for row in decoder.reports():
                found.append((self._profile_report(decoder, row), decoder))
        if len(found) > 1:
            found.sort(key=lambda pair: pair[0].at_sample)
        passed = []
        for report, decoder in found:
            if (precedence := self._precedences.get(report.track)) is None:
                passed.append(report)
            elif isinstance(decoder, PatternDecoder):
                passed += precedence.from_pattern(report)
            else:
                passed += precedence.from_detector(report)
        return passed

    def _final_primitives(self) -> list[DecodedPrimitive]:
        primitives = []
        for decoder in (one for one in self.decoders if isinstance(one, PatternDecoder)):
            grammar = decoder.grammar
            for index, start, end in decoder.final_segments():
                state = grammar.states[index]
                label, name = grammar.labels[state["profile"]], grammar.primitive_names[state["primitive"]]
                hops = (
                    self._decoder_origin_hop + frame * grammar.track.hops_a_frame for frame in (start, end)
                )
                primitives.append(
                    DecodedPrimitive(grammar.track.name, label, name, *map(self._sound_time, hops))
                )
        return primitives

    def _note_reports(self, at_sample: int, change: Change) -> list[VoiceReport]:
        time = min(
            self._origin_sample / self._sample_rate + change.hop * HOP_S, at_sample / self._sample_rate
        )
        if change.phase == phases.ATTACK:
            self._note_is_adopted = change.hop < self._adopt_before_hop
            self._note_start, self._note_on, self._guess = time, None, None
        if self._note_is_adopted:
            return []
        if change.phase == ACCENTED:
            self._accent_db = change.level_db
            return [AccentReport(at_sample, self.channel, change.level_db)]
        if change.phase == GUESSED:
            guess = NoteReport(at_sample, self.channel, "on", self._note_start, None, change.midi_pitch, 0)
            self._guess = replace(guess, is_guess=True)
            return [self._guess]
        reports: list[VoiceReport] = []
        # A very short note may be over before its pitch was trusted.
        if change.phase >= phases.OFF and change.midi_pitch and not self._note_on:
            strength = velocity(self._player, change.peak_db)
            self._note_on = NoteReport(
                at_sample, self.channel, "on", self._note_start, None, change.midi_pitch, strength
            )
            reports.append(self._note_on)
        if change.phase == phases.OFF and self._note_on:
            off = replace(self._note_on, at_sample=at_sample, state="off", end=time)
            reports.append(replace(off, midi_pitch=change.midi_pitch, accent_db=self._accent_db))
        elif change.phase == phases.OFF and self._guess:
            reports.append(replace(self._guess, at_sample=at_sample, state="off", end=time))
        if change.phase != NAMED:
            reports.append(PhaseReport(at_sample, self.channel, PHASES[change.phase], time, change.level_db))
        return reports

    def _profile_report(self, decoder: TrackDecoder, row: tuple) -> ProfileReport:
        state, profile, start, end, at, amount, confidence, rate_hz = row
        grammar, origin = decoder.grammar, self._decoder_origin_hop
        track, _, hops_a_frame, _, _ = grammar.track
        return ProfileReport(
            self._step_end_sample(origin + at * hops_a_frame),
            self.channel,
            track,
            grammar.labels[profile] or "",
            STATES[state],
            self._sound_time(origin + start * hops_a_frame),
            self._sound_time(origin + end * hops_a_frame),
            amount,
            confidence,
            rate_hz,
        )
