"""Everything that the monitor knows, gathered from reports."""

from collections import deque
from dataclasses import dataclass, field

from hairpin.models.events import (
    AccentEvent,
    CueEvent,
    NoteEvent,
    PhaseEvent,
    PositionEvent,
    ProfileEvent,
    Reading,
    TrendEvent,
)
from hairpin.stream.reports import TROUBLES, MatchReport, Meters, Piece, Report, Setup, Status

DOTS_A_SECOND = 24  # the curves' speed: quick enough to show a vibrato, with six seconds in 80 columns
NOTICE_S = 8.0
_KEPT_DOTS = 1000
_KEPT_ENTRIES = 60
_KEPT_NOTES = 500  # as many as a fast run puts in the kept dots
_PEAK_FALL_DB_A_SECOND = 20.0

Span = tuple[float, float] | None  # the least and the most in one column of dots; None in a rest
Entry = ProfileEvent | CueEvent | MatchReport | Status  # of the list of recent things

MARKS = ("pp", "p", "mp", "mf", "f", "ff")
_STICKINESS_MARKS = 0.3  # past halfway to the next mark, so that a vibrato's ripple doesn't make it flicker


def cell_at(at: float) -> int:
    """How many characters the curves have moved by then. The monitor is drawn once for each."""
    return int(at * DOTS_A_SECOND + 1) // 2


class Curve:
    def __init__(self) -> None:
        self.spans: deque[Span] = deque([None], maxlen=_KEPT_DOTS)
        self.last_dot = 0

    def add(self, at: float, value: float | None) -> None:
        dot, spans = int(at * DOTS_A_SECOND), self.spans
        if dot > self.last_dot:
            passed, self.last_dot = min(dot - self.last_dot, _KEPT_DOTS), dot
            # Large blocks leave a column or two without a reading. Anything longer is a gap in the input.
            spans.extend([spans[-1] if passed < 6 else None] * (passed - 1) + [None])
        if value is not None:
            low, high = spans[-1] or (value, value)
            spans[-1] = value if value < low else low, value if value > high else high


@dataclass
class Voice:
    reading: Reading
    peak_db: float = -120.0
    clipped: bool = False
    phase: str = "off"
    dynamic_mark: str = ""  # empty in a rest
    trend: TrendEvent | None = None
    accent: AccentEvent | None = None  # the latest
    curves: dict[str, Curve] = field(default_factory=lambda: {"loudness": Curve(), "pitch": Curve()})
    profiles: dict[int, ProfileEvent] = field(default_factory=dict)  # the latest word on each, by id
    notes: deque[NoteEvent] = field(default_factory=lambda: deque(maxlen=_KEPT_NOTES))  # likewise, in order

    def hear(self, reading: Reading) -> None:
        fall_db = _PEAK_FALL_DB_A_SECOND * (reading.at - self.reading.at)
        self.reading, self.peak_db = reading, max(reading.peak_db, self.peak_db - fall_db)
        self.curves["loudness"].add(reading.at, reading.loudness_db if reading.sounding else None)
        self.curves["pitch"].add(reading.at, self.midi_pitch)

    def mark_dynamic(self, dynamic: float) -> None:
        if not self.reading.sounding:
            self.dynamic_mark = ""
        elif self.phase != "release":  # every note ends by passing through pp
            self.dynamic_mark = mark_for(dynamic, self.dynamic_mark)

    def note_profile(self, profile: ProfileEvent) -> None:
        self.profiles[profile.id] = profile
        if profile.state == "cancel":
            del self.profiles[profile.id]
        elif profile.state == "end":
            oldest = profile.at - _KEPT_DOTS / DOTS_A_SECOND
            self.profiles = {n: p for n, p in self.profiles.items() if p.state != "end" or p.end > oldest}

    def keep_note(self, note: NoteEvent) -> None:
        if self.notes and self.notes[-1].note == note.note:
            self.notes.pop()
        self.notes.append(note)

    def current(self, track: str) -> ProfileEvent | None:
        latest_first = reversed(self.profiles.values())
        return next((p for p in latest_first if p.track == track and p.state != "end"), None)

    @property
    def sounding_note(self) -> NoteEvent | None:
        return self.notes[-1] if self.notes and self.notes[-1].state == "on" else None

    @property
    def midi_pitch(self) -> float | None:
        return self.reading.midi_pitch if self.reading.sounding and self.reading.midi_pitch else None


class Scene:
    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.voices = {n: Voice(Reading(n, 0, -120, -120, -120, 0, 0, -120, False)) for n in setup.channels}
        self.at = self.load = self.delay_s = 0.0
        self.dropouts = 0
        self.lost = False
        self.piece: Piece | None = None
        self.position: PositionEvent | None = None
        self.last_cue: CueEvent | None = None  # that fired
        self.recent: dict[object, Entry] = {}  # a profile keeps its line
        self.told_at: dict[object, float] = {}  # when each of them was first listed
        self.troubles: deque[Status] = deque(maxlen=5)
        self._second_began = self._busy_s = self._worst_delay_s = 0.0

    @property
    def notice(self) -> Status | None:
        """The latest trouble, while it is fresh or still holds."""
        if not self.troubles:
            return None
        latest = self.troubles[-1]
        if latest.state == "lost":
            return latest if self.lost else None
        unheard = latest.state in ("silent", "channel") and all(v.peak_db < -90 for v in self.voices.values())
        return latest if unheard or self.at - latest.at < NOTICE_S else None

    def take(self, report: Report) -> None:
        match report:
            case Meters():
                self._measure(report)
            case Setup():
                self.setup = report
            case Piece():
                self.piece = report
            case PositionEvent():
                self.position = report
            case CueEvent():
                self.last_cue = report if report.state == "fired" else self.last_cue
                self._list(report, report)
            case PhaseEvent():
                self.voices[report.channel].phase = report.phase
            case AccentEvent():
                self.voices[report.channel].accent = report
            case NoteEvent():
                self.voices[report.channel].keep_note(report)
            case ProfileEvent():
                self.voices[report.channel].note_profile(report)
                if report.label != "steady":
                    self._list((report.channel, report.id), report)
            case MatchReport() if report.rank == 1:
                self._list(report, report)
            case Status():
                self.lost = report.state == "lost" or (self.lost and report.state != "listening")
                if report.state in TROUBLES:
                    self.troubles.append(report)
                if report.detail:
                    self._list(report, report)

    def _list(self, key: object, entry: Entry) -> None:
        self.recent[key] = entry
        self.told_at.setdefault(key, entry.at)
        if len(self.recent) > _KEPT_ENTRIES:
            oldest = next(iter(self.recent))
            del self.recent[oldest], self.told_at[oldest]

    def _measure(self, meters: Meters) -> None:
        for reading in meters.readings:
            self.voices[reading.channel].hear(reading)
            self.voices[reading.channel].clipped = reading.channel in meters.clipped
        for tone in meters.tones:
            self.voices[tone.channel].mark_dynamic(tone.dynamic)
        for trend in meters.trends:
            self.voices[trend.channel].trend = trend
        self.at, self.dropouts = meters.readings[0].at, meters.dropouts
        self._worst_delay_s = max(self._worst_delay_s, meters.delay_s)
        if (span_s := self.at - self._second_began) >= 1:
            self.load, self.delay_s = (meters.busy_s - self._busy_s) / span_s, self._worst_delay_s
            self._second_began, self._busy_s, self._worst_delay_s = self.at, meters.busy_s, 0.0


def mark_for(dynamic: float, shown: str = "") -> str:
    """`dynamic` is 0 at pp and 1 at ff. `shown` is the mark so far, if there is one."""
    place = min(max(dynamic, 0), 1) * (len(MARKS) - 1)
    if shown and abs(place - MARKS.index(shown)) < 0.5 + _STICKINESS_MARKS:
        return shown
    return MARKS[round(place)]
