"""The one path from samples to events, for live input, files and the demo alike."""

import os
import sys
import threading
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from numbers import Integral, Real
from operator import attrgetter
from typing import Any

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from hairpin.dsp.full_scale import HOTTEST
from hairpin.errors import HairpinError, UsageError
from hairpin.files.vocabularies import Vocabulary, load_vocabulary
from hairpin.files.weights import load_weights
from hairpin.jit import entry_point, fingerprint
from hairpin.models import chain
from hairpin.models.events import Event, Reading, Tone
from hairpin.models.following.follower import Follower
from hairpin.models.following.reference import Reference
from hairpin.models.listener import Listener
from hairpin.models.player import USUAL_A4_HZ, Player, are_dynamics_in_order
from hairpin.models.reports import NoteReport, VoiceReport
from hairpin.models.vocabulary.grammar import Grammar
from hairpin.models.vocabulary.schema import LONGEST_LATENCY_CAP_S
from hairpin.models.voice import Tap, Voice
from hairpin.stream.blocks import BlockChecker, warn_if_oversized
from hairpin.stream.numbering import Numbering
from hairpin.stream.snapshot import Snapshot, restore, take_snapshot

MAX_CHANNELS = 64
MIN_SAMPLE_RATE = 4_000
MAX_SAMPLE_RATE = 384_000
DEFAULT_LATENCY_CAP_S = 2.0
LATENCY_CAP_RANGE_S = (0.05, LONGEST_LATENCY_CAP_S)
GATE_RANGE_DB = (-120.0, 0.0)
A4_RANGE_HZ = (370.0, 500.0)  # wider than any historical pitch
PITCH_RANGE = (0.0, 127.0)
CAUTION_RANGE = 9.0  # a start needs this many times more at sureness 1 than at 0
LONGEST_BRIDGE_S = 0.1
_BY_TIME = attrgetter("at_sample")

VocabularySource = str | os.PathLike[str] | Vocabulary


class Processor:
    """Turns audio into profile and phase events, and with `notes=True` into note events too.

    With `trend=True` it adds each channel's trend, every 32 ms.
    With `follow`, a piece from `read_reference`, it adds the cues and the position of `follow_channel`.

    The events depend on the samples alone, never on how they are cut into blocks. Calls from several
    threads take turns. A copy or a pickle goes on by itself, exactly as the original does. The first
    processor built on a machine compiles the kernels, which takes a while.
    """

    _reports_accents = False

    def __init__(
        self,
        sample_rate: int,
        *,
        channels: Iterable[int] = (1,),
        vocabulary: VocabularySource = "default",
        sureness: float = 0.5,
        gate_db: float | None = None,
        latency_cap_s: float | None = None,
        notes: bool = False,
        trend: bool = False,
        a4_hz: float = USUAL_A4_HZ,
        players: Mapping[int, Player] | None = None,
        follow: Reference | None = None,
        follow_channel: int | None = None,
    ) -> None:
        self._lock = threading.RLock()  # the kernels run without the interpreter's
        self._sample_rate = round(_within("sample_rate", sample_rate, MIN_SAMPLE_RATE, MAX_SAMPLE_RATE))
        self._channels = _checked_channels(channels)
        self._numbering = Numbering(
            self._sample_rate, reports_notes=notes, reports_accents=self._reports_accents
        )
        self._follower = _new_follower(follow, follow_channel, self._channels, self._sample_rate)
        self._latency_cap_s = latency_cap_s
        if latency_cap_s is not None:
            self._latency_cap_s = _within("latency_cap_s", latency_cap_s, *LATENCY_CAP_RANGE_S)
        a4_hz, players = _within("a4_hz", a4_hz, *A4_RANGE_HZ), _checked_players(players or {})
        self._listener = Listener(self._sample_rate, load_weights(), len(self._channels))
        followed = self._follower and self._follower.channel
        new_voice = partial(Voice, self._listener, a4_hz=a4_hz, reports_trend=trend)
        self._voices = [
            new_voice(index, channel, players.get(channel, Player()), is_followed=channel == followed)
            for index, channel in enumerate(self._channels)
        ]
        self._blocks, self._most_frames = BlockChecker(max(self._channels)), self._listener.max_samples
        self._first_inbox, self._columns = self._listener.inbox[0], np.subtract(self._channels, 1)
        self._consumed = self._gap_frames = 0
        self._waiting: list[VoiceReport] = []
        self._is_tapped = False
        self._due_sample = 0  # from here on the voices have reports, though the kernels find nothing new
        self.sureness, self.gate_db = sureness, gate_db
        self._compile_every_decoder()
        self.vocabulary = vocabulary
        self._hear = self._entry_point()
        for voice in self._voices:  # compile or load the rest now, rather than on stage
            voice.close()
        self.readings()

    def __getstate__(self) -> tuple[str, Snapshot]:
        with self._lock:
            attributes = {name: value for name, value in vars(self).items() if name not in ("_lock", "_hear")}
            return fingerprint(__name__), take_snapshot(self, attributes)

    def __setstate__(self, state: Any) -> None:
        # The kernels check no bounds, so they must not be given the records of another version.
        if not isinstance(state, tuple) or state[0] != fingerprint(__name__):
            raise HairpinError("This Processor was pickled by another version of Hairpin. Build a new one.")
        vars(self).update(restore(state[1]))
        self._lock, self._hear = threading.RLock(), self._entry_point()
        self._compile_every_decoder()

    @property
    def sample_rate(self) -> int:
        return self._sample_rate

    @property
    def channels(self) -> tuple[int, ...]:
        return self._channels

    @property
    def at(self) -> float:
        """Seconds of input consumed or skipped."""
        return self._consumed / self._sample_rate

    @property
    def sureness(self) -> float:
        """From 0, earlier starts, to 1, surer ones."""
        return self._sureness

    @sureness.setter
    def sureness(self, sureness: float) -> None:
        with self._lock:
            self._sureness = _within("sureness", sureness, 0, 1)
            for voice in self._voices:
                for decoder in voice.decoders:
                    decoder.caution = CAUTION_RANGE ** (sureness - 0.5)

    @property
    def gate_db(self) -> float | None:
        """The level in dBFS under which nothing is a note, or None for each player's own, or the room's."""
        return self._gate_db

    @gate_db.setter
    def gate_db(self, level_db: float | None) -> None:
        with self._lock:
            self._gate_db = None if level_db is None else _within("gate_db", level_db, *GATE_RANGE_DB)
            for voice in self._voices:
                voice.set_gate(self._gate_db)

    @property
    def vocabulary(self) -> Vocabulary:
        """Setting it closes the open profiles, among the next events returned."""
        return self._vocabulary

    @vocabulary.setter
    def vocabulary(self, source: VocabularySource) -> None:
        vocabulary = source if isinstance(source, Vocabulary) else load_vocabulary(source)
        cap_s = self._latency_cap_s or vocabulary.latency_cap_s or DEFAULT_LATENCY_CAP_S
        with self._lock:
            self._vocabulary, self._due_sample = vocabulary, 0
            for voice in self._voices:
                self._waiting += voice.use(vocabulary.grammars, cap_s)
            decoders = [decoder for voice in self._voices for decoder in voice.decoders]
            self._stages = chain.link(self._listener, decoders)
            self.sureness = self._sureness

    def process(self, block: ArrayLike) -> list[Event]:
        """Take samples: one channel, or frames by channels. Integers are scaled to full scale."""
        samples = self._blocks.samples(block)
        count, most = len(samples), self._most_frames
        with self._lock:
            if count > most:
                parts = (self.process(samples[first : first + most]) for first in range(0, count, most))
                return [event for events in parts for event in events]
            if samples.ndim == 1:
                has_reports = self._hear(self._stages, self._first_inbox, samples)
            else:
                self._listener.inbox[:, :count] = samples.T[self._columns]
                has_reports = self._hear_inboxes(count)
            if has_reports and self._listener.peak > HOTTEST:
                warn_if_oversized(samples)
            return self._move_on(count, has_reports)

    def skip(self, frames: int) -> list[Event]:
        """Move the clock past input that was lost. A long gap closes what is open."""
        frames = int(_within("frames", frames, 0, np.inf))
        with self._lock:
            self._consumed += frames
            self._gap_frames += frames
            if not frames:
                return self._publish([])
            if self._gap_frames <= LONGEST_BRIDGE_S * self._sample_rate:
                self._listener.hold(frames)
                self._listener.inbox[:, :frames] = 0
                self._hear_inboxes(frames)
                return self._publish(self._follow())
            return self._publish([item for voice in self._voices for item in voice.jump(frames)], frames)

    def flush(self) -> list[Event]:
        """Close every open note and profile. More audio may follow."""
        with self._lock:
            return self._publish([item for voice in self._voices for item in voice.close()], 0)

    def goto(self, cue: int | str) -> list[Event]:
        """Fire the cue with this number or name, and wait for the player there. 0 is the top."""
        with self._lock:
            follower = self._required_follower()
            follower.number_of(cue)  # a refusal must not lose the reports that are waiting
            return self._publish([]) + self._numbering.events(follower.goto(cue, self._consumed))

    def set_following(self, is_on: bool) -> list[Event]:
        """While it is off, only `goto` fires cues."""
        with self._lock:
            follower = self._required_follower()
            return self._publish([]) + self._numbering.events(follower.switch(bool(is_on), self._consumed))

    def readings(self) -> list[Reading]:
        """The latest level, loudness and pitch of each channel."""
        with self._lock:
            return [voice.reading(self.at) for voice in self._voices]

    def tones(self) -> list[Tone]:
        """The latest brightness and dynamic of each channel."""
        with self._lock:
            return [voice.tone() for voice in self._voices]

    def _foreseen_grammars(self) -> Iterable[Grammar]:
        return _grammars_of_both_kinds()

    def _compile_every_decoder(self) -> None:
        """A change of vocabulary on stage may bring the other kind of decoder, and must not wait for it."""
        kinds = {type(grammar): grammar for grammar in self._foreseen_grammars()}
        chain.link(self._listener, [self._voices[0].make_decoder(one, 1.0) for one in kinds.values()])

    def _entry_point(self) -> Callable[..., int]:
        return entry_point(chain.hear, self._stages, self._first_inbox, self._first_inbox)

    def _hear_inboxes(self, count: int) -> int:
        return self._hear(self._stages, self._first_inbox, self._first_inbox[:count])

    def _move_on(self, count: int, has_reports: int) -> list[Event]:
        """After the kernels have heard so many frames."""
        if count:
            self._consumed, self._gap_frames = self._consumed + count, 0
        if has_reports or self._consumed >= self._due_sample:
            return self._publish(self._follow())
        return self._publish([]) if self._follower else []

    def _follow(self) -> list[VoiceReport]:
        """Reports come seldom, so their code runs cold, and plain loops cost less than comprehensions."""
        reports: list[VoiceReport] = []
        changes, due = self._listener.changes(), 0 if self._is_tapped else sys.maxsize
        for voice in self._voices:
            reports += voice.follow(changes, self._consumed)
            if voice.due_sample < due:
                due = voice.due_sample
        self._due_sample = due
        return reports

    def _publish(self, reports: list[VoiceReport], gap_frames: int | None = None) -> list[Event]:
        """`gap_frames` is given if the voices have begun afresh, after so much lost input."""
        if len(reports) > 1:
            reports.sort(key=_BY_TIME)
        if gap_frames is not None:
            self._due_sample = 0
        if self._waiting:
            reports, self._waiting = self._waiting + reports, []
        if not (follower := self._follower):
            return self._numbering.events(reports)
        found = [one for item in reports if isinstance(item, NoteReport) for one in follower.hear(item)]
        now = self._consumed
        found += follower.advance(now) if gap_frames is None else follower.gap(now - gap_frames, now)
        return self._numbering.events(sorted([*reports, *found], key=_BY_TIME) if found else reports)

    def _required_follower(self) -> Follower:
        if not self._follower:
            raise UsageError("No piece is followed. Give one, as in follow=hairpin.read_reference(FILE).")
        return self._follower


def tap_frames(processor: Processor, taps: Mapping[int, Tap]) -> None:
    """Hand each channel's frames to its tap, block by block. This is for Hairpin's own plots and exports."""
    processor._is_tapped, processor._due_sample = True, 0
    for voice in processor._voices:
        voice.tap = taps.get(voice.channel)


@cache
def _grammars_of_both_kinds() -> list[Grammar]:
    return [load_vocabulary(name).grammars[0] for name in ("default", "bloit2010")]


def _within(name: str, value: float, low: float, high: float) -> float:
    if not isinstance(value, Real) or not low <= float(value) <= high:
        raise UsageError(f"{name} is {value!r}. Give a number from {low:g} to {high:g}.")
    return float(value)


def _checked_channels(channels: Iterable[int]) -> tuple[int, ...]:
    chosen = tuple(dict.fromkeys(channels)) if isinstance(channels, Iterable) else ()
    if not 0 < len(chosen) <= MAX_CHANNELS or not all(isinstance(c, Integral) and int(c) > 0 for c in chosen):
        raise UsageError(f"Give from 1 to {MAX_CHANNELS} channel numbers, counted from 1, such as [1, 2].")
    return tuple(map(int, chosen))


def _new_follower(
    reference: Reference | None, channel: int | None, channels: tuple[int, ...], sample_rate: int
) -> Follower | None:
    if reference is None and channel is None:
        return None
    if not isinstance(reference, Reference):
        raise UsageError("Give the piece to follow, as in follow=hairpin.read_reference(FILE).")
    if channel is not None and channel not in channels:
        raise UsageError(f"follow_channel is {channel!r}, which is not heard. Give one of {list(channels)}.")
    return Follower(reference, sample_rate, int(channel or channels[0]))


def _checked_players(players: Mapping[int, Player]) -> Mapping[int, Player]:
    if not isinstance(players, Mapping) or not all(isinstance(one, Player) for one in players.values()):
        raise UsageError("Give players by channel number, such as {1: hairpin.Player(pp_db=-45)}.")
    for channel, player in players.items():
        for name, value in msgspec.structs.asdict(player).items():
            if value is not None:
                _within(name, value, *(GATE_RANGE_DB if name.endswith("_db") else PITCH_RANGE))
        if player.highest_pitch is not None and (player.lowest_pitch or 0) > player.highest_pitch:
            raise UsageError(f"Channel {channel} has its lowest_pitch above its highest_pitch. Swap them.")
        if not are_dynamics_in_order(player.pp_db, player.ff_db):
            raise UsageError(f"Channel {channel} has a pp_db that is not under its ff_db. Lower it.")
    return players
