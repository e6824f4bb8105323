"""Faults of a sound card that JACK cannot play, on a fake one."""

import os
import signal

import numpy as np
import pytest

from hairpin.dsp.synth import hiss
from hairpin.stream.health import HealthWatch
from tests.support.live_checks import assert_all_closed, assert_stops_cleanly, heard_pitch, held_note

pytest_plugins = ["tests.support.rig"]


def test_a_card_that_freezes_mid_note_is_closed_and_reopened_by_name(card, start_live, receiver):
    hairpin = start_live("listen", env=card(held_note(5), freeze=1))
    assert "Python callback" in hairpin.wait_for("Listening to Fake Card")
    card(names=["Webcam"])
    hairpin.wait_until(lambda: receiver.statuses("lost"))
    assert receiver.under("/hairpin/note")
    assert_all_closed(receiver.messages)
    card(held_note(5), names=["Webcam", "Fake Card"])
    hairpin.wait_until(lambda: len(receiver.under("/hairpin/adsr/attack")) > 1)
    hairpin.process.terminate()
    assert_stops_cleanly(hairpin, receiver)
    assert_all_closed(receiver.messages)


def test_ctrl_c_works_while_portaudio_hangs(card, start_live, receiver):
    hairpin = start_live("listen", env=card(held_note(5), freeze=0.6))
    hairpin.wait_until(lambda: receiver.statuses("lost"))
    os.killpg(hairpin.process.pid, signal.SIGINT)
    assert hairpin.process.wait(15) == 0
    assert_stops_cleanly(hairpin, receiver)


def test_lost_blocks_are_reported_keep_the_clock_true_and_invent_nothing(card, start_live, receiver):
    hairpin = start_live("listen", "--json", "--seconds", 4.5, env=card(held_note(3), lose=[1.5, 2.1]))
    assert_stops_cleanly(hairpin, receiver)
    assert sum(int(detail.split()[0]) for detail in receiver.statuses("gap")) >= 550
    assert [row["phase"] for row in hairpin.rows("phase")].count("attack") == 1
    profiles = hairpin.rows("profile")
    assert "sforzando" not in {row["label"] for row in profiles}
    assert 2.7 < max(row["end"] for row in profiles) < 3.8  # by the samples that came, it would be 2.4


@pytest.mark.parametrize("rate", [8000, 16000, 24000, 96000, 192000])
def test_a_card_with_one_odd_rate_works_and_says_so(card, start_live, receiver, rate):
    hairpin = start_live("listen", "--seconds", 0.6, env=card(held_note(1, rate, start=0.05), rate=rate))
    assert_stops_cleanly(hairpin, receiver)
    assert f"Fake Card, Fake API, {rate} Hz" in receiver.statuses("listening")[0]
    assert heard_pitch(receiver) == pytest.approx(69, abs=0.1)


def test_a_signal_on_another_channel_is_pointed_out(card, start_live, receiver):
    note = held_note(3, start=0)
    hairpin = start_live("listen", env=card(np.stack([hiss(len(note), -70), 0 * note, note], axis=1)))
    assert "Try --channel 3" in hairpin.wait_for("warning: There is signal")
    assert hairpin.wait_until(lambda: receiver.statuses("channel"))


def test_without_portaudio_listen_says_how_to_get_it_and_the_demo_runs(card, start_live, run_hairpin):
    env = card(missing=True)
    listen, devices = start_live("listen", env=env), run_hairpin("devices", env=env)
    assert (listen.finish(), devices.returncode) == (1, 1)
    assert "apt install libportaudio2" in listen.stderr[-1]
    assert "apt install libportaudio2" in devices.stderr
    assert start_live("demo", "--seconds", 0.1, env=env).finish() == 0


def complaints(*columns, channels=(1,)):
    """Each status with the second at which it came."""
    watch, samples = HealthWatch(48000, channels), np.stack(columns, axis=1, dtype=np.float32)
    return [
        (round((first + 480) / 48000, 1), status.state, status.detail)
        for first in range(0, len(samples), 480)
        for status in watch.inspect(samples[first : first + 480])
    ]


def test_two_seconds_of_exact_zeros_hint_at_permission_once():
    ((at, state, detail),) = complaints(np.zeros(48000 * 9))
    assert (at, state) == (2.0, "silent")
    assert "microphone permission" in detail
    assert "muted" in detail


def test_clipping_is_named_by_channel_and_not_repeated_at_once():
    note = held_note(12)
    found = complaints(note, np.clip(20 * note, -1, 1), channels=(1, 2))
    assert [(round(at), state) for at, state, _ in found] == [(0, "clipping"), (10, "clipping")]
    assert "Channel 2" in found[0][2]


def test_clipping_is_noticed_across_two_blocks_and_beside_damaged_samples():
    samples = np.full(9600, 0.1)
    samples[479:482], samples[1000] = 1, np.nan
    assert [state for _, state, _ in complaints(samples)] == ["clipping"]


def test_a_quiet_room_a_normalised_take_and_a_resting_player_are_no_fault():
    note, room = held_note(5), hiss(48000 * 5, -90)
    assert complaints(room) == []
    assert complaints(hiss(48000, -15) / np.abs(hiss(48000, -15)).max()) == []
    assert complaints(np.concatenate([note, room]), np.concatenate([note, note])) == []
