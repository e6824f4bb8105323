"""Capture phrases from the live input, without ever making the live path wait."""

import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hairpin.errors import HairpinError
from hairpin.models.events import Event, VoiceEvent
from hairpin.stream.phrases.cutter import GAP_S
from hairpin.stream.phrases.drafts import recover_drafts
from hairpin.stream.phrases.track import Phrase, RecorderTrack
from hairpin.system.folders import try_writing_in

MAX_BACKLOG_S = 20.0  # of audio that waits for a stalled disk; more is dropped
_WAKE_INTERVAL_S = 0.1  # also about as much as a killed process loses
_CLOSE_TIMEOUT_S = 10.0


class _Parcel(NamedTuple):
    """A block, on its way from the live path to the worker."""

    first_frame: int
    block: np.ndarray
    events: Sequence[VoiceEvent]
    recording: bool


class Recorder:
    """Cuts each of `channels` into phrases, and saves them in `folder` while `recording` is true.

    Give it what the processor was given, from one thread. `on_phrase` and `warn` are called from another.
    """

    def __init__(
        self,
        folder: Path | None,
        sample_rate: float,
        channels: Sequence[int],
        on_phrase: Callable[[Phrase], None],
        warn: Callable[[str], None],
        rests_s: Mapping[int, float] | None = None,  # by channel
    ) -> None:
        if folder is not None:
            _check_writable(folder)
        self.recording = folder is not None
        self._folder, self._warn = folder, warn
        self._columns = np.array(channels) - 1
        self._tracks = [
            RecorderTrack(folder, round(sample_rate), n, on_phrase, warn, (rests_s or {}).get(n))
            for n in channels
        ]
        self._max_backlog_frames = MAX_BACKLOG_S * sample_rate
        self._gap_frames = round(GAP_S * sample_rate)
        self._parcels: deque[_Parcel] = deque()
        # Each counter has one writer, so neither thread needs a lock.
        self._clock_frames = self._sent_frames = self._dropped_frames = self._drop_until_frame = 0
        self._worker_clock_frames = self._taken_frames = self._reported_frames = 0
        self._closing = threading.Event()
        self._worker = threading.Thread(target=self._work, name="hairpin-recorder", daemon=True)
        self._worker.start()

    def feed(self, block: np.ndarray, events: Sequence[Event]) -> None:
        """Copy a block, which may be empty, with the events that the processor returned for it."""
        if self._sent_frames - self._taken_frames > self._max_backlog_frames:
            # Events are lost too, so the gap must be long enough to end the phrase without them.
            self._drop_until_frame = self._clock_frames + self._gap_frames
        if self._clock_frames < self._drop_until_frame:
            self._dropped_frames += len(block)
        elif len(block) or events:
            columns = block[:, None] if block.ndim == 1 else block
            copy = columns.take(self._columns, axis=1) if len(block) else np.empty((0, len(self._columns)))
            kept = [event for event in events if isinstance(event, VoiceEvent)]
            self._parcels.append(_Parcel(self._clock_frames, copy, kept, self.recording))
            self._sent_frames += len(block)
        self._clock_frames += len(block)

    def skip(self, frames: int) -> None:
        """That much input was lost or muted."""
        self._clock_frames += frames

    def close(self) -> None:
        """Save the phrases under way, and stop."""
        self._closing.set()
        self._worker.join(_CLOSE_TIMEOUT_S)
        if self._worker.is_alive():
            self._warn(f"Gave up waiting for {self._folder}. Record there again to recover the last phrase.")

    def _work(self) -> None:
        if self._folder is not None:
            recover_drafts(self._folder, self._warn)
        closing = False
        while not closing:
            closing = self._closing.wait(_WAKE_INTERVAL_S)
            clock_frames = self._clock_frames  # read first: every block before it is already waiting
            parcels = [self._parcels.popleft() for _ in range(len(self._parcels))]
            for run in _unbroken_runs(parcels):
                self._take(run)
            self._skip_to(clock_frames)
            if lost := self._dropped_frames - self._reported_frames:
                self._reported_frames += lost
                self._warn("The recorder fell behind and left out some audio. Record on a faster disk.")
        for track in self._tracks:
            track.stop()

    def _take(self, run: list[_Parcel]) -> None:
        self._skip_to(run[0].first_frame)
        block = np.concatenate([parcel.block for parcel in run], dtype=np.float32)
        block[~np.isfinite(block)] = 0
        events = [event for parcel in run for event in parcel.events]
        for track, samples in zip(self._tracks, block.T, strict=True):
            track.feed(samples, events, run[0].recording)
        self._worker_clock_frames += len(block)
        self._taken_frames += len(block)

    def _skip_to(self, frame: int) -> None:
        if (missing := frame - self._worker_clock_frames) > 0:
            self._worker_clock_frames = frame
            for track in self._tracks:
                track.skip(missing)


def _unbroken_runs(parcels: list[_Parcel]) -> list[list[_Parcel]]:
    """Parcels grouped so that no group has a gap or a change of `recording` in it."""
    runs: list[list[_Parcel]] = []
    expected = None
    for parcel in parcels:
        if (parcel.first_frame, parcel.recording) != expected:
            runs.append([])
        runs[-1].append(parcel)
        expected = (parcel.first_frame + len(parcel.block), parcel.recording)
    return runs


def _check_writable(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try_writing_in(folder)
    except OSError as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise HairpinError(f"Cannot record in {folder}: {reason}. Choose a writable folder.") from None
