"""A sound card as a source of blocks, which outlives the card's failures."""

import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from hairpin.stream.device.lag import LagWatch
from hairpin.stream.device.portaudio import INPUT_OVERFLOW, Request
from hairpin.stream.device.process import TICK_S, StreamProcess, Wakeup
from hairpin.stream.device.ring import RingReader
from hairpin.stream.device.watchdog import FIRST_BLOCK_S, WATCHDOG_S, Watchdog
from hairpin.stream.reports import Status
from hairpin.stream.source import Block, Gap, NativeChain

if TYPE_CHECKING:
    from hairpin.stream.device.wait_loop import WaitLoop

MAX_BACKLOG_S = 1.0  # older audio is skipped: on stage, a late answer is a wrong one
_RING_S = 2.0
_GAP_REPORT_S = 1.0  # a crackling driver gets one report in this long

Item = Block | Gap | Status


class DeviceSource:
    """Looks for the device at once, in the background. `negotiate` waits for the result."""

    def __init__(self, request: Request) -> None:
        self.name, self.sample_rate = "", 0
        self.dropouts = self.skipped_frames = 0  # the second counts only what Hairpin itself dropped
        self.spare_frames = 0
        self._wait_loop: WaitLoop | None = None
        self._watchdog = Watchdog(
            request, partial(StreamProcess, ring_type=RingReader, ring_s=_RING_S, wait_s=TICK_S)
        )
        self._unreported_s = self._next_report = 0.0

    @property
    def _capture(self) -> StreamProcess[RingReader]:
        return self._watchdog.process

    def negotiate(self) -> None:
        form = self._watchdog.negotiate()
        self.name, self.sample_rate = form.device.full_name, form.sample_rate

    def lend(self, native_chain: NativeChain) -> None:
        from hairpin.stream.device.wait_loop import (
            WaitLoop,  # late: numba loads while the device is looked for
        )

        if self._wait_loop:
            self._wait_loop.lend(native_chain)
        elif sys.platform != "win32":  # where the wake-up's socket has no safe time-out of its own
            self._wait_loop = WaitLoop(native_chain, self.sample_rate)

    def start(self) -> None:
        self._capture.start()

    def stream(self) -> Iterator[Item]:
        while True:
            form, callback = self._capture.form, "" if self._capture.is_native else ", Python callback"
            yield Status("listening", f"{form.device.full_name}, {form.sample_rate} Hz{callback}")
            items = self._until_lost()
            yield from items if form.sample_rate == self.sample_rate else self._resampled(items)
            self.dropouts += 1
            yield Status("lost", f"{form.device.name} has stopped. Waiting for it to come back.")
            yield from self._until_back()

    def close(self) -> None:
        self._watchdog.close()

    def _until_lost(self) -> Iterator[Item]:
        capture = self._capture
        watch = LagWatch(capture.form.sample_rate)
        wait_loop = self._wait_loop if capture.form.sample_rate == self.sample_rate else None
        if wait_loop:
            wait_loop.attach(capture.ring, capture.wakeup)
        self._last_arrival = time.perf_counter()
        # Counted in ticks and not by the clock, because a stall of this process is no fault of the device.
        patience_s = FIRST_BLOCK_S
        with suppress(EOFError):
            while patience_s > 0:
                if not (wakeups := capture.wait()):
                    patience_s -= TICK_S
                    yield Gap(0)
                    continue
                patience_s, self._last_arrival = WATCHDOG_S, wakeups[-1].arrival_ns / 1e9
                yield from self._collect(wakeups, watch)
                if wait_loop and self.spare_frames:
                    yield from self._while_all_is_well(wait_loop, watch)

    def _while_all_is_well(self, wait_loop: "WaitLoop", watch: LagWatch) -> Iterator[Block]:
        wait_loop.resume(watch.schedule())
        while block := wait_loop.run(self.spare_frames):
            self._last_arrival = block.arrival
            yield block
        watch.note(wait_loop.least_lag_s)

    def _collect(self, wakeups: list[Wakeup], watch: LagWatch) -> Iterator[Item]:
        ring, rate = self._capture.ring, self._capture.form.sample_rate
        if (backlog := ring.written() - ring.position) > MAX_BACKLOG_S * rate:
            ring.position += backlog
            self.skipped_frames += backlog
            yield from self._gap(backlog)
        for wakeup in wakeups:
            if lost := watch.frames_lost_before(wakeup):
                yield from self._read(wakeup.end_frame - wakeup.frames, wakeups[0])
                yield from self._gap(lost)
            elif wakeup.flags & INPUT_OVERFLOW:
                self.dropouts += 1
        yield from self._read(wakeups[-1].end_frame, wakeups[0])
        if self._unreported_s and self._last_arrival >= self._next_report:
            yield Status("gap", f"{1000 * self._unreported_s:.0f} ms of input were lost.")
            self._unreported_s, self._next_report = 0.0, self._last_arrival + _GAP_REPORT_S

    def _read(self, until: int, oldest: Wakeup) -> Iterator[Item]:
        overwritten, frames = self._capture.ring.read(until)
        if overwritten:
            self.skipped_frames += overwritten
            yield from self._gap(overwritten)
        if frames:
            samples = np.frombuffer(frames, np.float32).reshape(-1, self._capture.form.columns)
            yield Block(samples, oldest.arrival_ns / 1e9)

    def _gap(self, frames: int) -> Iterator[Gap]:
        self.dropouts += 1
        self._unreported_s += frames / self._capture.form.sample_rate
        yield Gap(frames)

    def _resampled(self, items: Iterator[Item]) -> Iterator[Item]:
        """The device came back at another rate. The analysis keeps its own, and with it its counters."""
        import soxr

        rate, columns = self._capture.form.sample_rate, self._capture.form.columns
        resampler = soxr.ResampleStream(rate, self.sample_rate, columns, quality="LQ")  # the least delay
        for item in items:
            if isinstance(item, Block):
                yield Block(resampler.resample_chunk(item.samples), item.arrival)
            else:
                yield Gap(round(item.frames * self.sample_rate / rate)) if isinstance(item, Gap) else item

    def _until_back(self) -> Iterator[Gap]:
        """Keep the clock running by the wall's while another thread looks for the device."""
        searcher, counted = self._watchdog.reopen(), 0
        while searcher.is_alive():
            searcher.join(TICK_S)
            absent = round((time.perf_counter() - self._last_arrival) * self.sample_rate)
            yield Gap(absent - counted)
            counted = absent
