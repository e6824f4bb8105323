"""The parts of playback that need no device."""

import socket
import time
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hairpin.stream.device import portaudio
from hairpin.stream.device.hardware import Device
from hairpin.stream.device.native import WAKEUP
from hairpin.stream.device.output_clock import OutputClock
from hairpin.stream.device.portaudio import Format, Request
from hairpin.stream.device.process import Wakeup
from hairpin.stream.device.ring import RingFeeder, RingPlayer, ring_bytes
from hairpin.stream.device.speaker import OutputMix

CAPACITY, COLUMNS = 64, 2


def ring(wakeup):
    memory = memoryview(bytearray(ring_bytes(CAPACITY, COLUMNS)))
    return RingFeeder(memory, CAPACITY, COLUMNS), RingPlayer(memory, CAPACITY, COLUMNS, wakeup)


def numbered(first, count):
    """Frames that hold their own number, counted from 1."""
    return np.arange(first + 1, first + count + 1, dtype=np.int32).repeat(COLUMNS).tobytes()


def mixed(blocks, voices, columns=2, rate=48000):
    mix = OutputMix(48000, voices, Format(Device(0, "out", "JACK", columns, rate, True), rate, columns))
    frames = mix.frames(np.float32(blocks), is_last=False) + mix.frames([], is_last=True)
    return np.frombuffer(frames, np.float32).reshape(-1, columns)


@given(st.lists(st.tuples(st.integers(0, CAPACITY), st.integers(1, 100)), max_size=20))
def test_each_frame_is_played_at_its_place_or_else_there_is_silence(turns):
    ours, theirs = socket.socketpair()
    with ours, theirs:
        (feeder, player), played = ring(theirs), 0
        for ahead, wanted in turns:
            feeder.feed(numbered(feeder.position, max(0, played + ahead - feeder.position)))
            ready = min(wanted, max(0, feeder.position - played))
            assert player.play(wanted) == numbered(played, ready) + bytes(4 * COLUMNS * (wanted - ready))
            played += wanted
        feeder.feed(numbered(0, played + 10 - min(played, feeder.position)))
        feeder.hush()
        assert not any(player.play(10))


@pytest.mark.parametrize(
    ("stream_latency_s", "times_s", "expected_s"),
    [(0.2, (7, 7.5), 0.5), (0.2, (0, 0), 0.2), (0.2, (0, 9000), 0.2), (89478, (7, 7), 0)],
)
def test_a_block_is_heard_when_the_driver_says_unless_that_is_nonsense(stream_latency_s, times_s, expected_s):
    ours, theirs = socket.socketpair()
    with ours, theirs:
        _, player = ring(theirs)
        player.assume_latency(stream_latency_s)
        before_ns = time.perf_counter_ns()
        player.play(16, *times_s)
        after_ns, wakeup = time.perf_counter_ns(), Wakeup(*WAKEUP.unpack(ours.recv(WAKEUP.size)))
    assert before_ns <= wakeup.arrival_ns - round(expected_s * 1e9) <= after_ns


def test_the_clock_follows_a_slow_crystal_and_not_a_late_callback():
    clock, frames = OutputClock(48000), 2400
    for block in range(2000):
        heard_s = 100 + 1.001 * block * frames / 48000 + 0.03 * (block % 4 > 0)
        clock.follow([Wakeup(round(heard_s * 1e9), (block + 1) * frames, frames, 0)])
    assert clock.heard_at(100 * 48000) == pytest.approx(200.1, abs=0.001)


@pytest.mark.parametrize(
    ("voices", "columns", "expected"),
    [
        ([2], 2, [0.2, 0.2]),
        ([3, 1], 2, [0.6, 0.1]),
        ([1, 2, 3], 2, [0.35, 0.2]),
        ([1, 2], 1, [0.15]),
        ([4], 1, [1]),
    ],
)
def test_only_the_voices_are_played_left_and_right_by_turns_and_within_full_scale(voices, columns, expected):
    assert mixed([[[0.1, 0.2, 0.6, 30000]]], voices, columns)[0] == pytest.approx(expected)


def test_another_rate_keeps_the_length_and_the_moment_of_a_click():
    click = np.zeros((10, 4800))
    click[5, 0] = 1
    frames = mixed(click, [1], rate=44100)
    assert (len(frames), frames[:, 0].argmax()) == (44100, 22050)


@pytest.mark.parametrize(("direction", "channels"), [("output", 8), ("input", 96)])
def test_a_device_that_takes_only_its_own_count_of_channels_is_opened_with_it(
    monkeypatch, direction, channels
):
    def check(number, columns, dtype, samplerate):
        if columns != channels:
            raise OSError("Invalid number of channels")

    wasapi = SimpleNamespace(check_input_settings=check, check_output_settings=check, PortAudioError=OSError)
    device = Device(0, "Scarlett 18i20", "Windows WASAPI", channels, 48000, True)
    monkeypatch.setattr(portaudio, "load_portaudio", lambda: wasapi)
    monkeypatch.setattr(portaudio, "find_device", lambda *_: device)
    assert portaudio.negotiate(Request(None, 1, direction=direction)) == Format(device, 48000, channels)


def test_only_the_first_two_of_many_outputs_sound():
    assert mixed([[[0.5]]], [1], columns=8).tolist() == [[0.5, 0.5, 0, 0, 0, 0, 0, 0]]
    assert mixed([[[0.5, 0.25, 0]]], [1, 2, 3], columns=4).tolist() == [[0.25, 0.25, 0, 0]]
