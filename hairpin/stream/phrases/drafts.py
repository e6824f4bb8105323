"""Write a phrase to disk while it is played, so that a crash loses next to nothing.

A draft is two hidden files: a WAV file of unstated length, and a journal with the sidecar's heading and
then one event a line. Only a whole phrase gets a visible name.
"""

import os
import secrets
import struct
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import BinaryIO

import msgspec
import numpy as np
from msgspec.structs import replace

from hairpin.files.safe_writing import lock, name_if_free, write_at
from hairpin.models.events import VoiceEvent
from hairpin.stream.phrases.cutter import Ending
from hairpin.stream.phrases.sidecar import Sidecar, counted_from, decode_sidecar, encode_sidecar

_PREFIX = ".hairpin-"
_WAV_HEADER = struct.Struct("<4sI4s 4sIHHIIHHH 4sII 4sI")
_IEEE_FLOAT, _SAMPLE_BYTES = 3, 4
_UNSTATED_FRAMES = 0x7FFF0000 // _SAMPLE_BYTES  # as in a pipe: readers go on to the end of the file
_EVENT_DECODER = msgspec.json.Decoder(VoiceEvent)


class Draft:
    """A phrase being written. Both methods raise OSError. `finish` makes up for a failed `extend`."""

    def __init__(self, folder: Path, heading: Sidecar) -> None:
        self.frames = 0
        self._heading, self._events_written = heading, 0
        self._path = folder / f"{_PREFIX}{secrets.token_hex(6)}.part"
        self._audio: BinaryIO | None = None

    def extend(self, samples: np.ndarray, all_events: Sequence[VoiceEvent]) -> None:
        """Add the samples that follow `frames`, and the events that are new."""
        audio = self._audio or self._begin()
        write_at(audio, _WAV_HEADER.size + self.frames * _SAMPLE_BYTES, samples.astype("<f4").data)
        self.frames += len(samples)
        if fresh := counted_from(self._heading.start, all_events[self._events_written :]):
            with self._path.with_suffix(".journal").open("ab") as journal:
                journal.write(msgspec.json.Encoder().encode_lines(fresh))
            self._events_written = len(all_events)

    def finish(self, samples: np.ndarray, events: Sequence[VoiceEvent], ending: Ending) -> Path:
        """Save the whole phrase under its own name. After a failure, what was written can be recovered."""
        with self._audio or self._begin() as audio:
            self.extend(samples[self.frames :], events)
            own_events = tuple(counted_from(self._heading.start, events))
            sidecar = replace(self._heading, frames=len(samples), ending=ending, events=own_events)
            return _publish(self._path, audio, sidecar)

    def _begin(self) -> BinaryIO:
        self._path.parent.mkdir(exist_ok=True)
        audio = self._path.open("xb", buffering=0)
        try:
            lock(audio)
            write_at(audio, 0, _wav_header(self._heading.sample_rate, _UNSTATED_FRAMES))
            self._path.with_suffix(".journal").write_bytes(encode_sidecar(self._heading))
        except OSError:
            audio.close()
            _remove_draft(self._path)
            raise
        self._audio = audio
        return audio


def recover_drafts(folder: Path, warn: Callable[[str], None]) -> None:
    """Give a name to each phrase that a killed process or a full disk left unfinished."""
    for journal in sorted(folder.glob(f"{_PREFIX}*.journal")):
        path = journal.with_suffix(".part")
        try:
            if saved := _recover(path):
                warn(f"Recovered an interrupted phrase as {saved}.")
        except (BlockingIOError, FileNotFoundError):
            continue  # another Hairpin is writing it, or has just finished
        except (OSError, ValueError, msgspec.DecodeError) as error:
            reason = error.strerror if isinstance(error, OSError) else error
            warn(f"Left the interrupted phrase {path} as it is: {reason}. It can be opened as a WAV file.")


def _recover(path: Path) -> Path | None:
    if sys.platform == "win32":
        try:
            path.rename(path)  # fails while another process has the file open
        except PermissionError:
            return None
    with path.open("r+b", buffering=0) as audio:
        lock(audio)
        heading, *lines = path.with_suffix(".journal").read_bytes().split(b"\n")
        sidecar, events = decode_sidecar(heading), []
        for line in lines:
            with suppress(msgspec.DecodeError):  # a line that was being written
                events.append(_EVENT_DECODER.decode(line))
        already_saved = os.fstat(audio.fileno()).st_nlink > 1
        if (frames := _frames_in(audio)) and not already_saved:
            return _publish(path, audio, replace(sidecar, frames=frames, events=tuple(events)))
    _remove_draft(path)
    return None


def _publish(draft: Path, audio: BinaryIO, sidecar: Sidecar) -> Path:
    audio.truncate(_WAV_HEADER.size + sidecar.frames * _SAMPLE_BYTES)
    write_at(audio, 0, _wav_header(sidecar.sample_rate, sidecar.frames))
    os.fsync(audio.fileno())
    with draft.with_suffix(".sidecar").open("wb", buffering=0) as file:
        write_at(file, 0, encode_sidecar(sidecar))
        os.fsync(file.fileno())
    if sys.platform == "win32":
        audio.close()  # an open file cannot be renamed; elsewhere it stays open, for its lock
    stem = f"{datetime.fromisoformat(sidecar.recorded):%Y%m%d-%H%M%S}-ch{sidecar.channel}"
    stem += "-recovered" if sidecar.ending == "interrupted" else ""
    names = (draft.with_name(f"{stem}_{n}.wav" if n > 1 else f"{stem}.wav") for n in count(1))
    # The sidecar goes first and claims the name, so that no audio file is ever without one.
    saved = next(
        name
        for name in names
        if not os.path.lexists(name)
        and name_if_free(draft.with_suffix(".sidecar"), name.with_suffix(".json"))
        and name_if_free(draft, name)
    )
    _remove_draft(draft)
    return saved


def _remove_draft(path: Path) -> None:
    for suffix in (".sidecar", ".part", ".journal"):
        with suppress(OSError):
            path.with_suffix(suffix).unlink()


def _frames_in(audio: BinaryIO) -> int:
    return max(0, audio.seek(0, os.SEEK_END) - _WAV_HEADER.size) // _SAMPLE_BYTES


def _wav_header(sample_rate: int, frames: int) -> bytes:
    """For mono 32-bit float, which holds any device's samples exactly."""
    size = frames * _SAMPLE_BYTES
    layout = (_IEEE_FLOAT, 1, sample_rate, sample_rate * _SAMPLE_BYTES, _SAMPLE_BYTES, 8 * _SAMPLE_BYTES, 0)
    riff = (b"RIFF", _WAV_HEADER.size - 8 + size, b"WAVE")
    return _WAV_HEADER.pack(*riff, b"fmt ", 18, *layout, b"fact", 4, frames, b"data", size)
