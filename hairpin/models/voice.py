"""One channel's whole analysis, on a clock that survives gaps."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hairpin.dsp.clock import FRAME_RATE_HZ, HOP_S
from hairpin.dsp.state import Samples
from hairpin.models.contours.pitch import FAINT_CLARITY
from hairpin.models.events import PHASES, STATES, Phase, Reading, State
from hairpin.models.listener import Listener
from hairpin.models.notes import gate, phases
from hairpin.models.segmental.decoder import TrackDecoder
from hairpin.models.segmental.grammar import Grammar
from hairpin.models.tracks import LAG_S

SEAM_S = 0.08  # how long the followers take to forget a gap
ADOPTION_S = 0.15  # a note found this soon after a long gap was already sounding


class PhaseNews(NamedTuple):
    at_sample: int
    channel: int
    phase: Phase
    start: float
    level_db: float


class ProfileNews(NamedTuple):
    at_sample: int
    channel: int
    track: str
    label: str
    state: State
    start: float
    end: float
    amount: float
    confidence: float


News = PhaseNews | ProfileNews


class Voice:
    def __init__(self, channel: int, sample_rate: int) -> None:
        self.channel, self._sample_rate = channel, sample_rate
        self.listener = Listener(sample_rate)
        self.decoders: list[TrackDecoder] = []
        self._tracker = self.listener.state["tracker"]
        self._origin_sample = 0  # where the listener's hop 0 begins
        self._decoder_origin_hop = 0
        self._adopt_before_hop = 0
        self._note_is_adopted = False

    def use(self, grammars: Iterable[Grammar], latency_cap_s: float) -> list[News]:
        news = self._finish_profiles()
        self.decoders = [TrackDecoder(grammar, latency_cap_s) for grammar in grammars]
        self._decoder_origin_hop = self._hops
        self.listener.follow_brightness(any(d.grammar.track.name == "brightness" for d in self.decoders))
        return news

    def set_gate(self, level_db: float | None) -> None:
        self._tracker["gate"]["fixed_db"] = np.nan if level_db is None else level_db

    def hear(self, samples: Samples) -> list[News]:
        """Take at most `listener.max_samples`."""
        listener, news = self.listener, []
        for at_hop, (phase, hop, level_db) in listener.hear(samples):
            news += self._phase_news(self._origin_sample + listener.samples_for(at_hop), phase, hop, level_db)
        if listener.hop_count:
            for decoder in self.decoders:
                for report in decoder.push(listener.heard, listener.hop_count):
                    news.append(self._profile_news(decoder, report))
        return news

    def bridge(self, frames: int) -> list[News]:
        """Carry the last frame across a short gap."""
        gap_hops = frames * FRAME_RATE_HZ // self._sample_rate
        self.listener.state["held_until"] = self._hops + gap_hops + round(SEAM_S * FRAME_RATE_HZ)
        return self.hear(np.zeros(frames, np.float32))

    def close(self) -> list[News]:
        """End the open note and profiles, and listen afresh in the same room."""
        news, phase = self._finish_profiles(), int(self._tracker["envelope"]["note"]["phase"][0])
        if phase != phases.OFF:
            for closing in range(max(phase + 1, phases.RELEASE), phases.OFF + 1):
                news += self._phase_news(self._consumed, closing, self._hops, self.reading().level_db)
        self._origin_sample, room = self._consumed, self._tracker["gate"].copy()
        self.listener.restart()
        for field in "fixed_db", "floor_db", "heard_hops":
            self._tracker["gate"][field] = room[field]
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
        level_db, peak_db, loudness_db, midi_pitch, clarity, _ = frame.tolist()
        sounding = bool(state["envelope"]["note"]["phase"] != phases.OFF)
        fixed_db = float(state["gate"]["fixed_db"])
        gate_db = (
            float(state["gate"]["floor_db"]) + gate.UNPITCHED_MARGIN_DB if np.isnan(fixed_db) else fixed_db
        )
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

    def _finish_profiles(self) -> list[News]:
        return [
            self._profile_news(decoder, report)._replace(at_sample=self._consumed)
            for decoder in self.decoders
            for report in decoder.push(self.listener.heard, 0, finished=True)
        ]

    def _phase_news(self, at_sample: int, phase: int, hop: int, level_db: float) -> list[News]:
        if phase == phases.ATTACK:
            self._note_is_adopted = hop < self._adopt_before_hop
        if self._note_is_adopted:
            return []
        start = min(self._origin_sample / self._sample_rate + hop * HOP_S, at_sample / self._sample_rate)
        return [PhaseNews(at_sample, self.channel, PHASES[phase], start, level_db)]

    def _profile_news(self, decoder: TrackDecoder, report: tuple) -> ProfileNews:
        state, profile, start, end, at, amount, confidence = report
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
        )
