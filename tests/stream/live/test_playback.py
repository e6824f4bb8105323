"""--play, --output and --loop, on real PortAudio and JACK."""

import signal
import sys
from contextlib import ExitStack, closing

import numpy as np
import pytest
import soundfile

from benchmarks.rig.jack_server import JackClient
from hairpin.stream.demo_solo import demo_performance
from tests.support.listening import listen
from tests.support.live_checks import assert_all_closed, assert_stops_cleanly, held_note
from tests.support.paths import ROOT

pytest_plugins = ["tests.support.rig"]

RATE, PERIOD = 48000, 2048


class Loudspeaker(JackClient):
    def __init__(self, path, env):
        super().__init__(sys.executable, ROOT / "tests/support/jack_loudspeaker.py", path, env=env)
        self._path = path
        self.wait_for("ready")

    def unplug(self):
        """What it was played, from the first sound to the last, and when each of those frames came."""
        self.process.stdin.close()
        assert self.finish() == 0
        with np.load(self._path) as kept:
            samples, times = kept["samples"], kept["times"][:, None] + np.arange(PERIOD) / RATE
        first, last = np.flatnonzero(samples.any(axis=1))[[0, -1]]
        return samples[first : last + 1], times.ravel()[first : last + 1]


@pytest.fixture
def plug_in(jack, tmp_path):
    jack.start(RATE, PERIOD)
    with ExitStack() as stack:
        yield lambda: stack.enter_context(closing(Loudspeaker(tmp_path / "heard.npz", jack.env)))


@pytest.fixture
def save(tmp_path):
    def saved(samples, rate=RATE):
        soundfile.write(tmp_path / "take.wav", samples, rate, "FLOAT")
        return tmp_path / "take.wav"

    return saved


def rows_of(samples):
    return [event.as_dict() for event in listen(samples, RATE)]


def event_rows(hairpin):
    return [
        {k: v for k, v in row.items() if k != "file"} for row in hairpin.rows() if row["kind"] != "status"
    ]


def test_each_voice_is_played_to_its_last_sample_and_the_events_stay_the_same(
    jack, plug_in, save, start_live
):
    loudspeaker, samples = plug_in(), np.stack([held_note(1.5), held_note(1.5, start=0.6)], axis=1)
    flags = "--channel", 1, "--channel", 2, "--output", "loud", "--json"
    hairpin = start_live("listen", "--input", save(samples), *flags, env=jack.env)
    assert hairpin.finish() == 0
    assert np.array_equal(loudspeaker.unplug()[0], samples)
    assert event_rows(hairpin) == [event.as_dict() for event in listen(samples, RATE, channels=(1, 2))]


def test_the_demo_is_heard_on_both_sides_and_stops_with_the_run(jack, plug_in, start_live, receiver):
    loudspeaker = plug_in()
    assert_stops_cleanly(start_live("demo", "--output", "loud", "--seconds", 1.2, env=jack.env), receiver)
    heard, _ = loudspeaker.unplug()
    assert 1.1 < len(heard) / RATE < 2  # a second more had been fed
    assert np.array_equal(heard.T, [demo_performance(RATE)[: len(heard)]] * 2)
    assert "loudspeaker, JACK" in receiver.statuses("playing")[0]


def test_a_loop_at_another_rate_keeps_its_pitch_and_its_events_in_step(
    jack, plug_in, save, start_live, receiver
):
    loudspeaker, take = plug_in(), save(held_note(0.7, 32000), 32000)
    hairpin = start_live(
        "listen", "--input", take, "--loop", "--output", "loud", "--seconds", 3.5, env=jack.env
    )
    assert_stops_cleanly(hairpin, receiver)
    heard, times = loudspeaker.unplug()
    assert np.abs(np.fft.rfft(heard[:RATE, 0])).argmax() == pytest.approx(440, abs=2)
    loud = np.flatnonzero(np.abs(heard[:, 0]) > 0.01)
    onsets = loud[np.diff(loud, prepend=-RATE) > 0.2 * RATE][:5]
    assert np.diff(onsets) == pytest.approx([0.7 * RATE] * 4, abs=0.01 * RATE)
    attacks = [
        message.time - message.arguments[2] / 1000 for message in receiver.under("/hairpin/adsr/attack")
    ]
    assert -0.03 < min(attacks - times[onsets]) < 0.06  # a busy machine delays some, but not all


def test_a_loudspeaker_that_leaves_is_missed_and_rejoins_the_take(jack, plug_in, save, start_live, receiver):
    loudspeaker, ramp = plug_in(), np.arange(1, 60 * RATE + 1, dtype=np.float32) / 2**22
    hairpin = start_live("listen", "--input", save(ramp), "--output", "loud", "--json", env=jack.env)
    loudspeaker.wait_for("sound")
    loudspeaker.unplug()
    hairpin.wait_for('warning: The output "loudspeaker" has stopped')
    loudspeaker = plug_in()
    loudspeaker.wait_for("sound")
    hairpin.process.terminate()
    assert_stops_cleanly(hairpin, receiver)
    _, back = (row["at"] for row in hairpin.rows("status") if row["state"] == "playing")
    assert loudspeaker.unplug()[0][0, 0] * 2**22 / RATE == pytest.approx(back, abs=0.5)


def test_the_events_go_on_and_ctrl_c_works_after_the_server_is_killed(jack, save, start_live, receiver):
    take = save(held_note(0.7))
    hairpin = start_live("listen", "--input", take, "--play", "--loop", env=jack.start().env)
    hairpin.wait_for("Playing on")
    jack.kill()
    hairpin.wait_for("has stopped. Going on without sound")
    attacks = len(receiver.under("/hairpin/adsr/attack"))
    hairpin.wait_until(lambda: len(receiver.under("/hairpin/adsr/attack")) > attacks + 1)
    hairpin.process.send_signal(signal.SIGINT)
    assert_stops_cleanly(hairpin, receiver)
    assert_all_closed(receiver.messages)


def test_an_unknown_output_gets_the_list_of_outputs(jack, start_live):
    hairpin = start_live("demo", "--output", "gramophone", env=jack.start().env)
    assert hairpin.finish() == 1
    assert 'No output is called "gramophone"' in "".join(hairpin.stderr)
    assert "system, JACK" in "".join(hairpin.stderr)


@pytest.mark.parametrize(
    ("facts", "cause"), [({"names": []}, "no audio output"), ({"missing": True}, "PortAudio")]
)
def test_with_no_output_it_says_so_and_goes_on(card, start_live, facts, cause):
    hairpin = start_live("demo", "--output", "any", "--json", "--seconds", 0.8, env=card(**facts))
    assert hairpin.finish() == 0
    assert cause in hairpin.wait_for("warning: Going on without sound")
    assert event_rows(hairpin) == rows_of(demo_performance(RATE)[: round(0.8 * RATE)])


def test_a_loop_is_the_take_again_and_again_on_one_clock(save, start_live):
    hairpin = start_live(
        "listen", "--input", save(note := held_note(0.7)), "--loop", "--seconds", 2, "--json"
    )
    assert hairpin.finish() == 0
    assert event_rows(hairpin) == rows_of(np.tile(note, 3)[: 2 * RATE])


@pytest.mark.parametrize("is_renamed", [True, False], ids=["renamed", "exported again"])
def test_a_loop_keeps_its_take_whatever_becomes_of_the_file(save, start_live, is_renamed):
    hairpin = start_live(
        "listen", "--input", take := save(note := held_note(0.7)), "--loop", "--seconds", 2, "--json"
    )
    hairpin.wait_for("Listening")
    if is_renamed:
        take.rename(take.with_name("old.wav"))
    else:
        save(held_note(1, 22050), 22050)
    assert hairpin.finish() == 0
    assert event_rows(hairpin) == rows_of(np.tile(note, 3)[: 2 * RATE])


def test_a_few_samples_are_too_short_to_loop(save, start_live):
    hairpin = start_live("listen", "--input", save(np.zeros(3)), "--loop")
    assert hairpin.finish() == 1
    assert "too short to loop" in hairpin.stderr[-1]


@pytest.mark.parametrize("flags", [["--play"], ["--loop"], ["--output", "any"]])
def test_a_device_cannot_be_played_or_looped(start_live, flags):
    hairpin = start_live("listen", *flags)
    assert hairpin.finish() == 2
    assert "Name one with --input" in hairpin.stderr[-1]
