"""MIDI through RtMidi, on a fake one: the machines that run the tests have no ALSA sequencer."""

import json
import os
from contextlib import closing, nullcontext
from types import SimpleNamespace

import pytest

from benchmarks.rig.program import wait_until
from hairpin.models.events import NoteEvent
from hairpin.stream.live.midi_output import MidiOutput
from hairpin.stream.midi import rtmidi_driver
from hairpin.stream.midi.sender import MidiSender
from hairpin.stream.settings import Settings
from tests.support.live_checks import assert_stops_cleanly
from tests.support.midi import Synth
from tests.support.paths import FAKE_RTMIDI
from tests.support.rig import free_port

pytest_plugins = ["tests.support.rig"]

SETUP, BEND, NOTE_ON, NOTE_OFF = b"\xb0\x65\x00", b"\xe0\x00\x50", b"\x90\x3c\x40", b"\x80\x3c\x40"


@pytest.fixture
def ports(tmp_path, monkeypatch):
    """The fake's folder, with two ports in it."""
    monkeypatch.setenv("FAKE_MIDI", str(tmp_path))
    monkeypatch.setenv("JACK_DEFAULT_SERVER", "hairpin-test-none")
    monkeypatch.setenv("PYTHONPATH", str(FAKE_RTMIDI), prepend=os.pathsep)
    monkeypatch.syspath_prepend(FAKE_RTMIDI)
    for name in ("Juno 20:0", "Busy"):
        (tmp_path / name).touch()
    return tmp_path


def keep_sending(sender, condition, batch=()):
    wait_until(lambda: sender.send(list(batch), 0.0) or condition(), patience_s=60)


def test_the_demo_plays_a_port_that_the_settings_name_and_warns_of_a_misspelt_gesture(
    ports, start_live, receiver
):
    (rig := ports / "rig.toml").write_text('version = 2\nmidi = "juno"\n[controllers]\nvibratto = 1')
    hairpin = start_live("demo", "--settings", rig, "--mpe", "--seconds", 1, "--json")
    assert_stops_cleanly(hairpin, receiver)
    synth = Synth([(ports / "Juno 20:0").read_bytes()])
    assert [(note.channel + 1, note.note) for note in synth.of("note_on")] == [(2, 62)]
    assert synth.is_silent
    assert receiver.statuses("midi") == ["MIDI goes to Juno 20:0, ALSA."]
    assert "CC 20, 21, 22, 23, 24, 25, 26" in hairpin.rows("status")[2]["detail"]
    assert "Did you mean `vibrato`" in receiver.statuses("warning")[0]
    assert "chatter" not in "".join(hairpin.stderr)


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--midi", "moog"], 1, "Busy, ALSA\n  Juno 20:0, ALSA"),
        (["--midi", "busy"], 1, "Close other programs"),
        (["--midi", ""], 2, "has no name"),
        (["--mpe"], 2, "Add --midi"),
    ],
)
def test_a_port_that_cannot_be_played_is_explained(ports, run_hairpin, flags, status, words):
    done = run_hairpin("demo", "--json", "--osc", free_port(), *flags)
    assert (done.returncode, done.stdout) == (status, "")
    assert words in done.stderr
    assert "Traceback" not in done.stderr


def test_devices_lists_the_ports_and_in_json_only_when_asked(ports, card, run_hairpin):
    env = card()
    env["PYTHONPATH"] += os.pathsep + os.environ["PYTHONPATH"]
    table = run_hairpin("devices", env=env).stdout
    assert table.index("Fake Card") < table.index("MIDI port") < table.index("Juno 20:0")
    assert "Juno" not in run_hairpin("devices", "--json", env=env).stdout
    rows = map(json.loads, run_hairpin("devices", "--json", "--midi", env=env).stdout.splitlines())
    assert {"name": "Juno 20:0", "system": "ALSA"} in rows


def test_a_synthesiser_that_is_plugged_in_again_is_told_of_the_note_that_ended_meanwhile(ports):
    told, before, after = [], ports / "Juno 20:0", ports / "Juno 24:0"
    with closing(MidiSender("juno", [SETUP], told.append, nullcontext)) as sender:
        sender.send([NOTE_ON], 0.0)
        wait_until(lambda: NOTE_ON in before.read_bytes())
        before.unlink()
        wait_until(lambda: told[-1].state == "warning")
        sender.send([BEND, NOTE_OFF], 0.0)
        after.touch()
        keep_sending(sender, after.read_bytes)
    assert [status.state for status in told] == ["midi", "warning", "midi"]
    assert after.read_bytes() == NOTE_OFF + b"\xb0\x7b\x00" + SETUP + BEND


def test_a_driver_that_hangs_holds_nothing_up_and_is_replaced(ports):
    told = []
    with closing(MidiSender("juno", [SETUP], told.append, nullcontext)) as sender:
        (ports / "hang").mkdir()
        keep_sending(sender, lambda: told[-1].state == "warning", [BEND] * 20_000)
        (ports / "hang").rmdir()
        sender.send([NOTE_ON], 0.0)
        keep_sending(sender, lambda: NOTE_ON in (ports / "Juno 20:0").read_bytes())


def test_a_port_of_its_own_repeats_the_reminder_after_a_long_rest_for_whoever_has_connected(ports):
    with closing(MidiSender("Virtual", [SETUP, BEND], lambda _: None, nullcontext, [SETUP])) as sender:
        for at in (0.0, 1.0, 5.0):
            sender.send([NOTE_ON, NOTE_OFF], at)
    note = NOTE_ON + NOTE_OFF
    assert (ports / "Hairpin").read_bytes() == SETUP + BEND + note + note + SETUP + note


def test_an_mpe_zone_is_configured_once_however_long_the_rests(ports):
    with closing(MidiOutput("virtual", Settings(mpe=True), lambda _: None)) as output:
        for at in (0.0, 5.0, 10.0):
            note = {"channel": 1, "note": 1, "start": at, "at": at, "pitch": 60.0, "velocity": 80}
            output.add_events([NoteEvent(state=state, **note) for state in ("on", "off")])
            output.flush(at)
    chosen_parameters = Synth([(ports / "Hairpin").read_bytes()]).values(100)
    assert (chosen_parameters.count(6), chosen_parameters.count(0)) == (1, 3 * 15)


def test_without_gesture_controllers_none_is_sent_or_announced(ports, start_live):
    hairpin = start_live("demo", "--midi", "juno", "--no-gesture-cc", "--loop")
    hairpin.wait_for("crescendo")
    hairpin.process.terminate()
    assert hairpin.finish() == 0
    assert not Synth([(ports / "Juno 20:0").read_bytes()]).values(20)
    assert "CC" not in "".join(hairpin.stderr)


@pytest.mark.parametrize("is_noticed", [False, True])
def test_a_note_ends_though_its_process_died_just_before_the_stop(ports, is_noticed):
    told, port = [], ports / "Juno 20:0"
    with closing(MidiSender("juno", [SETUP], told.append, nullcontext)) as sender:
        sender.send([NOTE_ON], 0.0)
        wait_until(lambda: NOTE_ON in port.read_bytes())
        sender._link.interrupt()
        wait_until(lambda: not is_noticed or len(told) > 1)
        sender.send([NOTE_OFF], 0.0)
    assert Synth([port.read_bytes()]).is_silent


@pytest.mark.parametrize(
    ("platform", "before", "after", "is_present"),
    [
        ("win32", ["Pads 0", "Juno 1"], ["Juno 0"], True),
        ("win32", ["Pads 0", "Juno 1"], ["Pads 0"], False),
        ("win32", ["Pads 0", "Juno 1", "Juno 2"], ["Juno 0", "Juno 1"], True),
        ("win32", ["Juno 0", "Juno 1"], ["Juno 0"], False),
        ("linux", ["Juno 20:0"], ["Juno 24:0"], False),  # it was plugged in again, and must be opened again
    ],
)
def test_a_port_stays_when_windows_renumbers_it(ports, monkeypatch, platform, before, after, is_present):
    monkeypatch.setattr(rtmidi_driver, "sys", SimpleNamespace(platform=platform))
    driver = rtmidi_driver.RtMidiDriver()
    driver._out.get_ports = lambda: before
    driver._out.open_port = lambda number, name: None
    driver.open(before[-1])
    driver._out.get_ports = lambda: after
    assert driver.is_present() == is_present
