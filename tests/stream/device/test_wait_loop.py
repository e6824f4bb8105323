"""The native wait, on a real ring and wake-up, against a processor that Python feeds."""

import math
import select
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from benchmarks.rig.program import wait_until
from hairpin import Processor
from hairpin.stream.demo_solo import demo_performance
from hairpin.stream.device.lag import Schedule
from hairpin.stream.device.portaudio import INPUT_OVERFLOW
from hairpin.stream.device.ring import RingReader, RingWriter, ring_bytes
from hairpin.stream.device.wait_loop import WaitLoop
from hairpin.stream.live.live_processor import LiveProcessor

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no wait_loop")

CAPACITY, COLUMNS, CHANNELS = 10_007, 3, (3, 1)


class Stream:
    def __init__(self, rate, wakeups):
        self.rate, self.memory = rate, bytearray(ring_bytes(CAPACITY, COLUMNS))
        self.wakeup, self.their_wakeup = wakeups
        self.wakeup.setblocking(False)
        self.writer = RingWriter(memoryview(self.memory), CAPACITY, COLUMNS, self.their_wakeup)
        self.reader = RingReader(memoryview(self.memory), CAPACITY, COLUMNS)
        self.processor = LiveProcessor(rate, channels=CHANNELS, notes=True)
        self.wait_loop = WaitLoop(self.processor.native_chain, rate)
        self.wait_loop.attach(self.reader, self.wakeup)
        self.resume()

    def resume(self, until_s=math.inf, most_lag_s=math.inf):
        self.wait_loop.resume(Schedule(self.rate, until_s, most_lag_s, math.inf))

    def is_drained(self):
        return not select.select([self.wakeup], [], [], 0)[0]

    def write(self, frames, flags=0):
        self.writer.write(bytes(4 * COLUMNS * frames), flags)


@pytest.fixture
def wakeups():
    ours, theirs = socket.socketpair()
    with ours, theirs:
        yield ours, theirs


@pytest.mark.parametrize(("rate", "size"), [(4000, 1), (8000, 7), (44100, 64), (48000, 128), (48000, 1000)])
def test_every_event_comes_with_the_same_block_as_in_python_even_after_gaps_and_flushes(wakeups, rate, size):
    solo = demo_performance(rate)
    samples = np.stack([solo[n * rate :][: 5 * rate // size * size] for n in (0, 3, 7)], axis=1)
    stream, plain = Stream(rate, wakeups), LiveProcessor(rate, channels=CHANNELS, notes=True)
    interruptions, taken, events = [lambda p: p.skip(77), Processor.flush, lambda p: p.skip(rate + 7)], [], []
    for block in samples.reshape(-1, size, COLUMNS):
        assert stream.wait_loop.run(1) is None  # it says what it waits for
        stream.writer.write(block.tobytes())
        heard = stream.wait_loop.run(1)
        events += (new := stream.processor.catch_up(heard) if heard else [])
        assert new == plain.process(block)
        assert all(-2e-6 < plain.at - event.at < size / rate for event in new)
        if heard:
            taken.append(heard.samples)
            if len(taken) % 70 == 0:
                interrupt = interruptions[len(taken) % 3]
                assert interrupt(stream.processor) == interrupt(plain)
    assert len(events) > 50
    assert len(taken) < 5 * 126 + 10
    assert np.array_equal(np.concatenate(taken), samples[: stream.reader.position])


def test_a_wait_that_is_broken_off_does_not_count_as_delay(wakeups):
    stream = Stream(16000, wakeups)
    stream.wakeup.setblocking(True)
    with ThreadPoolExecutor(1) as pool:
        kept = pool.submit(stream.wait_loop.run, 300)
        stream.write(128)
        wait_until(stream.is_drained)
        broken_off = time.perf_counter()
        stream.write(128, INPUT_OVERFLOW)
    assert len(kept.result().samples) == 128
    assert kept.result().arrival >= broken_off


def test_it_goes_on_through_quiet_steps_until_enough_frames_are_heard(wakeups):
    stream = Stream(16000, wakeups)
    stream.wakeup.setblocking(True)
    with ThreadPoolExecutor(1) as pool:
        kept = pool.submit(stream.wait_loop.run, 300)
        for _ in range(3):
            began = time.perf_counter()
            stream.write(128)
            wait_until(stream.is_drained)
    assert (len(kept.result().samples), kept.result().has_reports) == (384, False)
    assert began <= kept.result().arrival <= time.perf_counter()


def overtake(stream):
    """A second block comes before the first is read, and its wake-up is lost."""
    stream.write(128)
    first = stream.wakeup.recv(1000)
    stream.write(128)
    stream.wakeup.recv(1000)
    stream.their_wakeup.send(first)


TROUBLES = {
    "flagged": lambda stream: stream.write(128, INPUT_OVERFLOW),
    "two wakeups": lambda stream: (stream.write(128), stream.write(128)),
    "overtaken": overtake,
    "too long": lambda stream: stream.write(1601),
    "late": lambda stream: (stream.resume(most_lag_s=time.perf_counter() - 1), stream.write(128)),
    "time to review the lag": lambda stream: (stream.resume(until_s=time.perf_counter()), stream.write(128)),
}


@pytest.mark.parametrize("trouble", TROUBLES)
def test_a_block_with_anything_amiss_is_left_to_python_with_its_wakeup(wakeups, trouble):
    stream = Stream(16000, wakeups)
    TROUBLES[trouble](stream)
    waiting = stream.wakeup.recv(1000, socket.MSG_PEEK)
    assert stream.wait_loop.run(1) is None
    assert (stream.wakeup.recv(1000), stream.reader.position) == (waiting, 0)
    assert stream.processor.native_chain.resampler["consumed"] == 0
