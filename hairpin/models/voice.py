"""One channel's whole analysis, on a clock that survives gaps."""

from collections.abc import Iterable

import numpy as np

from hairpin.dsp.clock import FRAME_RATE_HZ, HOP_S
from hairpin.dsp.state import Records, Samples
from hairpin.models.contours.pitch import FAINT_CLARITY
from hairpin.models.events import PHASES, STATES, Reading
from hairpin.models.listener import NAMED, Change, Listener
from hairpin.models.news import News, NoteNews, PhaseNews, ProfileNews
from hairpin.models.notes import naming, phases, room
from hairpin.models.precedence import Precedence
from hairpin.models.segmental.decoder import TrackDecoder
from hairpin.models.segmental.grammar import Grammar
from hairpin.models.tracks import LAG_S

SEAM_S = 0.08  # how long the followers take to forget a gap
ADOPTION_S = 0.15  # a note found this soon after a long gap was already sounding


class Voice:
    def __init__(self, channel: int, sample_rate: int, weights: Records) -> None:
        self.channel, self._sample_rate = channel, sample_rate
        self.listener = Listener(sample_rate, weights)
        self.decoders: list[TrackDecoder] = []
        self._precedences: dict[str, Precedence] = {}  # for the tracks that have cues and patterns
        self._tracker = self.listener.state["tracker"]
        self._origin_sample = 0  # where the listener's hop 0 begins
        self._decoder_origin_hop = 0
        self._adopt_before_hop = 0
        self._note_is_adopted = False
        self._note_start = 0.0
        self._note_on: NoteNews | None = None

    def use(self, grammars: Iterable[Grammar], latency_cap_s: float) -> list[News]:
        news: list[News] = [*self._finish_profiles()]
        self.decoders = [TrackDecoder(grammar, latency_cap_s) for grammar in grammars]
        names = [decoder.grammar.track.name for decoder in self.decoders]
        self._precedences = {name: Precedence() for name in names if names.count(name) > 1}
        self._decoder_origin_hop = self._hops
        self.listener.follow_brightness("brightness" in names)
        return news

    def set_gate(self, level_db: float | None) -> None:
        self._tracker["gate_db"] = -np.inf if level_db is None else level_db

    def hear(self, samples: Samples) -> list[News]:
        """Take at most `listener.max_samples`."""
        listener, news = self.listener, []
        for change in listener.hear(samples):
            news += self._note_news(self._origin_sample + listener.samples_for(change.at_hop), change)
        return news + self._decode(listener.hop_count) if listener.hop_count else news

    def bridge(self, frames: int) -> list[News]:
        """Carry the last frame across a short gap."""
        gap_hops = frames * FRAME_RATE_HZ // self._sample_rate
        self.listener.state["held_until"] = self._hops + gap_hops + round(SEAM_S * FRAME_RATE_HZ)
        return self.hear(np.zeros(frames, np.float32))

    def close(self) -> list[News]:
        """End the open note and profiles, and listen afresh."""
        news: list[News] = [*self._finish_profiles()]
        for change in self.listener.cut_off():
            news += self._note_news(self._consumed, change)
        self._origin_sample, gate_db = self._consumed, self._tracker["gate_db"].copy()
        self.listener.restart()
        self._tracker["gate_db"] = gate_db
        for decoder in self.decoders:
            decoder.restart()
        self._decoder_origin_hop = self._adopt_before_hop = 0
        return news

    def jump(self, frames: int) -> list[News]:
        """Close what is open and move the clock past a long gap."""
        news: list[News] = self.close() if self._hops else []
        self._origin_sample += frames
        self._adopt_before_hop = round(ADOPTION_S * FRAME_RATE_HZ)
        return news

    def reading(self) -> Reading:
        frame, state = self.listener.state["frame"][0], self._tracker[0]
        level_db, peak_db, loudness_db, midi_pitch, clarity, *_ = frame.tolist()
        sounding = bool(state["envelope"]["note"]["phase"] != phases.OFF)
        gate_db = float(state["gate_db"])
        if gate_db == -np.inf:
            gate_db = room.threshold_db(self.listener.state["senses"]["clues"]["room"][0], sounding)
        midi_pitch *= sounding and clarity > FAINT_CLARITY
        at = self._consumed / self._sample_rate
        return Reading(
            self.channel, at, level_db, peak_db, loudness_db, midi_pitch, clarity, gate_db, sounding
        )

    def frame_time(self, decoder: TrackDecoder, frame: int) -> float:
        hop = self._decoder_origin_hop + frame * decoder.grammar.track.hops_a_frame
        return self._origin_sample / self._sample_rate + max(0.0, hop * HOP_S - LAG_S)

    @property
    def _hops(self) -> int:
        return int(self.listener.state["followers"]["resampler"]["hops"][0])

    @property
    def _consumed(self) -> int:
        return self._origin_sample + int(self.listener.state["followers"]["resampler"]["consumed"][0])

    def _finish_profiles(self) -> list[ProfileNews]:
        return [news._replace(at_sample=self._consumed) for news in self._decode(0, finished=True)]

    def _decode(self, hop_count: int, finished: bool = False) -> list[ProfileNews]:
        reports = [
            (self._profile_news(decoder, report), decoder.grammar.is_cued)
            for decoder in self.decoders
            for report in decoder.push(self.listener.heard, hop_count, finished)
        ]
        passed = []
        for news, is_cued in sorted(reports, key=lambda report: report[0].at_sample):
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
            velocity = naming.velocity(change.peak_db)
            self._note_on = NoteNews(
                at_sample, self.channel, "on", self._note_start, None, change.midi_pitch, velocity
            )
            news.append(self._note_on)
        if change.phase == phases.OFF and self._note_on:
            news.append(
                self._note_on._replace(
                    at_sample=at_sample, state="off", end=time, midi_pitch=change.midi_pitch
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
            self._origin_sample + self.listener.samples_for(at_hop),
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
