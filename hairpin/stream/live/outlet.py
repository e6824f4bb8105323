"""The ways out of a live run: to the patch first, then to a synthesiser, then to the display."""

from collections import deque
from collections.abc import Iterable
from typing import TYPE_CHECKING, Protocol

from msgspec.structs import replace

from hairpin.models.events import Event, TrendEvent
from hairpin.stream.osc.sender import OscSender
from hairpin.stream.phrases.marker import PhraseMarker
from hairpin.stream.reports import MatchReport, Report, Status
from hairpin.stream.settings import Settings
from hairpin.system.text import printable

if TYPE_CHECKING:
    from hairpin.stream.live.midi_output import MidiOutput


class Viewer(Protocol):
    def post(self, reports: Iterable[Report]) -> None:
        """Take the reports without waiting."""


class Outlet:
    """OSC goes at once. What the synthesiser and the display get is gathered until `flush`."""

    def __init__(self, settings: Settings, viewer: Viewer) -> None:
        self._viewer = viewer
        self._to_show: list[Report] = []
        self._told: deque[Status | MatchReport] = deque()
        self.osc = OscSender(settings.destinations, settings.osc_prefix, self.warn)
        self.phrases = PhraseMarker(settings.rests_s, self.osc.send_phrase)
        self.midi: MidiOutput | None = None

    def open_midi(self, settings: Settings) -> None:
        if settings.midi is not None:
            from hairpin.stream.live.midi_output import MidiOutput

            self.midi = MidiOutput(settings.midi, settings, self.tell)

    def send_events(self, events: list[Event]) -> None:
        """The patch and the synthesiser get the trend with each frame, so its events are only shown."""
        self._to_show += events
        played = [event for event in events if not isinstance(event, TrendEvent)]
        for event in played:
            self.phrases.expect(event)
            self.osc.send_event(event)
        if self.midi:
            self.midi.add_events(played)

    def show(self, report: Report) -> None:
        self._to_show.append(report)

    def tell(self, report: Status | MatchReport) -> None:
        """Safe from any thread. It goes out with the next `flush`."""
        self._told.append(report)

    def warn(self, message: str) -> None:
        self.tell(Status("warning", message))

    def flush(self, at: float) -> None:
        self.phrases.move_to(at)
        while self._told:
            report = replace(self._told.popleft(), at=at)
            if isinstance(report, Status):
                self.osc.send_status(report)
                report = replace(report, detail=printable(report.detail))
            else:
                self.osc.send_match(report)
            self.show(report)
        if self.midi:
            self.midi.flush(at)
        if self._to_show:
            self._viewer.post(self._to_show)
            self._to_show = []

    def close(self) -> None:
        self.osc.close()
        if self.midi:
            self.midi.close()
