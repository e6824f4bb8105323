"""Turn reports into events: number the notes and profiles, and round what is told."""

from collections.abc import Iterable

from hairpin.models.events import (
    AccentEvent,
    CueEvent,
    Event,
    NoteEvent,
    PhaseEvent,
    PositionEvent,
    ProfileEvent,
    TrendEvent,
)
from hairpin.models.following.reports import CueReport, FollowerReport, PositionReport
from hairpin.models.reports import (
    AccentReport,
    NoteReport,
    PhaseReport,
    ProfileReport,
    TrendReport,
    VoiceReport,
)


class Numbering:
    """It must see every report of a processor, in order."""

    def __init__(self, sample_rate: int, *, reports_notes: bool, reports_accents: bool = False) -> None:
        self._reports_accents = reports_accents
        self._sample_rate, self._reports_notes = sample_rate, reports_notes
        self._last_id = self._last_note = 0
        self._ids: dict[tuple[int, str], int] = {}
        self._notes: dict[int, int] = {}

    def events(self, reports: Iterable[VoiceReport | FollowerReport]) -> list[Event]:
        events: list[Event] = []
        for item in reports:
            if isinstance(item, ProfileReport):
                events.append(self._profile(item))
            elif isinstance(item, PhaseReport):
                events.append(self._phase(item))
            elif isinstance(item, PositionReport):
                events.append(self.position(item))
            elif isinstance(item, CueReport):
                events.append(self._cue(item))
            elif isinstance(item, TrendReport):
                events.append(self._trend(item))
            elif isinstance(item, AccentReport):
                if self._reports_accents:
                    events.append(self._accent(item))
            elif self._reports_notes and not item.is_guess:
                events.append(self._note(item))
        return events

    def position(self, report: PositionReport) -> PositionEvent:
        return PositionEvent(
            report.channel,
            report.state,
            _rounded(float(report.position_s), 1000),
            _rounded(report.tempo, 1000),
            _rounded(float(report.confidence), 1000),
            self._seconds(report.at_sample),
        )

    def _cue(self, report: CueReport) -> CueEvent:
        position, at = _rounded(report.position_s, 1e6), self._seconds(report.at_sample)
        return CueEvent(report.channel, report.number, report.name, report.state, position, at)

    def _note(self, report: NoteReport) -> NoteEvent:
        at = self._seconds(report.at_sample)
        return NoteEvent(
            channel=report.channel,
            state=report.state,
            note=self._notes[report.channel],
            start=min(_rounded(report.start, 1e6), at),
            end=None if report.end is None else min(_rounded(report.end, 1e6), at),
            at=at,
            pitch=_rounded(report.midi_pitch, 100),
            velocity=report.velocity,
            accent=None if report.accent_db is None else _rounded(report.accent_db, 10),
        )

    def _accent(self, report: AccentReport) -> AccentEvent:
        note, at = self._notes[report.channel], self._seconds(report.at_sample)
        return AccentEvent(report.channel, note, at, _rounded(report.accent_db, 10))

    def _trend(self, report: TrendReport) -> TrendEvent:
        return TrendEvent(
            report.channel,
            self._seconds(report.at_sample),
            _rounded(report.level_db, 100),
            _rounded(report.db_per_s, 100),
            _rounded(report.semitones_per_s, 100),
        )

    def _phase(self, report: PhaseReport) -> PhaseEvent:
        if report.phase == "attack":
            self._notes[report.channel] = self._last_note = self._last_note + 1
        at, note = self._seconds(report.at_sample), self._notes[report.channel]
        return PhaseEvent(
            report.channel,
            report.phase,
            note,
            min(_rounded(report.start, 1e6), at),
            at,
            _rounded(report.level_db, 10),
        )

    def _profile(self, report: ProfileReport) -> ProfileEvent:
        if report.state == "start":
            self._ids[report.channel, report.track] = self._last_id = self._last_id + 1
        return ProfileEvent(
            report.channel,
            report.track,
            report.label,
            report.state,
            self._ids[report.channel, report.track],
            _rounded(report.start, 1e6),
            _rounded(report.end, 1e6),
            self._seconds(report.at_sample),
            _rounded(report.amount, 100),
            _rounded(report.confidence, 1000),
            _rounded(report.rate_hz, 100) or None,
        )

    def _seconds(self, samples: int) -> float:
        """Rounded up to a microsecond, so that no event claims to have needed less audio than it did."""
        return -(-samples * 1_000_000 // self._sample_rate) / 1_000_000


def _rounded(value: float, steps_a_unit: float) -> float:
    """`round` goes by way of decimal text, which is slow, and it gives -0.0."""
    return (value * steps_a_unit + 0.5) // 1 / steps_a_unit
