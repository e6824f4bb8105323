import json
import os
import re
import select
import signal
import sys
import termios
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from rich.cells import cell_len

from benchmarks.rig.program import wait_until
from hairpin.models.events import AccentEvent, NoteEvent, PhaseEvent, ProfileEvent, Reading, TrendEvent
from hairpin.stream.monitor.scene import Scene
from hairpin.stream.monitor.screen import compose
from hairpin.stream.reports import MatchReport, Meters, Setup, Status
from tests.support.live_checks import assert_all_closed, assert_stops_cleanly

pytest_plugins = ["tests.support.rig"]

ALTERNATE_SCREEN, NORMAL_SCREEN, SHOW_CURSOR = "\x1b[?1049h", "\x1b[?1049l", "\x1b[?25h"


def playing(channels=1, source="Scarlett", label="crescendo"):
    """Four seconds into a swell on a slightly sharp A4."""
    numbers = list(range(1, channels + 1))
    scene = Scene(Setup(source, 48000, numbers, ["127.0.0.1:9000"], "default", 0.5, False, True))
    for at in np.arange(1, 241) / 60:
        level_db = -40 + 5 * at
        readings = [Reading(n, at, level_db, level_db + 6, level_db, 69.12, 1, -60, True) for n in numbers]
        scene.take(Meters(readings, [1], 0.07 * at, 0.0004, 2))
    for n in numbers:
        scene.take(PhaseEvent(n, "sustain", n, 0.2, 0.3, -39))
        scene.take(ProfileEvent(n, "loudness", label, "update", 2 * n, 1, 4, 4, 15, 0.8))
        scene.take(ProfileEvent(n, "pitch", "vibrato", "start", 2 * n + 1, 3, 4, 4, 0.4, 0.6))
    return scene


def rows(scene, width=80, height=24):
    return ["".join(part.text for part in line) for line in compose(scene, width, height)]


def test_one_channel_shows_everything_at_80_by_24():
    scene = playing()
    scene.take(MatchReport(1, 1, "takes/7.flac", 0.93, "dtw", 4))
    screen = "\n".join(rows(scene))
    wanted = ["Scarlett", "REC", "-20.0 dB", "gate  -60", "A4  +12¢", "+15.0 dB in 3.00 s", "vibrato"]
    wanted += ["93%: takes/7.flac", "load 7%", "delay 0.4 ms", "dropouts 2"]
    assert [text for text in wanted if text not in screen] == []
    lit = {part.text.strip() for line in compose(scene, 80, 24) for part in line if "reverse" in part.style}
    assert lit == {"REC", "CLIP", "sustain", "crescendo", "vibrato"}


@pytest.mark.parametrize(("channels", "places"), [(1, 2), (4, 1)])
def test_a_waves_rate_is_shown_whole_at_80_by_24(channels, places):
    scene = playing(channels)
    scene.take(
        ProfileEvent(channels, "pitch", "vibrato", "update", 2 * channels + 1, 3, 4, 4, 0.4, 0.6, 5.62)
    )
    screen = "\n".join(rows(scene))
    assert screen.count("0.4 st in 1.00 s at 5.6 Hz") == places
    assert "5.6 Hz  going on" in screen


def test_a_swell_is_drawn_rising():
    screen = rows(playing())
    first = next(n for n, row in enumerate(screen) if row.startswith(" loudness")) + 1
    full_cells = [row.count("⣿") for row in screen[first : first + 5]]
    assert full_cells == sorted(full_cells)
    assert full_cells[0] < full_cells[2] < full_cells[4]


@pytest.mark.parametrize("channels", [2, 3, 4, 8, 16])
def test_every_channel_keeps_its_note_labels_and_phase_at_80_by_24(channels):
    wanted = r"^ +(\d+) .*crescendo.*A4.*vibrato.*sustain"
    assert re.findall(wanted, "\n".join(rows(playing(channels))), re.MULTILINE) == [
        str(n + 1) for n in range(channels)
    ]


@pytest.mark.parametrize("channels", [1, 2, 9, 64])
def test_the_screen_is_filled_exactly_at_any_size(channels):
    scene = playing(channels, source="琵琶" * 40, label="x" * 64)
    scene.take(Status("clipping", "Channel 1 is clipping. " * 9, 4))
    for width in (1, 7, 33, 80, 251):
        for height in (1, 2, 5, 13, 18, 24, 90):
            assert list(map(cell_len, rows(scene, width, height))) == [width] * height


def test_names_are_not_markup():
    assert "[bold red]:smile:" in rows(playing(source="[bold red]:smile:"))[0]


def test_a_lost_device_stays_on_screen_until_it_is_back():
    scene = playing()
    scene.take(Status("lost", "Scarlett has stopped.", -100))
    assert "NO INPUT" in rows(scene)[0]
    assert "Scarlett has stopped." in rows(scene)[-2]
    scene.take(Status("listening", "Scarlett", 4))
    assert "NO INPUT" not in rows(scene)[0]


class Terminal:
    def __init__(self):
        self.ours, self.theirs = os.openpty()
        termios.tcsetwinsize(self.theirs, (24, 80))
        self._bytes = b""

    def text(self):
        with suppress(OSError):
            while select.select([self.ours], [], [], 0)[0]:
                self._bytes += os.read(self.ours, 1 << 16)
        return self._bytes.decode(errors="replace")


@pytest.fixture
def terminal():
    yield (opened := Terminal())
    for descriptor in (opened.ours, opened.theirs):
        with suppress(OSError):
            os.close(descriptor)


def terminal_env(**extra):
    env = {name: value for name, value in os.environ.items() if name not in ("COLUMNS", "LINES", "NO_COLOR")}
    return env | {"TERM": "xterm-256color", "PYTHONUTF8": "1", **extra}


def test_the_monitor_follows_a_resize_and_no_color_and_gives_the_terminal_back(
    terminal, start_live, receiver
):
    hairpin = start_live("demo", stdout=terminal.theirs, env=terminal_env(NO_COLOR="1"))
    hairpin.wait_until(lambda: "Ctrl-C stops" in terminal.text())
    assert "\x1b[40;1H" not in terminal.text()
    termios.tcsetwinsize(terminal.theirs, (40, 120))
    hairpin.wait_until(lambda: "\x1b[40;1H" in terminal.text())
    hairpin.process.terminate()
    wait_until(lambda: NORMAL_SCREEN in terminal.text() or hairpin.process.poll() is not None)
    assert_stops_cleanly(hairpin, receiver)
    text = terminal.text()
    assert text.rindex(NORMAL_SCREEN) > text.rindex(ALTERNATE_SCREEN)
    assert text.rindex(SHOW_CURSOR) > text.rindex("Ctrl-C stops")
    assert not re.search(r"\x1b\[(\d+;)*[39][0-7]m", text)


@pytest.mark.parametrize("fault", ["blocked", "closed"])
def test_osc_goes_on_when_the_terminal_is(fault, terminal, start_live, receiver):
    hairpin = start_live("demo", "--seconds", 2.5, stdout=terminal.theirs, env=terminal_env())
    hairpin.wait_until(lambda: "Ctrl-C stops" in terminal.text())
    if fault == "blocked":
        termios.tcflow(terminal.theirs, termios.TCOOFF)  # as Ctrl-S does
    else:
        os.dup2(terminal.theirs, terminal.ours)  # closes our end, and keeps its number ours
    assert_stops_cleanly(hairpin, receiver)
    assert len(receiver.under("/hairpin/frame")) == pytest.approx(150, abs=2)
    assert_all_closed(receiver.messages)


def test_osc_goes_on_when_the_reader_of_json_has_left(start_live, receiver):
    reading, writing = os.pipe()
    os.close(reading)
    hairpin = start_live("demo", "--json", "--seconds", 1, stdout=writing)
    os.close(writing)
    assert_stops_cleanly(hairpin, receiver)
    assert_all_closed(receiver.messages)


def kill_the_display(hairpin):
    """On a file and without MIDI, it is Hairpin's only helper."""
    pid = hairpin.process.pid
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    (display,) = (child for child in children if b"spawn_main" in Path(f"/proc/{child}/cmdline").read_bytes())
    os.kill(int(display), signal.SIGKILL)


def assert_warns_goes_on_and_fails(hairpin, receiver, words):
    assert words in hairpin.wait_for("warning: ")
    assert words in hairpin.wait_until(lambda: receiver.statuses("warning"))[0]
    sent = len(receiver.under("/hairpin/adsr"))
    hairpin.wait_until(lambda: len(receiver.under("/hairpin/adsr")) > sent)
    hairpin.process.terminate()
    assert hairpin.finish() == 1
    assert hairpin.stderr[-1].startswith("error: ") and words in hairpin.stderr[-1]
    assert "Traceback" not in "".join(hairpin.stderr)


@pytest.mark.parametrize("flags", [["--json"], []])
def test_a_full_disk_is_told_at_once_and_in_the_exit_status(start_live, receiver, flags):
    with Path("/dev/full").open("w") as full:
        hairpin = start_live("demo", "--loop", *flags, stdout=full)
    assert_warns_goes_on_and_fails(hairpin, receiver, "No space left")


def test_so_is_the_death_of_the_process_that_prints(start_live, receiver):
    hairpin = start_live("demo", "--loop", "--json")
    hairpin.wait_for("Listening")
    kill_the_display(hairpin)
    assert_warns_goes_on_and_fails(hairpin, receiver, "has died")


def test_a_killed_monitor_gives_the_terminal_back(terminal, start_live, receiver):
    hairpin = start_live("demo", "--loop", stdout=terminal.theirs, env=terminal_env())
    hairpin.wait_until(lambda: "Ctrl-C stops" in terminal.text())
    kill_the_display(hairpin)
    hairpin.wait_until(lambda: terminal.text().endswith(NORMAL_SCREEN + SHOW_CURSOR))
    assert_warns_goes_on_and_fails(hairpin, receiver, "has died")


FLOOD = """
import sys
from hairpin.models.events import PhaseEvent
from hairpin.stream.monitor import display

display.MAX_BACKLOG_BYTES = 100_000
with display.Display(as_json=True) as shown:
    for note in range(20_000):
        shown.post([PhaseEvent(1, "attack", note, 0.0, 0.0, 0.0)])
    print("all posted", file=sys.stderr, flush=True)
"""


def test_a_blocked_reader_delays_nothing_and_is_told_what_it_missed(launch):
    reading, writing = os.pipe()
    poster = launch(sys.executable, "-c", FLOOD, stdout=writing)
    os.close(writing)
    poster.wait_for("all posted")
    with os.fdopen(reading) as pipe:
        lines = list(map(json.loads, pipe))
    missed = [int(re.search(r"\d+", line["detail"])[0]) for line in lines if line["kind"] == "status"]
    assert missed
    assert len(lines) - len(missed) + sum(missed) == 20_000


@pytest.mark.parametrize(
    ("channels", "wanted"),
    [
        (1, ["accent  +7 dB", "▲▲   +5 dB/s", "▼▼▼ -14 st/s"]),
        (4, ["▲ crescendo", "v84>"]),
        (12, ["▲", "v84>"]),
    ],
)
def test_the_trend_and_an_accent_are_shown(channels, wanted):
    scene = playing(channels)
    scene.take(Meters([scene.voices[1].reading], [], 0, 0, 0, [], [TrendEvent(1, 4, -20, 5.2, -14)]))
    scene.take(NoteEvent(channel=1, state="on", note=1, start=0.2, at=0.3, pitch=69, velocity=84))
    scene.take(AccentEvent(1, 1, 0.3, 6.6))
    assert [text for text in wanted if text not in "\n".join(rows(scene))] == []


def test_a_confirmed_ramp_is_listed_with_its_pace_and_how_soon_it_was_told():
    scene = playing()
    for state, at in ("start", 4.5), ("update", 5), ("end", 6.5):
        scene.take(ProfileEvent(1, "loudness", "decrescendo", state, 9, 4, min(at, 6), at, -12, 0.98))
    assert "-12.0 dB in 2.00 s at 6.0 dB/s  told after 0.50 s" in "\n".join(rows(scene))
