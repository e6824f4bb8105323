import socket
import threading
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hairpin.stream.device.lag import LagWatch
from hairpin.stream.device.native import WAKEUP
from hairpin.stream.device.portaudio import INPUT_OVERFLOW
from hairpin.stream.device.process import Wakeup
from hairpin.stream.device.ring import RingReader, RingWriter, ring_bytes

EVERYTHING = 1 << 62


class Ring:
    """Each sample holds its own frame's number, so a torn or misplaced frame shows."""

    def __init__(self, capacity, columns):
        self.memory, self.columns, self.frames = bytearray(ring_bytes(capacity, columns)), columns, 0
        self.wakeup, self._their_wakeup = socket.socketpair()
        self.writer = RingWriter(memoryview(self.memory), capacity, columns, self._their_wakeup)
        self.reader = RingReader(memoryview(self.memory), capacity, columns)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.wakeup.close()
        self._their_wakeup.close()

    def block(self, count):
        self.frames += count
        return np.arange(self.frames - count, self.frames, dtype=np.int32).repeat(self.columns).tobytes()

    def read(self, until=EVERYTHING):
        before = self.reader.position
        lost, data = self.reader.read(until)
        expected = np.arange(before + lost, self.reader.position).repeat(self.columns)
        assert np.array_equal(np.frombuffer(data, np.int32), expected)
        return lost, len(expected) // self.columns


@given(st.integers(1, 64), st.integers(1, 8), st.lists(st.lists(st.integers(0, 100), max_size=4)))
def test_only_what_exceeds_the_capacity_is_lost(capacity, columns, bursts):
    with Ring(capacity, columns) as ring:
        for burst in bursts:
            for count in burst:
                ring.writer.write(ring.block(count))
            assert ring.read() == (max(0, sum(burst) - capacity), min(capacity, sum(burst)))


@given(st.integers(1, 4096), st.integers(1, 8), st.lists(st.integers(1, 2048), min_size=1, max_size=20))
def test_two_real_threads_never_see_a_torn_frame_and_account_for_every_one(capacity, columns, sizes):
    with Ring(capacity, columns) as ring:
        blocks = [ring.block(count) for count in sizes * 100]
        writer = threading.Thread(target=lambda: [ring.writer.write(block) for block in blocks])
        writer.start()  # the native call releases the interpreter lock, so it truly runs beside the reader
        accounted = 0
        while writer.is_alive() or accounted < ring.reader.written():
            accounted += sum(ring.read())
        assert accounted == ring.frames


def test_frames_overwritten_while_they_are_copied_count_as_lost():
    with Ring(10, 1) as ring:
        ring.writer.write(ring.block(10))
        copy = ring.reader._slots

        def copy_while_written(first, count):
            if count:
                ring.writer.write(ring.block(4))
            return copy(first, count)

        ring.reader._slots = copy_while_written
        assert ring.read() == (4, 6)


def test_a_read_stops_where_it_is_told():
    with Ring(10, 2) as ring:
        ring.writer.write(ring.block(8))
        assert [ring.read(3), ring.read(2), ring.read()] == [(0, 3), (0, 0), (0, 5)]


def test_the_wakeup_is_silent_until_the_awaited_frames_have_come_or_a_block_is_flagged():
    with Ring(100, 1) as ring:
        for awaited, flags in (25, 0), (10, 0), (25, INPUT_OVERFLOW):
            ring.reader.unowned_parts()[0].cast("B").cast("q")[2] = ring.reader.position + awaited
            for _ in range(3):
                ring.writer.write(ring.block(10), flags)
            assert ring.read() == (0, 30)
        rung_at = [Wakeup(*fields).end_frame for fields in WAKEUP.iter_unpack(ring.wakeup.recv(1000))]
        assert rung_at == [30, 40, 50, 60, 70, 80, 90]


def test_the_counters_stay_exact_past_32_bits():
    with Ring(7, 1) as ring:
        np.frombuffer(ring.memory, np.int64, 2)[:] = ring.reader.position = 2**40 - 2
        ring.writer.write(np.arange(5, dtype=np.int32).tobytes())
        assert ring.reader.read(EVERYTHING) == (0, np.arange(5, dtype=np.int32).tobytes())
        assert ring.reader.position == 2**40 + 3


def test_the_wakeup_tells_when_a_block_came_on_pythons_own_clock():
    with Ring(100, 2) as ring:
        before = time.perf_counter_ns()
        ring.writer.write(ring.block(30), INPUT_OVERFLOW)
        wakeup = Wakeup(*WAKEUP.unpack(ring.wakeup.recv(WAKEUP.size)))
        assert before <= wakeup.arrival_ns <= time.perf_counter_ns()
        assert (wakeup.end_frame, wakeup.frames, wakeup.flags) == (30, 30, INPUT_OVERFLOW)


def losses(lags_s, flagged=(), block=480):
    """What the watch makes of blocks of 10 ms that arrive with these lags."""
    watch = LagWatch(48000)
    wakeups = (
        Wakeup(round(1e9 * (n / 100 + lag_s)), n * block, block, INPUT_OVERFLOW * (n in flagged))
        for n, lag_s in enumerate(lags_s)
    )
    return {n: lost for n, wakeup in enumerate(wakeups) if (lost := watch.frames_lost_before(wakeup))}


def test_a_flagged_overflow_is_measured_at_its_block():
    assert losses([0] * 200 + [0.031] * 200, flagged=[200]) == {200: 3 * 480}


def test_a_long_loss_needs_no_flag():
    assert losses([0] * 200 + [3.0] * 200) == {200: 3 * 48000}


def test_a_short_loss_without_a_flag_is_made_good_within_a_second():
    ((block, lost),) = losses([0] * 200 + [0.05] * 300).items()
    assert block <= 302
    assert lost == pytest.approx(0.05 * 48000, abs=1)


def test_jitter_bursts_and_a_slow_crystal_are_no_loss():
    count = 60_000
    jitter_s = np.random.default_rng(0).exponential(0.002, count)
    bursts_s = 0.01 * (7 - np.arange(count) % 8)
    drift_s = 200e-6 * np.arange(count) / 100
    assert losses(jitter_s + bursts_s + drift_s) == {}
