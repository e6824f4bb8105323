"""An output that plays a take at the time that it is told, and outlives the device's failures."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
import soxr

from hairpin.errors import HairpinError
from hairpin.stream.device.choice import DeviceNameError
from hairpin.stream.device.output_clock import OutputClock
from hairpin.stream.device.portaudio import LOUDSPEAKERS, Format, Request
from hairpin.stream.device.process import StreamProcess
from hairpin.stream.device.ring import RingFeeder
from hairpin.stream.device.watchdog import Watchdog
from hairpin.stream.reports import Status

_RING_S = 8.0  # holds what is fed ahead, even in the longest blocks at the lowest rate
_SETTLING_S = 0.1  # streams start unevenly
_LEAD_IN_S = 0.15  # from `start` to the first frame, beside the output's latency


class OutputMix:
    """One voice is on both sides. Several go left and right by turns. Further outputs stay silent."""

    def __init__(self, sample_rate: int, voices: Sequence[int], form: Format) -> None:
        self._columns = np.subtract(voices, 1)
        sides = min(form.columns, LOUDSPEAKERS)
        turns = np.arange(max(len(voices), sides))
        gains = np.zeros((len(voices), form.columns), np.float32)
        gains[turns % len(voices), turns % sides] = 1
        self._gains = gains / gains.sum(axis=0).clip(1)
        self._resampler = None
        if sample_rate != form.sample_rate:
            self._resampler = soxr.ResampleStream(sample_rate, form.sample_rate, form.columns)

    def frames(self, blocks: Sequence[np.ndarray], *, is_last: bool) -> bytes:
        voices = [block.reshape(len(block), -1) for block in blocks]
        joined = np.concatenate(voices)[:, self._columns] if voices else self._gains.T[:0]
        mixed = np.einsum("tv,vc->tc", joined, self._gains, order="C")
        if self._resampler:
            mixed = self._resampler.resample_chunk(mixed, last=is_last)
        return mixed.clip(-1, 1).tobytes()  # a float file may go far past full scale


class Speaker:
    """Call `negotiate` and `start`. Then, whenever `is_playing`, `schedule` it once and `feed` it."""

    def __init__(
        self, name: str | None, sample_rate: int, voices: Sequence[int], tell: Callable[[Status], None]
    ) -> None:
        self._sample_rate, self._voices, self._tell = sample_rate, voices, tell
        launch = partial(StreamProcess, ring_type=RingFeeder, ring_s=_RING_S, wait_s=0)
        self._watchdog = Watchdog(Request(name, 1, direction="output"), launch)
        self._is_absent = False
        self._searcher: threading.Thread | None = None
        self._clock: OutputClock | None = None  # while a stream is open
        self._mix: OutputMix | None = None  # once that stream is scheduled
        self._cued_frame, self._cued_s = 0, 0.0  # one moment, in the stream and in the take

    def negotiate(self) -> None:
        """Only a wrong name is an error. With no output, the run goes on."""
        try:
            self._watchdog.negotiate()
        except DeviceNameError:
            raise
        except HairpinError as error:
            self._give_up(error)

    def start(self) -> float:
        """The earliest time, by time.perf_counter(), at which the take can be heard to begin."""
        if not self._is_absent:
            try:
                self._watchdog.process.start()
                self._clock = OutputClock(self._watchdog.process.form.sample_rate)
            except HairpinError as error:
                self._give_up(error)
        while clock := self._clock:
            time.sleep(_SETTLING_S)
            if self.is_playing():
                return max(time.perf_counter(), clock.heard_at(clock.next_frame)) + _LEAD_IN_S
        return time.perf_counter()

    def is_playing(self) -> bool:
        """Looks after the device without waiting for it. Call it many times a second."""
        if self._searcher and not self._searcher.is_alive():
            self._searcher, self._clock = None, OutputClock(self._watchdog.process.form.sample_rate)
        if not self._clock:
            return False
        with suppress(EOFError):
            self._clock.follow(self._watchdog.process.wait())
            if not self._clock.has_stopped:
                return self._clock.is_running
        name = self._watchdog.process.form.device.name
        self._tell(Status("warning", f'The output "{name}" has stopped. Going on without sound.'))
        self._clock, self._mix, self._searcher = None, None, self._watchdog.reopen()
        return False

    @property
    def began(self) -> float | None:
        """When the take began, going by the device's clock. None until it is scheduled."""
        return self._clock.heard_at(self._cued_frame) - self._cued_s if self._clock and self._mix else None

    def schedule(self, take_s: float, heard_at: float) -> None:
        """What is fed next is this second of the take, and is to be heard then."""
        assert self._clock
        form, ring = self._watchdog.process.form, self._watchdog.process.ring
        if not self._mix:
            self._tell(Status("playing", f"Playing on {form.device.full_name}, {form.sample_rate} Hz"))
        ring.position = self._cued_frame = round((heard_at - self._clock.heard_at(0)) * form.sample_rate)
        self._cued_s, self._mix = take_s, OutputMix(self._sample_rate, self._voices, form)

    def feed(self, blocks: Sequence[np.ndarray], *, is_last: bool) -> None:
        assert self._mix
        self._watchdog.process.ring.feed(self._mix.frames(blocks, is_last=is_last))

    def hush(self) -> None:
        if self._mix:
            self._watchdog.process.ring.hush()

    def close(self) -> None:
        self._clock = self._mix = None
        self._watchdog.close()

    def _give_up(self, error: HairpinError) -> None:
        self._is_absent = True
        self._tell(Status("warning", f"Going on without sound. {error}"))
