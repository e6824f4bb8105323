"""The commands in a fake Windows console."""

import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import pytest
import soundfile

from tests.support.live_checks import assert_all_closed, assert_stops_cleanly, held_note
from tests.support.midi import Synth
from tests.support.paths import FAKE_RTMIDI, FAKE_WINDOWS, ROOT

pytest_plugins = ["tests.support.rig"]

CTRL_BREAK, CLOSE_WINDOW = signal.SIGUSR1, signal.SIGUSR2
WHOLE_SCREEN = "\x1b[?1049h"


def windows(*quirks):
    path = os.pathsep.join(map(str, (FAKE_WINDOWS, ROOT)))
    return os.environ | {"PYTHONPATH": path, "FAKE_WINDOWS": " ".join(quirks), "TERM": "xterm"}


@pytest.fixture
def mid_note(start_live, receiver, tmp_path):
    soundfile.write(tmp_path / "note.wav", held_note(60), 48000)
    flags = "--input", tmp_path / "note.wav", "--record", tmp_path / "takes", "--json"
    hairpin = start_live("listen", *flags, env=windows())
    hairpin.wait_until(lambda: receiver.under("/hairpin/note") and hairpin.rows("phase"))
    return hairpin


def test_ctrl_break_closes_every_note_and_the_output_says_so(mid_note, receiver):
    os.killpg(mid_note.process.pid, CTRL_BREAK)
    assert_stops_cleanly(mid_note, receiver)
    assert_all_closed(receiver.messages)
    assert mid_note.rows("phase")[-1]["phase"] == "off"


def test_closing_the_window_closes_every_note_and_saves_the_phrase(mid_note, receiver, tmp_path):
    os.killpg(mid_note.process.pid, CLOSE_WINDOW)
    mid_note.finish()
    mid_note.wait_until(lambda: receiver.statuses("stopped"))
    assert_all_closed(receiver.messages)
    assert sorted(path.suffix for path in (tmp_path / "takes").iterdir()) == [".json", ".wav"]
    assert "Traceback" not in "".join(mid_note.stderr)


def test_closing_the_window_spares_the_midi_process_until_it_has_ended_the_note(
    start_live, receiver, tmp_path
):
    soundfile.write(tmp_path / "note.wav", held_note(60), 48000)
    (port := tmp_path / "Juno").touch()
    env = windows() | {"FAKE_MIDI": str(tmp_path), "JACK_DEFAULT_SERVER": "hairpin-test-none"}
    env["PYTHONPATH"] += f"{os.pathsep}{FAKE_RTMIDI}"
    hairpin = start_live("listen", "--input", tmp_path / "note.wav", "--midi", "juno", "--json", env=env)
    hairpin.wait_until(lambda: not Synth([port.read_bytes()]).is_silent)
    os.killpg(hairpin.process.pid, CLOSE_WINDOW)
    hairpin.finish()
    synth = Synth([port.read_bytes()])
    assert synth.is_silent and synth.controls[1][74] == 64
    assert not synth.values(123)  # a second process would have sent All Notes Off


STARTS_A_CHILD = """
import signal
from hairpin.system.child import start_child

signal.signal(signal.SIGINT, lambda *_: print("the parent is interrupted", flush=True))
child = start_child(print, "the child runs")
print("started", flush=True)
child.join()
"""


def test_ctrl_c_reaches_the_parent_but_not_a_child_that_is_starting(launch):
    parent = launch(sys.executable, "-c", STARTS_A_CHILD, env=windows("slow-child"))
    parent.wait_for("started")
    parent.wait_for("a child is starting")
    os.killpg(parent.process.pid, signal.SIGINT)
    assert parent.finish() == 0
    assert sorted(parent.stdout) == ["started", "the child runs", "the parent is interrupted"]
    assert parent.stderr == ["a child is starting"]


def screen_of_the_demo(receiver, env):
    ours, theirs = pty.openpty()
    demo = sys.executable, "-m", "hairpin", "demo", "--seconds", "1.5", "--osc", receiver.destination
    written = b""
    with (
        subprocess.Popen(demo, stdout=theirs, env=env) as hairpin,
        os.fdopen(ours, "rb", buffering=0) as screen,
    ):
        os.close(theirs)
        with suppress(OSError):  # Linux's way to say that the other end is closed
            while more := screen.read(4096):
                written += more
    assert hairpin.returncode == 0
    return written.decode()


def test_escape_codes_are_switched_on_for_the_monitor_and_off_again(receiver):
    screen = screen_of_the_demo(receiver, windows())
    assert screen.startswith("<mode 7>")
    assert WHOLE_SCREEN in screen
    assert screen.endswith("<mode 3>")


def test_a_console_without_escape_codes_gets_plain_lines(receiver):
    screen = screen_of_the_demo(receiver, windows("legacy"))
    assert "attack" in screen
    assert "\x1b" not in screen


@pytest.mark.parametrize("quirks", [[], ["einval"]], ids=["as on Unix", "as on Windows"])
@pytest.mark.parametrize("words", ["--help", "--version", "vocabulary default", "vocabulary default --json"])
def test_a_closed_pipe_ends_a_command_without_a_word(run_hairpin, words, quirks):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb") as pipe:
        done = run_hairpin(
            *words.split(), capture_output=False, stdout=pipe, stderr=subprocess.PIPE, env=windows(*quirks)
        )
    assert (done.returncode, done.stderr) == (1, "")
