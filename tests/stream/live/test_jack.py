"""The live path on real PortAudio and JACK."""

import signal
import sys
import time

import numpy as np
import pytest
import soundfile

from tests.support.live_checks import (
    assert_all_closed,
    assert_stops_cleanly,
    heard_pitch,
    held_note,
    sustained,
)

pytest_plugins = ["tests.support.pure_data"]

BESIDE_A_BUSY_THREAD = """
import sys, threading
from contextlib import closing
import numpy as np
from hairpin.stream.device.portaudio import Request
from hairpin.stream.device.source import DeviceSource
from hairpin.stream.source import Block

def spin():
    while True:
        sum(range(1000))

with closing(DeviceSource(Request("player", 1, 128))) as source:
    source.negotiate()
    source.start()
    threading.Thread(target=spin, daemon=True).start()
    blocks = []
    for item in source.stream():
        if isinstance(item, Block):
            blocks.append(item.samples[:, 0])
            if item.samples[-1, 0] < 0:
                break
        elif getattr(item, "state", "") == "listening":
            print(item.detail, flush=True)
np.save(sys.argv[1], np.concatenate(blocks))
"""


def test_a_real_swell_on_jack_comes_out_of_the_pd_abstraction(corpus, jack, open_patch, start_live, receiver):
    samples, sample_rate = soundfile.read(corpus / "swell" / "bassoon_G2_very-long_cresc-decresc_normal.mp3")
    player = jack.start(sample_rate, period=2048).play(samples)
    boxes = ["obj hairpin", "obj print gesture", "obj print phase", "obj print status"]
    pd, said = open_patch(boxes, [(0, 0, 1, 0), (0, 1, 2, 0), (0, 4, 3, 0)]), []

    def wait_for(text):
        while not (line := pd.next_line()).startswith(text):
            said.append(line.split())
        said.append(line.split())

    hairpin = start_live("listen", "--device", "player", "--osc", pd.port, env=jack.env)
    hairpin.wait_for("Listening")
    wait_for("status: listening")
    player.go()
    wait_for("phase: attack")
    wait_for("status: silent")  # the recording is over
    hairpin.process.terminate()
    wait_for("status: stopped")

    confirmed = [words[2] for words in said if words[0] == "gesture:" and words[4] == "end"]
    assert [label for label in dict.fromkeys(confirmed) if "crescendo" in label] == [
        "crescendo",
        "decrescendo",
    ]
    assert "trill" not in confirmed
    phases = [words[1] for words in said if words[0] == "phase:" and words[3] == "1"]
    assert phases[0] == "attack"
    assert phases[-2:] == ["release", "off"]
    assert_stops_cleanly(hairpin, receiver)
    assert_all_closed(receiver.messages)


def test_no_input_is_lost_beside_a_busy_python_thread(jack, launch, tmp_path):
    ramp = np.arange(1, 96001, dtype=np.float32) / 2**17
    player = jack.start(period=256).play(np.concatenate([ramp, np.full(48000, -1)]))
    reader = launch(sys.executable, "-c", BESIDE_A_BUSY_THREAD, tmp_path / "heard.npy", env=jack.env)
    assert "Python callback" not in reader.wait_for("48000 Hz")
    player.go()
    assert reader.finish() == 0
    heard = np.load(tmp_path / "heard.npy")
    assert np.array_equal(heard[heard > 0], ramp)


def test_a_killed_server_closes_the_note_and_is_found_again_at_another_index_and_rate(
    jack, start_live, receiver
):
    player = jack.start().play(held_note(20))
    hairpin = start_live("listen", "--device", "player", "--json", env=jack.env)
    hairpin.wait_for("Listening to player, JACK Audio Connection Kit, 48000 Hz")
    player.go()
    hairpin.wait_until(lambda: sustained(receiver))
    jack.kill()
    hairpin.wait_for("warning: player has stopped")
    hairpin.wait_until(lambda: receiver.statuses("lost"))
    assert_all_closed(receiver.messages)

    jack.start(sample_rate=44100).play([0], name="another")
    player = jack.play(held_note(20, 44100))
    hairpin.wait_for("44100 Hz")
    before = len(receiver.messages)
    player.go()
    hairpin.wait_until(lambda: any("sustain" in message.address for message in receiver.messages[before:]))
    assert heard_pitch(receiver) == pytest.approx(69, abs=0.1)
    hairpin.process.send_signal(signal.SIGINT)
    assert_stops_cleanly(hairpin, receiver)
    assert_all_closed(receiver.messages)
    times = [row["at"] for row in hairpin.rows("status") if row["state"] == "listening"]
    sent = [message.time for message in receiver.messages if message.arguments[0] == "listening"]
    assert times[-1] - times[0] == pytest.approx(sent[-1] - sent[0], abs=1)


def test_a_jack_client_that_leaves_is_missed_and_found_again(jack, start_live, receiver):
    player = jack.start().play([0])
    hairpin = start_live("listen", "--device", "player", env=jack.env)
    hairpin.wait_until(lambda: receiver.under("/hairpin/frame"))
    player.close()
    hairpin.wait_until(lambda: receiver.statuses("lost"))
    player = jack.play(held_note(20))
    hairpin.wait_until(lambda: len(receiver.statuses("listening")) > 1)
    player.go()
    assert hairpin.wait_until(lambda: receiver.under("/hairpin/adsr/attack"))


def test_a_stall_of_three_seconds_is_skipped_reported_and_invents_nothing(jack, start_live, receiver):
    player = jack.start().play(held_note(30))
    hairpin = start_live("listen", "--device", "player", "--json", env=jack.env)
    hairpin.wait_for("Listening")
    player.go()
    hairpin.wait_until(lambda: sustained(receiver))
    hairpin.process.send_signal(signal.SIGSTOP)
    time.sleep(3)
    frames = len(receiver.under("/hairpin/frame"))
    hairpin.process.send_signal(signal.SIGCONT)
    hairpin.wait_until(
        lambda: receiver.statuses("gap") and len(receiver.under("/hairpin/frame")) > frames + 60
    )
    hairpin.process.terminate()
    assert_stops_cleanly(hairpin, receiver)

    assert max(int(detail.split()[0]) for detail in receiver.statuses("gap")) > 2500
    assert len(receiver.under("/hairpin/adsr/attack")) == 1
    assert not receiver.under("/hairpin/loudness/sforzando")
    assert_all_closed(receiver.messages)
    elapsed_s = receiver.messages[-1].time - receiver.messages[0].time
    assert hairpin.rows()[-1]["at"] == pytest.approx(elapsed_s, abs=1)
