"""What a voice has to report, before the processor numbers it and turns it into events."""

import msgspec

from hairpin.models.events import NoteState, Phase, State


class _Report(msgspec.Struct, frozen=True, gc=False):
    at_sample: int
    channel: int


class PhaseReport(_Report, frozen=True):
    phase: Phase
    start: float
    level_db: float


class NoteReport(_Report, frozen=True):
    state: NoteState
    start: float
    end: float | None
    midi_pitch: float
    velocity: int
    accent_db: float | None = None
    is_guess: bool = False  # only a follower takes it. The real `on` may come later, or never


class AccentReport(_Report, frozen=True):
    accent_db: float


class TrendReport(_Report, frozen=True):
    level_db: float
    db_per_s: float
    semitones_per_s: float


class ProfileReport(_Report, frozen=True):
    track: str
    label: str
    state: State
    start: float
    end: float
    amount: float
    confidence: float
    rate_hz: float  # 0 unless it is a wave


VoiceReport = PhaseReport | NoteReport | AccentReport | TrendReport | ProfileReport
