"""What a voice has to report, before the processor numbers it and turns it into events."""

from typing import NamedTuple

from hairpin.models.events import NoteState, Phase, State


class PhaseNews(NamedTuple):
    at_sample: int
    channel: int
    phase: Phase
    start: float
    level_db: float


class NoteNews(NamedTuple):
    at_sample: int
    channel: int
    state: NoteState
    start: float
    end: float | None
    midi_pitch: float
    velocity: int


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
    rate_hz: float  # 0 unless it is a wave


News = PhaseNews | NoteNews | ProfileNews
