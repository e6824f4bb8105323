"""One channel of the recorder: its phrases go from the cutter to the disk and to a listener."""

from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hairpin.models.events import VoiceEvent
from hairpin.stream.phrases.cutter import Cut, PhraseCutter
from hairpin.stream.phrases.drafts import Draft
from hairpin.stream.phrases.sidecar import Sidecar


class Phrase(NamedTuple):
    channel: int
    start: float  # of the first sample, in seconds on the input's clock
    samples: np.ndarray
    sample_rate: int
    path: Path | None  # None if it was not saved


class RecorderTrack:
    def __init__(
        self,
        folder: Path | None,
        sample_rate: int,
        channel: int,
        on_phrase: Callable[[Phrase], None],
        warn: Callable[[str], None],
        rest_s: float | None = None,
    ) -> None:
        self._folder, self._sample_rate, self._channel = folder, sample_rate, channel
        self._on_phrase, self._warn = on_phrase, warn
        self._cutter = PhraseCutter(sample_rate, rest_s)
        self._began = datetime.now().astimezone()
        self._saving_in: Path | None = None
        self._draft: Draft | None = None
        self._disk_failed = False  # until a phrase is saved again

    def feed(self, samples: np.ndarray, events: list[VoiceEvent], recording: bool) -> None:
        if self._saving_in and not recording:
            self.stop()
        self._saving_in = self._folder if recording else None
        self._deliver(self._cutter.feed(samples, [e for e in events if e.channel == self._channel]))
        first_frame = self._cutter.first_frame
        if self._saving_in and first_frame is not None and len(samples) and not self._disk_failed:
            draft = self._draft = self._draft or self._new_draft(self._saving_in, first_frame)
            try:
                draft.extend(self._cutter.samples_from(first_frame + draft.frames), self._cutter.events)
            except OSError as error:
                self._report(error)

    def skip(self, frames: int) -> None:
        self._deliver(self._cutter.skip(frames))

    def stop(self) -> None:
        self._deliver(self._cutter.cut_now("stop"))

    def _deliver(self, cuts: list[Cut]) -> None:
        for cut in cuts:
            path = self._save(self._saving_in, cut) if self._saving_in else None
            start = cut.first_frame / self._sample_rate
            self._on_phrase(Phrase(self._channel, start, cut.samples, self._sample_rate, path))

    def _save(self, folder: Path, cut: Cut) -> Path | None:
        draft, self._draft = self._draft or self._new_draft(folder, cut.first_frame), None
        try:
            path = draft.finish(cut.samples, cut.events, cut.ending)
        except OSError as error:
            self._report(error)
            return None
        if self._disk_failed:
            self._disk_failed = False
            self._warn(f"Channel {self._channel} is being recorded in {folder} again.")
        return path

    def _new_draft(self, folder: Path, first_frame: int) -> Draft:
        start = first_frame / self._sample_rate
        recorded = (self._began + timedelta(seconds=start)).isoformat(timespec="milliseconds")
        heading = Sidecar(
            recorded=recorded, channel=self._channel, sample_rate=self._sample_rate, start=start
        )
        return Draft(folder, heading)

    def _report(self, error: OSError) -> None:
        if not self._disk_failed:
            self._disk_failed = True
            self._warn(
                f"Cannot record channel {self._channel} in {self._folder}: {error.strerror}. "
                "The analysis goes on, and recording resumes when the disk can be written to."
            )
