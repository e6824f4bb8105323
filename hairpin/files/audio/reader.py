"""Read audio files in blocks, whatever their format and state."""

import os
import shutil
import stat
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

import numpy as np

from hairpin.dsp.mixdown import mixdown_weights
from hairpin.errors import HairpinError
from hairpin.files.audio.decoders import UndecodableError, choose_decoder

Warn = Callable[[str], None]

# For finding audio in a folder. A file that is named outright is read by its content, whatever its suffix.
AUDIO_SUFFIXES = frozenset(
    {".wav", ".wave", ".bwf", ".rf64", ".w64", ".aif", ".aiff", ".aifc", ".caf", ".au", ".flac", ".wv"}
    | {".ogg", ".oga", ".opus", ".mp3", ".m4a", ".aac", ".mp4", ".3gp", ".webm", ".wma"}
)
# A header that states anything else is damaged.
SAMPLE_RATES_HZ = range(1000, 768_001)
_SANE_CHANNELS = range(1, 257)
# Some float files are scaled like 32-bit integers. Anything larger is damage, and its square would overflow.
_LARGEST_SAMPLE = 2.0**32


class AudioFile:
    """An open audio file. Each call of `blocks` or `mono_blocks` reads from the start; use one at a time."""

    def __init__(self, name: str, file: BinaryIO, warn: Warn, max_seconds: float) -> None:
        self._name, self._warn, self._max_seconds = name, warn, max_seconds
        self._warned: set[str] = set()
        try:
            self._decoder = choose_decoder(file)
        except UndecodableError:
            raise HairpinError(
                f"{name} is not audio that Hairpin can read, or its header is damaged. "
                "Use WAV, AIFF, CAF, FLAC, Ogg, Opus, MP3 or M4A."
            ) from None
        self.sample_rate: int = self._decoder.sample_rate
        self.channels: int = self._decoder.channels
        self.frames: int | None = self._decoder.frames  # as the header states it: a damaged file has fewer
        if self.sample_rate not in SAMPLE_RATES_HZ or self.channels not in _SANE_CHANNELS:
            raise HairpinError(
                f"{name} has a damaged header: it states {self.sample_rate} Hz and {self.channels} "
                "channels. Export it again."
            )
        if self.frames is not None:
            self._check_length(self.frames)

    def blocks(self, block_frames: int) -> Iterator[np.ndarray]:
        """Finite float32 arrays of (block_frames, channels). The last may be shorter."""
        return _in_blocks(self._chunks(), block_frames)

    def mono_blocks(self, block_frames: int) -> Iterator[np.ndarray]:
        """The same in one dimension. A file with several channels is read twice, first to weigh them."""
        if self.channels == 1:
            return _in_blocks((chunk[:, 0] for chunk in self._chunks()), block_frames)
        weights = self.channel_weights
        return _in_blocks((np.einsum("tc,c->t", chunk, weights) for chunk in self._chunks()), block_frames)

    @cached_property
    def channel_weights(self) -> np.ndarray:
        """What each counts for in `mono_blocks`."""
        return mixdown_weights(self._chunks(), self.channels)

    def _chunks(self) -> Iterator[np.ndarray]:
        done = 0
        try:
            for chunk in filter(len, self._decoder.chunks()):
                if not (chunk.min() >= -_LARGEST_SAMPLE and chunk.max() <= _LARGEST_SAMPLE):
                    self._warn_once("has NaN or infinite samples; they are filled in from their neighbours.")
                    _fill_in_bad_samples(chunk)
                done += len(chunk)
                self._check_length(done)
                yield chunk
        except OSError as error:
            raise HairpinError(f"Cannot read {self._name}: {error.strerror}.") from None
        self._check_length(done)
        if fault := self._decoder.fault:
            self._warn_once(f"{fault}; using the {done / self.sample_rate:.2f} s that it holds.")

    def _check_length(self, frames: int) -> None:
        if not frames:
            raise HairpinError(f"{self._name} has a header but no audio. Record or export it again.")
        if frames > self._max_seconds * self.sample_rate:
            raise HairpinError(
                f"{self._name} is longer than the limit of {self._max_seconds:g} s. Cut it into parts."
            )

    def _warn_once(self, complaint: str) -> None:
        if complaint not in self._warned:
            self._warned.add(complaint)
            self._warn(f"{self._name} {complaint}")


@contextmanager
def open_audio(path: str | Path, warn: Warn, max_seconds: float = np.inf) -> Iterator[AudioFile]:
    """Open a file or a pipe. Errors and warnings name it as it was given."""
    with ExitStack() as stack:
        try:
            file = stack.enter_context(_open_seekable(Path(path)))
            if not file.seek(0, os.SEEK_END):
                raise HairpinError(f"{path} is empty. Record or export it again.")
            audio = AudioFile(str(path), file, warn, max_seconds)
        except FileNotFoundError:
            raise HairpinError(f"{path} does not exist. Check the name and the folder.") from None
        except OSError as error:
            raise HairpinError(f"Cannot read {path}: {error.strerror}.") from None
        yield audio


def read_mono(path: str | Path, warn: Warn, max_seconds: float) -> tuple[np.ndarray, int]:
    """A whole file as one float32 channel, and its sample rate. A file over `max_seconds` is refused."""
    with open_audio(path, warn, max_seconds) as audio:
        return np.concatenate(list(audio.mono_blocks(1 << 20))), audio.sample_rate


@contextmanager
def _open_seekable(path: Path) -> Iterator[BinaryIO]:
    mode = path.stat().st_mode
    if stat.S_ISDIR(mode):
        raise HairpinError(f"{path} is a folder. Name the audio files in it.")
    if not stat.S_ISREG(mode) and not stat.S_ISFIFO(mode):
        raise HairpinError(f"{path} is not a file. Name an audio file.")
    with path.absolute().open("rb") as file:
        if stat.S_ISREG(mode):
            yield file
        else:
            with tempfile.TemporaryDirectory() as folder, Path(folder, "pipe").open("w+b") as spool:
                shutil.copyfileobj(file, spool)
                spool.flush()
                yield spool


def _fill_in_bad_samples(chunk: np.ndarray) -> None:
    """Interpolate in place. A zero in the middle of a loud note would be a click, and so an attack."""
    times = np.arange(len(chunk))
    for samples in chunk.T:
        good = np.abs(samples) <= _LARGEST_SAMPLE
        samples[~good] = np.interp(times[~good], times[good], samples[good]) if good.any() else 0


def _in_blocks(chunks: Iterable[np.ndarray], block_frames: int) -> Iterator[np.ndarray]:
    waiting, count = [], 0
    for chunk in chunks:
        waiting.append(chunk)
        count += len(chunk)
        if count >= block_frames:
            joined, count = np.concatenate(waiting), count % block_frames
            whole = len(joined) - count
            yield from (joined[start : start + block_frames] for start in range(0, whole, block_frames))
            waiting = [joined[whole:]]
    if count:
        yield np.concatenate(waiting)
