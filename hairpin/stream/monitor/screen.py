"""The monitor: lay the scene out, and keep the terminal up to date with it."""

import textwrap
import time
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import zip_longest

from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style

from hairpin.models.events import CueEvent, ProfileEvent
from hairpin.stream.monitor.lines import (
    describe_match,
    describe_pace,
    describe_size,
    describe_status,
    print_aside,
)
from hairpin.stream.monitor.paint import FAINT, Ink, Line, clock, colour_of, fit, spread
from hairpin.stream.monitor.piece import draw_piece
from hairpin.stream.monitor.scene import Entry, Scene, cell_at
from hairpin.stream.monitor.voices import draw_voice
from hairpin.stream.reports import TROUBLES, MatchReport, Report, Setup, Status
from hairpin.system.text import printable

_TO_ROW = "\x1b[{};1H"
_PARKING = _TO_ROW.format(2)  # an empty line, where Enter does not scroll the screen

_LEAST_REDRAW_S = 0.05  # after a blocked terminal, catch up with the reports before drawing again
_REFRESH_CELLS = 24  # two seconds
_TALLEST_VOICE = 31


class Terminal:
    """rich says how each style is written here. Printing through it would double the cost of a drawing."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._shown: list[Line] = []
        self._template = cache(self._find_template)

    def forget(self) -> None:
        """The next `show` writes every line."""
        self._shown = []

    def show(self, lines: list[Line]) -> None:
        """Write only the lines that changed, in one go."""
        changes, template = [], self._template
        for row, (line, before) in enumerate(zip_longest(lines, self._shown), 1):
            if line != before:
                changes.append(_TO_ROW.format(row))
                changes += [template(part.style) % part.text for part in line if part.text]
        self._console.file.write("".join(changes) + _PARKING)
        self._console.file.flush()
        self._shown = lines

    def _find_template(self, style: str) -> str:
        with self._console.capture() as captured:
            self._console.print(Segments([Segment("%s", Style.parse(style))]), crop=False, end="")
        return captured.get()


def run_monitor(reports: Iterator[Report]) -> None:
    console = Console(markup=False, emoji=False, highlight=False)
    setup = next((report for report in reports if isinstance(report, Setup)), None)
    if setup is None:
        return
    scene = Scene(setup)
    with console.screen():
        terminal, size, cell, drawn = Terminal(console), console.size, -1, 0.0
        for report in reports:
            scene.take(report)
            now_cell = cell_at(scene.at)
            has_moved = now_cell != cell and time.monotonic() > drawn + _LEAST_REDRAW_S
            if has_moved or isinstance(report, Status):
                size_before, size = size, console.size
                # Now and then everything is drawn afresh, to wipe out keys that were typed meanwhile.
                if size != size_before or now_cell % _REFRESH_CELLS == 0:
                    terminal.forget()
                terminal.show(compose(scene, *size))
                cell, drawn = now_cell, time.monotonic()
    for trouble in scene.troubles:  # the monitor's screen has gone, and they would go with it
        print_aside(describe_status(trouble))
    print_aside(f"Listened to {setup.source} for {clock(scene.at)}. Dropouts: {scene.dropouts}.")


def compose(scene: Scene, width: int, height: int) -> list[Line]:
    """The whole screen: exactly `height` lines of `width` cells."""
    inner, voices = max(1, width - 2), list(scene.voices.values())
    piece = draw_piece(scene, inner)
    spare = max(1, height - 3 - len(piece))
    list_rows = max(0, min(max(4, height // 5), spare - len(voices)))
    rows_each = min(_TALLEST_VOICE, max(1, (spare - list_rows) // len(voices)))
    if len(voices) > spare:
        voices = voices[: spare - 1]

    lines = [_header(scene, inner), [], *piece]
    for voice in voices:
        lines += draw_voice(voice, inner, rows_each, alone=len(scene.voices) == 1)
    if hidden := len(scene.voices) - len(voices):
        lines.append([Ink(f"and {hidden} more channels; enlarge the window to see them", FAINT)])
    lines += _recent(scene, inner, height - 1 - len(lines))
    lines = [*lines, *[[]] * height][: height - 1]
    if notice := scene.notice:
        wrapped = textwrap.wrap(notice.detail, max(1, inner - 2))[: min(3, len(lines))]
        style = "bold reverse red" if scene.lost else "reverse yellow"
        lines[len(lines) - len(wrapped) :] = [[Ink(f" {text}".ljust(inner), style)] for text in wrapped]
    return [fit([Ink(" "), *line], width) for line in [*lines, _footer(scene, inner)]]


def _header(scene: Scene, width: int) -> Line:
    setup = scene.setup
    lamps = [
        (scene.lost, " NO INPUT ", "red"),
        (setup.muted, " MUTED ", "yellow"),
        (setup.recording, " REC ", "red"),
    ]
    more = f" +{len(setup.destinations) - 1}" if len(setup.destinations) > 1 else ""
    right = [Ink(f" → {setup.destinations[0]}{more}  ", FAINT)]
    right += [
        part for lit, text, hue in lamps if lit for part in (Ink(text, f"bold reverse {hue}"), Ink(" "))
    ]
    left = [Ink("<", "bold bright_red"), Ink(" hairpin ", "bold"), Ink(">", "bold bright_blue")]
    left += [Ink(f"  {setup.source}"), Ink(f"  {setup.sample_rate / 1000:g} kHz", FAINT)]
    return spread(left, [*right, Ink(clock(scene.at), "bold")], width)


def _recent(scene: Scene, width: int, height: int) -> list[Line]:
    if height < 2:
        return []
    entries = [(entry, scene.told_at[key]) for key, entry in scene.recent.items()][1 - height :]
    title = spread([Ink("recent ", "bold")], [], width, "─")
    return [title, *(_entry(*entry, several=len(scene.voices) > 1) for entry in reversed(entries))]


@lru_cache(maxsize=64)
def _entry(entry: Entry, told_at: float, *, several: bool) -> Line:
    when = Ink(f"{clock(entry.start if isinstance(entry, ProfileEvent) else entry.at, 1):>7}  ", FAINT)
    if isinstance(entry, Status):
        return [when, Ink(describe_status(entry), "yellow" if entry.state in TROUBLES else FAINT)]
    line = [when, Ink(f"ch {entry.channel:<3}" if several else "")]
    if isinstance(entry, MatchReport):
        return [*line, Ink(describe_match(entry), "bold")]
    if isinstance(entry, CueEvent):
        text = f"{f'cue {entry.number}':<13} {entry.state:<8}{printable(entry.name[:200])}"
        return [*line, Ink(text, "bold" if entry.state == "fired" else "yellow")]
    if entry.state == "cancel":
        return [*line, Ink(f"{entry.label:<13} taken back", FAINT)]
    pace = describe_pace(entry.track, entry.label, entry.amount, entry.end - entry.start)
    outcome = f"  told after {told_at - entry.start:.2f} s" if entry.state == "end" else "  going on"
    return [
        *line,
        Ink(f"{entry.label:<13}", colour_of(entry.label)),
        Ink(describe_size(entry) + (pace and f" at {pace}")),
        Ink(outcome, FAINT),
    ]


def _footer(scene: Scene, width: int) -> Line:
    figures = (
        ("load ", f"{scene.load:.0%}", scene.load > 0.5),
        ("  delay ", f"{1000 * scene.delay_s:.1f} ms", scene.delay_s > 0.02),
        ("  dropouts ", str(scene.dropouts), scene.dropouts > 0),
        ("  sureness ", f"{scene.setup.sureness:.2f}", False),
        ("  ", scene.setup.vocabulary, False),
    )
    left = [
        part for name, text, bad in figures for part in (Ink(name, FAINT), Ink(text, "yellow" if bad else ""))
    ]
    return spread(left, [Ink(" Ctrl-C stops", FAINT)], width)
