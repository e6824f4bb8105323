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

from hairpin.dsp.full_scale import LARGEST_SAMPLE, integer_bits, oversized_peak
from hairpin.dsp.mixdown import mixdown_weights
from hairpin.errors import HairpinError
from hairpin.files.audio.decoders import UndecodableError, choose_decoder
from hairpin.files.audio.rewriting import RewriteWatch

Warn = Callable[[str], None]

# For finding audio in a folder. A file that is named outright is read by its content, whatever its suffix.
AUDIO_SUFFIXES = frozenset(
    {".wav", ".wave", ".bwf", ".rf64", ".w64", ".aif", ".aiff", ".aifc", ".caf", ".au", ".flac", ".wv"}
    | {".ogg", ".oga", ".opus", ".mp3", ".m4a", ".aac", ".mp4", ".3gp", ".webm", ".wma"}
)
# A header that states anything else is damaged.
SAMPLE_RATES_HZ = range(1000, 768_001)
_SANE_CHANNELS = range(1, 257)


class AudioFile:
    """An open audio file. Each call of `blocks` or `mono_blocks` reads from the start; use one at a time."""

    def __init__(self, name: str, file: BinaryIO, warn: Warn, max_seconds: float) -> None:
        self._name, self._warn, self._max_seconds = name, warn, max_seconds
        self._warned: set[str] = set()
        self._watch = RewriteWatch(file)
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
        self._gain = self._gain_to_full_scale() if self._decoder.is_float else 1.0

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

    def _gain_to_full_scale(self) -> float:
        if not (peak := max(map(oversized_peak, self._decoded()))):
            return 1.0
        bits = integer_bits(peak)
        self._warn_once(f"holds floats on the scale of {bits}-bit integers; they are brought to full scale.")
        return 2.0 ** (1 - bits)

    def _chunks(self) -> Iterator[np.ndarray]:
        done = 0
        for chunk in self._decoded():
            if not (chunk.min() >= -LARGEST_SAMPLE and chunk.max() <= LARGEST_SAMPLE):
                self._warn_once("has NaN or infinite samples; they are filled in from their neighbours.")
                _fill_in_bad_samples(chunk)
            done += len(chunk)
            yield chunk if self._gain == 1 else chunk * self._gain
        if fault := self._decoder.fault:
            self._warn_once(f"{fault}; using the {done / self.sample_rate:.2f} s that it holds.")

    def _decoded(self) -> Iterator[np.ndarray]:
        """Another file's samples must not be played at this one's rate."""
        done, changed = 0, HairpinError(f"{self._name} was moved or changed while it was read. Try again.")
        try:
            if self._watch.has_lost_its_name():
                raise changed
            for chunk in filter(len, self._decoder.chunks()):
                if self._watch.is_rewritten():
                    raise changed
                done += len(chunk)
                self._check_length(done)
                yield chunk
            if self._watch.is_rewritten():
                raise changed
        except UndecodableError:
            raise changed from None
        except OSError as error:
            raise HairpinError(f"Cannot read {self._name}: {error.strerror}.") from None
        self._check_length(done)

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
def open_audio(
    path: str | Path, warn: Warn, max_seconds: float = np.inf, *, as_copy: bool = False
) -> Iterator[AudioFile]:
    """Open a file or a pipe. Errors and warnings name it as it was given.

    `as_copy` reads a temporary copy, which leaves the file free to be moved or exported again.
    """
    if "\0" in str(path):
        raise HairpinError(f"{str(path)!r} has a NUL character, which no file's name can. Take it out.")
    with ExitStack() as stack:
        try:
            file = stack.enter_context(_open_seekable(Path(path), as_copy))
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
def _open_seekable(path: Path, as_copy: bool) -> Iterator[BinaryIO]:
    mode = path.stat().st_mode
    if stat.S_ISDIR(mode):
        raise HairpinError(f"{path} is a folder. Name the audio files in it.")
    if not stat.S_ISREG(mode) and not stat.S_ISFIFO(mode):
        raise HairpinError(f"{path} is not a file. Name an audio file.")
    with ExitStack() as stack:
        if as_copy or stat.S_ISFIFO(mode):
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), path.name)
            with path.open("rb") as original, copy.open("wb") as spool:
                shutil.copyfileobj(original, spool)
            path = copy
        yield stack.enter_context(path.absolute().open("rb"))


def _fill_in_bad_samples(chunk: np.ndarray) -> None:
    """Interpolate in place. A zero in the middle of a loud note would be a click, and so an attack."""
    times = np.arange(len(chunk))
    for samples in chunk.T:
        good = np.abs(samples) <= LARGEST_SAMPLE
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
