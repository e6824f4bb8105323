"""Reports as lines of text or of JSON, for when there is no terminal to draw on."""

import json
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TextIO

import msgspec

from hairpin.errors import READER_HAS_GONE
from hairpin.models.events import CueEvent, Event, NoteEvent, PhaseEvent, PositionEvent, ProfileEvent
from hairpin.models.notes.pitch_names import describe_note, in_ascii
from hairpin.stream.reports import TROUBLES, MatchReport, Meters, Piece, Report, Setup, Status
from hairpin.system.text import printable

CLEAR_ACCENT_DB = 4.0  # the notes of an even line differ by less
_RAMPS = ("crescendo", "decrescendo", "glissando")


def print_json_lines(reports: Iterable[Report], file: str | None, print_line: Callable[[str], None]) -> None:
    for report in reports:
        if not isinstance(report, Meters | Setup | Piece):
            row = ({"file": file} if file and isinstance(report, Event) else {}) | msgspec.to_builtins(report)
            print_line(json.dumps(row, separators=(",", ":")))
        if isinstance(report, Status) and report.state in TROUBLES | {"listening"}:
            print_aside(describe_status(report))


def print_plain_lines(reports: Iterable[Report], print_line: Callable[[str], None] = print) -> None:
    def print_event(event: Event | MatchReport, text: str) -> None:
        print_line(f"{event.at:9.3f}  ch {event.channel}  {text}")

    state = "waiting"
    for report in reports:
        match report:
            case CueEvent():
                print_event(report, f"{f'cue {report.number}':<22} {report.state:<8}{report.name}")
            case PositionEvent() if report.state != state:
                state = report.state
                print_event(report, f"{'piece':<22} {state} at {report.position:.2f} s")
            case Status() if report.detail:
                print_aside(describe_status(report))
            case ProfileEvent() if report.state != "update":
                name = f"{report.track} {report.label}"
                print_event(report, f"{name:<22} {report.state:<7}{describe_size(report)}")
            case PhaseEvent():
                print_event(report, f"{f'note {report.note}':<22} {report.phase:<8}{report.level:5.1f} dB")
            case NoteEvent():
                name, state = f"note {report.note}", "named" if report.state == "on" else "settled"
                heard = in_ascii(describe_note(report.pitch, report.velocity))
                print_event(report, f"{name:<22} {state:<8}{heard}")
            case MatchReport():
                print_event(report, describe_match(report))


def describe_status(status: Status) -> str:
    if status.state in TROUBLES:
        return f"warning: {status.detail}"
    openings = {"listening": "Listening to ", "saved": "Saved "}
    return openings.get(status.state, "") + status.detail


def describe_size(profile: ProfileEvent) -> str:
    """Such as " +3.4 dB in 0.38 s", or "   0.4 st in 1.20 s at 5.6 Hz"."""
    sign = "+" if profile.label in _RAMPS or profile.amount < 0 else ""
    unit = "dB" if profile.track == "loudness" else "st"
    rate = "" if profile.rate_hz is None else f" at {profile.rate_hz:.1f} Hz"
    return f"{profile.amount:{sign}6.1f} {unit} in {profile.end - profile.start:.2f} s{rate}"


def describe_pace(track: str, label: str, amount: float, duration_s: float) -> str:
    """Such as "4.2 dB/s". Only a ramp has one."""
    if label not in _RAMPS or duration_s <= 0:
        return ""
    return f"{abs(amount) / duration_s:.1f} {'dB' if track == 'loudness' else 'st'}/s"


def describe_match(match: MatchReport) -> str:
    span = "" if match.start is msgspec.UNSET else f", {match.start:.2f} to {match.end:.2f} s"
    return f"match {match.rank}, {match.similarity:.0%}: {match.file}{span}"


def print_aside(text: str) -> None:
    """A closed output is no reason to stop: the other one may still be read."""
    with suppress(OSError, ValueError):
        _print(text, sys.stderr)


class ResultPrinter:
    """Prints lines on standard output until one fails. Going on would leave half a line in the middle."""

    def __init__(self, tell_failure: Callable[[str], None]) -> None:
        self._tell_failure = tell_failure
        self._output: TextIO | None = sys.stdout
        self._is_terminal = bool(sys.stdout and sys.stdout.isatty())  # closing one is a way to stop

    def __call__(self, text: str) -> None:
        try:
            _print(text, self._output)
        except OSError as error:
            self._output = None
            if error.errno not in READER_HAS_GONE and not self._is_terminal:
                self._tell_failure(f"Cannot write the output: {error.strerror}. Send it somewhere else.")


def _print(text: str, output: TextIO | None) -> None:
    if output:
        line = printable(text).encode(output.encoding, "backslashreplace").decode(output.encoding)
        print(line, file=output, flush=True)
