"""One channel's whole analysis, on a clock that survives gaps."""

from collections.abc import Iterable

from msgspec.structs import replace

from hairpin.dsp.clock import FRAME_RATE_HZ, HOP_S, HOPS_A_STEP
from hairpin.models.events import PHASES, STATES, Reading, Tone
from hairpin.models.listener import NAMED, Change, Listener
from hairpin.models.news import News, NoteNews, PhaseNews, ProfileNews
from hairpin.models.notes import phases
from hairpin.models.player import Player, dynamic, velocity
from hairpin.models.precedence import Precedence
from hairpin.models.segmental.decoder import TrackDecoder
from hairpin.models.segmental.grammar import Grammar
from hairpin.models.tracks import LAG_S

ADOPTION_S = 0.15  # a note found this soon after a long gap was already sounding


class Voice:
    """Turns what the listener hears of one voice into news.

    News is told at the end of a step, so that a live run need not wake in between. Onsets, pitches and
    gestures are judged there anyway.
    """

    def __init__(self, listener: Listener, index: int, channel: int, player: Player, a4_hz: float) -> None:
        self.listener, self._index, self.channel = listener, index, channel
        self._sample_rate, self._state = listener.sample_rate, listener.state[index]
        # Views: finding a nested field takes longer than reading it.
        self._note = self._state["tracker"]["envelope"]["note"]
        resampler = listener.state[index : index + 1]["followers"]["resampler"]
        self._hops_heard, self._samples_heard = resampler["hops"], resampler["consumed"]
        self._player, self._a4_hz, self._own_gate_db = player, a4_hz, player.gate_db
        self.decoders: list[TrackDecoder] = []
        self._precedences: dict[str, Precedence] = {}  # for the tracks that have cues and patterns
        self._origin_sample = 0  # where the listener's hop 0 begins
        self._decoder_origin_hop = 0
        self._adopt_before_hop = 0
        self._note_is_adopted = False
        self._note_start = 0.0
        self._note_on: NoteNews | None = None
        self.early_news: list[News] = []  # found within the step that is not yet complete

    def use(self, grammars: Iterable[Grammar], latency_cap_s: float) -> list[News]:
        news = self._finish_profiles()
        self.decoders = [
            TrackDecoder(grammar, latency_cap_s, self.listener, self._index) for grammar in grammars
        ]
        names = [decoder.grammar.track.name for decoder in self.decoders]
        self._precedences = {name: Precedence() for name in names if names.count(name) > 1}
        self._decoder_origin_hop = self._hops
        return news

    def set_gate(self, level_db: float | None) -> None:
        """None goes back to the player's own gate, if there is one."""
        gate_db = self._own_gate_db if level_db is None else level_db
        self._player = replace(self._player, gate_db=gate_db)
        self.listener.expect(self._index, self._player, self._a4_hz)

    def follow(self, changes: list[Change]) -> list[News]:
        """Take what the listener and the decoders have just found."""
        news, self.early_news = self.early_news, []
        for change in changes:
            if change.voice == self._index:
                news += self._note_news(self._step_end_sample(change.at_hop), change)
        news += self._profile_reports()
        due: list[News] = []
        consumed = self._consumed
        for item in news:
            (due if item.at_sample <= consumed else self.early_news).append(item)
        return due

    def close(self) -> list[News]:
        """End the open note and profiles, and listen afresh."""
        news = self._finish_profiles()
        for change in self.listener.cut_off(self._index):
            news += self._note_news(self._consumed, change)
        self._origin_sample = self._consumed
        self.listener.restart(self._index)
        self.listener.expect(self._index, self._player, self._a4_hz)
        for decoder in self.decoders:
            decoder.restart()
        self._decoder_origin_hop = self._adopt_before_hop = 0
        return news

    def jump(self, frames: int) -> list[News]:
        """Close what is open and move the clock past a long gap."""
        news = self.close() if self._hops else []
        self._origin_sample += frames
        self._adopt_before_hop = round(ADOPTION_S * FRAME_RATE_HZ)
        return news

    def reading(self, at: float) -> Reading:
        return Reading(self.channel, at, *self.listener.meters(self._index))

    def tone(self) -> Tone:
        if int(self._note["phase"]) == phases.OFF:
            return Tone(self.channel, 0.0, 0.0)
        level_db = float(self._state["tracker"]["history"]["smooth_db"])
        return Tone(self.channel, float(self._state["frame"]["brightness"]), dynamic(self._player, level_db))

    def frame_time(self, decoder: TrackDecoder, frame: int) -> float:
        hop = self._decoder_origin_hop + frame * decoder.grammar.track.hops_a_frame
        return self._origin_sample / self._sample_rate + max(0.0, hop * HOP_S - LAG_S)

    @property
    def _hops(self) -> int:
        return self._hops_heard.item()

    @property
    def _consumed(self) -> int:
        return self._origin_sample + self._samples_heard.item()

    def _step_end_sample(self, hops: int) -> int:
        return self._origin_sample + self.listener.samples_for(hops + -hops % HOPS_A_STEP)

    def _finish_profiles(self) -> list[News]:
        """Early news goes first, since it may be of these profiles."""
        for decoder in self.decoders:
            decoder.push(True)
        news, self.early_news = self.early_news + self._profile_reports(), []
        return [replace(item, at_sample=self._consumed) for item in news]

    def _profile_reports(self) -> list[ProfileNews]:
        reports = []
        for decoder in self.decoders:
            for report in decoder.reports():
                reports.append((self._profile_news(decoder, report), decoder.grammar.is_cued))
        if len(reports) > 1:
            reports.sort(key=lambda report: report[0].at_sample)
        passed = []
        for news, is_cued in reports:
            if precedence := self._precedences.get(news.track):
                passed += precedence.from_cue(news) if is_cued else precedence.from_pattern(news)
            else:
                passed.append(news)
        return passed

    def _note_news(self, at_sample: int, change: Change) -> list[News]:
        time = min(
            self._origin_sample / self._sample_rate + change.hop * HOP_S, at_sample / self._sample_rate
        )
        if change.phase == phases.ATTACK:
            self._note_is_adopted = change.hop < self._adopt_before_hop
            self._note_start, self._note_on = time, None
        if self._note_is_adopted:
            return []
        news: list[News] = []
        # A very short note may be over before its pitch was trusted.
        if change.phase >= phases.OFF and change.midi_pitch and not self._note_on:
            strength = velocity(self._player, change.peak_db)
            self._note_on = NoteNews(
                at_sample, self.channel, "on", self._note_start, None, change.midi_pitch, strength
            )
            news.append(self._note_on)
        if change.phase == phases.OFF and self._note_on:
            news.append(
                replace(
                    self._note_on, at_sample=at_sample, state="off", end=time, midi_pitch=change.midi_pitch
                )
            )
        if change.phase != NAMED:
            news.append(PhaseNews(at_sample, self.channel, PHASES[change.phase], time, change.level_db))
        return news

    def _profile_news(self, decoder: TrackDecoder, report: tuple) -> ProfileNews:
        state, profile, start, end, at, amount, confidence, rate_hz = report
        grammar = decoder.grammar
        at_hop = self._decoder_origin_hop + at * grammar.track.hops_a_frame
        return ProfileNews(
            self._step_end_sample(at_hop),
            self.channel,
            grammar.track.name,
            str(grammar.labels[profile]),
            STATES[state],
            self.frame_time(decoder, start),
            self.frame_time(decoder, end),
            amount,
            confidence,
            rate_hz,
        )
