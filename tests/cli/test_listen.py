"""`demo` and `listen` as commands, on paced files."""

import json
import os
import shutil
import signal
import socket
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import soundfile

from hairpin import Processor
from hairpin.dsp.synth import SILENT_DB, hiss, tone
from hairpin.stream.demo_solo import demo_performance
from hairpin.system.folders import cache_folder
from tests.support.listening import listen
from tests.support.live_checks import assert_all_closed, assert_stops_cleanly, held_note, sustained
from tests.support.rig import free_port, packet
from training.signals import tunes

pytest_plugins = ["tests.support.rig"]

NOBODY = 65534


@pytest.fixture
def take(tmp_path):
    def save(samples, name="take.wav"):
        soundfile.write(tmp_path / name, samples, 48000, "FLOAT")
        return tmp_path / name

    return save


@pytest.fixture
def controlled(take, card, start_live, receiver):
    """Start on a long note. Gives the process, and a function that sends a command and waits for it."""
    port = free_port()

    def start(*arguments, on_a_card=False):
        if on_a_card:
            hairpin = start_live("listen", "--control", port, *arguments, env=card(held_note(40)))
        else:
            hairpin = start_live("listen", "--input", take(held_note(40)), "--control", port, *arguments)
        hairpin.wait_until(lambda: sustained(receiver))

        def tell(name, *values):
            pongs = len(receiver.statuses("pong"))
            for datagram in (packet(f"/hairpin/{name}", *values), packet("/hairpin/ping")):
                patch.sendto(datagram, ("127.0.0.1", port))
            hairpin.wait_until(lambda: len(receiver.statuses("pong")) > pongs)

        return hairpin, tell

    with socket.socket(type=socket.SOCK_DGRAM) as patch:
        yield start


def offline_rows(samples, **settings):
    return [event.as_dict() for event in listen(samples, 48000, **settings)]


def event_rows(hairpin):
    return [row for row in hairpin.rows() if row["kind"] != "status"]


def wait_for_frames(hairpin, receiver, count):
    enough = len(receiver.under("/hairpin/frame")) + count
    return hairpin.wait_until(lambda: receiver.under("/hairpin/frame")[enough:])[-1].arguments


def test_the_demo_is_really_analysed_in_real_time_with_the_settings_and_flags(start_live, receiver, tmp_path):
    (tmp_path / "rig.toml").write_text(
        'version = 1\nprefix = "/file"\nsureness = 0.1\nchannels = 2\ngate = -90'
    )
    flags = "--prefix", "/stage/one", "--gate", -40, "--latency-cap", 0.3, "--block-size", 100
    hairpin = start_live("demo", "--json", "--seconds", 3, "--settings", tmp_path / "rig.toml", *flags)
    assert hairpin.finish() == 0
    expected = offline_rows(
        demo_performance(48000)[: 3 * 48000], sureness=0.1, gate_db=-40, latency_cap_s=0.3
    )
    assert event_rows(hairpin) == expected
    assert all("at" in row for row in hairpin.rows())
    hairpin.wait_until(lambda: receiver.messages[-1].arguments[0] == "stopped")
    frames = receiver.under("/stage/one/frame")
    assert len(frames) == pytest.approx(180, abs=2)
    notes, rates = receiver.under("/stage/one/note"), receiver.under("/stage/one/rate")
    assert notes
    trends, accents = receiver.under("/stage/one/trend"), receiver.under("/stage/one/accent")
    assert (len(trends), len(accents)) == (len(frames), len(receiver.under("/stage/one/adsr/attack")))
    only_osc = frames + trends + accents + notes + rates + receiver.under("/stage/one/phrase")
    assert len(receiver.messages) == len(only_osc) + len(hairpin.stdout)
    assert receiver.messages[-1].time - receiver.messages[0].time > 2


def test_the_demo_prints_note_lines_on_request(start_live):
    hairpin = start_live("demo", "--json", "--notes", "--seconds", 1.5)
    assert hairpin.finish() == 0
    assert hairpin.rows("note")
    assert event_rows(hairpin) == offline_rows(demo_performance(48000)[:72000], notes=True)


def test_notes_are_printed_on_request_but_stay_out_of_the_sidecar(take, start_live, tmp_path):
    path = take(note := held_note(1))
    hairpin = start_live("listen", "--input", path, "--json", "--notes", "--record", tmp_path / "takes")
    assert hairpin.finish() == 0
    assert [row["state"] for row in hairpin.rows("note")] == ["on", "off"]
    assert event_rows(hairpin) == [{"file": str(path)} | row for row in offline_rows(note, notes=True)]
    (sidecar,) = tmp_path.glob("takes/*.json")
    assert {event["kind"] for event in json.loads(sidecar.read_text())["events"]} == {"phase", "profile"}


def test_each_channel_of_a_file_is_its_own_voice(take, start_live):
    samples = np.stack([held_note(1.2), held_note(1.2, start=0.6)], axis=1)
    hairpin = start_live("listen", "--input", path := take(samples), "--channel", 1, "--channel", 2, "--json")
    assert hairpin.finish() == 0
    assert event_rows(hairpin) == [
        {"file": str(path)} | row for row in offline_rows(samples, channels=(1, 2))
    ]


def test_one_side_of_a_stereo_file_is_heard_and_printed_as_plain_lines(take, start_live):
    note = held_note(0.8)
    hairpin = start_live("listen", "--input", take(np.stack([0 * note, note], axis=1), "\x1b[31m[b].wav"))
    assert hairpin.finish() == 0
    assert hairpin.stdout[0].split()[1:6] == ["ch", "1", "note", "1", "attack"]
    assert any("channel 2" in line for line in hairpin.stderr)
    assert "\x1b" not in "".join(hairpin.stdout + hairpin.stderr)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT])
def test_a_signal_closes_every_note_and_profile(take, start_live, receiver, number):
    hairpin = start_live(
        "listen",
        "--input",
        take(held_note(20)),
        "--json",
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    )
    hairpin.wait_until(lambda: sustained(receiver) and hairpin.rows("phase"))
    os.killpg(hairpin.process.pid, number)  # the whole group, as a terminal does
    hairpin.process.send_signal(number)  # and again, as a wrapper does
    hairpin.wait_until(lambda: hairpin.rows("status")[-1]["state"] == "stopped")
    for _ in range(30):  # its echo may come while Python is closing down
        hairpin.process.send_signal(number)
        time.sleep(0.01)
    assert_stops_cleanly(hairpin, receiver)
    assert_all_closed(receiver.messages)
    assert hairpin.rows("phase")[-1]["phase"] == "off"


def test_a_stalled_file_catches_up_with_the_same_events(take, start_live, receiver):
    hairpin = start_live("listen", "--input", path := take(note := held_note(2.5)), "--json")
    hairpin.wait_for("Listening")
    hairpin.process.send_signal(signal.SIGSTOP)
    time.sleep(1.2)
    hairpin.process.send_signal(signal.SIGCONT)
    assert_stops_cleanly(hairpin, receiver)
    assert receiver.statuses("late")
    assert event_rows(hairpin) == [{"file": str(path)} | row for row in offline_rows(note)]


def test_a_patch_mutes_gates_and_resets(controlled, receiver):
    hairpin, tell = controlled()
    tell("mute", 1.0)
    assert_all_closed(receiver.messages)
    events = len(receiver.under("/hairpin/adsr"))
    assert wait_for_frames(hairpin, receiver, 15)[1] < -90
    tell("gate", -5)
    tell("mute", 0)
    assert wait_for_frames(hairpin, receiver, 30)[1] == pytest.approx(-20, abs=1)
    assert len(receiver.under("/hairpin/adsr")) == events
    tell("reset")
    assert wait_for_frames(hairpin, receiver, 30)[3] == pytest.approx(69, abs=0.1)


def test_a_patch_switches_only_among_the_vocabularies_named_at_the_start(controlled, receiver, tmp_path):
    (other := tmp_path / "other.toml").write_text('version = 1\nextends = "default"')
    hairpin, tell = controlled("--vocabulary", "default", "--vocabulary", "bloit2010")

    def closed_steadies():
        return [m for m in receiver.under("/hairpin/pitch/steady") if m.arguments[1] in ("end", "cancel")]

    tell("vocabulary", str(other))
    assert "default, bloit2010" in hairpin.wait_until(lambda: receiver.statuses("refused"))[0]
    before = len(closed_steadies())
    tell("vocabulary", "bloit2010")
    assert hairpin.wait_until(lambda: len(closed_steadies()) > before)
    assert len(receiver.under("/hairpin/note")) == 1  # it sounds on through the change
    tell("reset")
    assert [message.arguments[3] > 0 for message in receiver.under("/hairpin/note")[:2]] == [True, False]
    hairpin.process.terminate()
    assert_stops_cleanly(hairpin, receiver)
    assert_all_closed(receiver.messages)


def test_a_card_is_heard_on_through_other_vocabularies_and_a_mute(controlled, receiver):
    hairpin, tell = controlled("--vocabulary", "default", "--vocabulary", "bloit2010", on_a_card=True)

    def steady_ids():
        return {message.arguments[2] for message in receiver.under("/hairpin/pitch/steady")}

    for commands in [("vocabulary", "bloit2010")], [("reset",)], [("mute", 1), ("mute", 0)]:
        for command in commands:
            tell(*command)
        before = steady_ids()
        hairpin.wait_until(lambda before=before: steady_ids() - before)
    hairpin.process.terminate()
    assert_stops_cleanly(hairpin, receiver)
    assert_all_closed(receiver.messages)


def test_a_flood_of_bad_packets_changes_no_event(take, start_live, receiver):
    port, noise = free_port(), np.random.default_rng(0)
    hairpin = start_live("listen", "--input", path := take(note := held_note(2)), "--control", port, "--json")
    hairpin.wait_for("Listening")
    with socket.socket(type=socket.SOCK_DGRAM) as patch:
        while not receiver.statuses("stopped") and hairpin.process.poll() is None:
            for _ in range(100):
                patch.sendto(noise.bytes(noise.integers(1500)), ("127.0.0.1", port))
            time.sleep(0.01)
    assert_stops_cleanly(hairpin, receiver)
    assert 1 <= len(receiver.statuses("refused")) <= 3
    assert event_rows(hairpin) == [{"file": str(path)} | row for row in offline_rows(note)]


def test_a_patch_turns_recording_off_and_the_phrase_so_far_is_saved(controlled, receiver, tmp_path):
    hairpin, tell = controlled("--record", tmp_path / "takes")
    tell("record", 0)
    (saved,) = hairpin.wait_until(lambda: receiver.statuses("saved"))
    hairpin.process.terminate()
    assert_stops_cleanly(hairpin, receiver)
    assert list((tmp_path / "takes").glob(f"*{Path(saved).suffix}")) == [Path(saved)]


@pytest.mark.parametrize(
    "flags", [[], ["--method", "skeleton", "--smoothness", "19"]], ids=["dtw", "skeleton"]
)
def test_a_repeated_phrase_is_matched_to_its_recording(take, start_live, receiver, tmp_path, flags):
    pitches = [(0.3, 60), (0.6, 60), (0.62, 67), (0.9, 67), (0.92, 64)]
    phrase = tone(pitches, [(0.3, SILENT_DB), (0.33, -30), (1.3, -15), (1.4, SILENT_DB)], 48000)
    samples = np.concatenate([phrase, np.zeros(60000), phrase])
    folder = tmp_path / "takes"
    path = take(samples + hiss(len(samples), -76))  # the run may end before the matcher is ready
    hairpin = start_live("listen", "--input", path, "--record", folder, "--library", folder, "--json", *flags)
    first = hairpin.wait_until(lambda: receiver.statuses("saved"))[0]
    match = hairpin.wait_until(lambda: [row for row in hairpin.rows("match") if row["file"] == first])[0]
    assert (match["channel"], match["rank"], match["method"]) == (1, 1, "skeleton" if flags else "dtw")
    assert match["at"] >= len(samples) / 48000 - 0.01
    sent = hairpin.wait_until(
        lambda: [m.arguments for m in receiver.under("/hairpin/match") if m.arguments[2] == Path(first).name]
    )
    assert sent[0] == [1, 1, Path(first).name, pytest.approx(match["similarity"])]


def test_a_phrase_is_found_inside_a_longer_one(start_live, receiver, tmp_path):
    tune, folder = tunes.compose(1, 12), tmp_path / "library"
    folder.mkdir()
    soundfile.write(folder / "whole.wav", tunes.play(tune), tunes.RATE)
    part = tunes.Tune(*(values[4:10] for values in tune[:3]), tune.held)
    soundfile.write(tmp_path / "part.wav", tunes.play(part), tunes.RATE)
    hairpin = start_live(
        "listen", "--input", tmp_path / "part.wav", "--library", folder, "--fragment", "--json"
    )
    assert_stops_cleanly(hairpin, receiver)
    (match,) = hairpin.rows("match")
    assert [match["start"], match["end"]] == pytest.approx(np.cumsum(tune.lengths_s)[[3, 9]], abs=0.5)
    sent = [m for m in receiver.messages if m.address in ("/hairpin/match", "/hairpin/fragment")]
    assert [message.arguments for message in sent] == [
        [1, 1, "whole.wav", pytest.approx(match["similarity"])],
        [1, 1, pytest.approx(match["start"]), pytest.approx(match["end"])],
    ]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--input", "absent.wav"], 1, "absent.wav does not exist"),
        (["--input", "a.wav", "--device", "b"], 2, "in place of a device"),
        (["--osc", "127.0.0.1:70000"], 2, "1 to 65535"),
        (["--settings", "absent.toml"], 1, "absent.toml does not exist"),
        (["--seconds", "nan"], 2, "--seconds"),
    ],
)
def test_a_mistake_gets_one_clear_message(start_live, arguments, status, words):
    hairpin = start_live("listen", "--json", *arguments)
    assert hairpin.finish() == status
    assert words in hairpin.stderr[-1]
    assert not hairpin.stdout


NOTHING_COMPILES = """
import sys
from numba.core import event
from hairpin.stream.live.engine import Engine
from hairpin.stream.live.outlet import Outlet
from hairpin.stream.settings import Settings
from hairpin.stream.source import Block, Gap
from hairpin.stream.demo_solo import demo_performance

class Source:
    name, sample_rate, dropouts, post, lend = "gaps", 48000, 0, print, id
    def stream(self):
        for block, gap in zip(demo_performance(48000).reshape(4, -1, 1), (0, 128, 48000, 0)):
            yield from (Block(block, 0.0), Gap(gap))

source, settings = Source(), Settings(osc=sys.argv[1])
engine = Engine(settings, source, Outlet(settings, source))
with event.install_recorder("numba:compiler_lock") as compiler:
    engine.run()
sys.exit(f"The compiler ran {len(compiler.buffer)} times." if compiler.buffer else 0)
"""


def test_no_kernel_is_compiled_or_loaded_once_the_stream_runs(receiver, launch):
    run = launch(sys.executable, "-c", NOTHING_COMPILES, receiver.destination)
    assert run.finish() == 0, run.stderr
    assert any("crescendo" in line for line in run.stdout)


def test_it_runs_as_a_user_without_a_home_or_a_writable_install(receiver, launch):
    Processor(48000)
    with tempfile.TemporaryDirectory() as scratch:
        command, user = [], os.getuid() or NOBODY
        # The kernels as an earlier run would have left them, to spare the test their compilation.
        with suppress(shutil.Error):  # a test beside this one may be renaming a draft there
            shutil.copytree(cache_folder("kernels"), Path(scratch, f"hairpin-{user}", "kernels"))
        if os.getuid() == 0:
            for path in (Path(scratch), *Path(scratch).rglob("*")):
                os.chown(path, NOBODY, NOBODY)
            # It may still read, because the interpreter under test can be inside root's home.
            reading = "--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"
            command = ["setpriv", f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups", *reading]
        demo = sys.executable, "-m", "hairpin", "demo", "--seconds", 1, "--osc", receiver.destination
        hairpin = launch(
            *command, *demo, cwd="/", env={"PATH": os.defpath, "HOME": "/nonexistent", "TMPDIR": scratch}
        )
        assert_stops_cleanly(hairpin, receiver)
    assert_all_closed(receiver.messages)
