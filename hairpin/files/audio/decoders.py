"""Two decoders behind one interface: libsndfile, and FFmpeg for what it cannot read well."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, groupby
from typing import TYPE_CHECKING, BinaryIO, Protocol

import numpy as np
import soundfile

from hairpin.files.audio.headers import PatchedFile, find_repairs

if TYPE_CHECKING:
    import av

CHUNK_FRAMES = 32768
# MP3 is left to FFmpeg: libsndfile guesses the length of a file without a length tag, and stops at its guess.
_SNDFILE_MAGIC = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"caff", b"fLaC", b"OggS", b".snd")
# No playlist formats, which would make FFmpeg open other files and addresses.
_FFMPEG_FORMATS = "aac,ac3,aiff,amr,ape,asf,au,avi,caf,flac,matroska,mov,mp3,ogg,w64,wav,wv"
_UNKNOWN_LENGTH = 1 << 62  # libsndfile reports the largest count there is
_LENGTH_TOLERANCE_S = 0.15  # lossy codecs count their priming and padding in the stated length

CUT_SHORT = "is cut short or damaged"
NEVER_CLOSED = "was never closed by its recorder"


class UndecodableError(Exception):
    """The file is no audio that this decoder knows."""


class Decoder(Protocol):
    sample_rate: int
    channels: int
    frames: int | None
    is_float: bool  # so that it may go past full scale
    fault: str | None  # what is wrong with the file, known once `chunks` has run to its end

    def chunks(self) -> Iterator[np.ndarray]:
        """The audio from its start, as float32 arrays of (frames, channels). It opens the file by name."""


def choose_decoder(file: BinaryIO) -> Decoder:
    """`file` must be open, seekable and named by an absolute path."""
    file.seek(0)
    if file.read(4) in _SNDFILE_MAGIC:
        with suppress(soundfile.LibsndfileError):
            return _Sndfile(file)
    return _Ffmpeg(file.name)


class _ForwardOnly(soundfile.SoundFile):
    def seekable(self) -> bool:
        # soundfile seeks after every read, which fails in a FLAC file that is cut short or has no length.
        return False


class _Sndfile:
    def __init__(self, file: BinaryIO) -> None:
        self._file, self._repairs = file, find_repairs(file)
        with self._open() as sound:
            self.sample_rate, self.channels = sound.samplerate, sound.channels
            self.frames = sound.frames if sound.frames < _UNKNOWN_LENGTH else None
            cut_short = self._repairs.cut_short or "Junk after the last page" in sound.extra_info
            self.is_float = sound.subtype in ("FLOAT", "DOUBLE")
            self._padded = self._repairs.padded_24_bit and sound.subtype == "PCM_32"
        self.fault = CUT_SHORT if cut_short else NEVER_CLOSED if self._repairs.never_closed else None

    def _open(self) -> soundfile.SoundFile:
        name = self._file.name
        if self._repairs.patches or name.lower().endswith(".raw"):  # soundfile would trust that suffix
            self._file.seek(0)
            return _ForwardOnly(PatchedFile(self._file, self._repairs.patches))
        return _ForwardOnly(name if sys.platform == "win32" else os.fsencode(name))

    def chunks(self) -> Iterator[np.ndarray]:
        done = 0
        try:
            sound = self._open()
        except soundfile.LibsndfileError as error:
            raise UndecodableError from error
        with sound:
            while True:
                chunk = np.empty((CHUNK_FRAMES, self.channels), np.int32 if self._padded else np.float32)
                try:
                    count = len(sound.read(CHUNK_FRAMES, out=chunk))
                except soundfile.LibsndfileError:
                    self.fault = CUT_SHORT
                    with suppress(soundfile.LibsndfileError):
                        yield chunk[: max(sound.tell() - done, 0)]
                    return
                if not count:
                    break
                done += count
                yield _unpad(chunk[:count]) if self._padded else chunk[:count]
        if self.frames and done < self.frames:
            self.fault = CUT_SHORT


def _unpad(words: np.ndarray) -> np.ndarray:
    """The WAV standard puts 24 bits at the top of a word, and ALSA's recorder puts them at the bottom."""
    at_bottom = (words & 0xFF).any() and np.isin(words >> 24, (0, -1)).all()
    return (words << 8 if at_bottom else words).astype(np.float32) / 2**31


class _Ffmpeg:
    def __init__(self, path: str) -> None:
        import av

        self._path = path
        self.fault: str | None = None
        try:
            with self._open() as container:
                stream = container.streams.audio[0]
                codec = stream.codec_context
                self.sample_rate, self.channels = codec.sample_rate, codec.channels
                self._layout = codec.layout.name
                self.is_float = codec.name.startswith(("pcm_f", "wavpack"))
                # Without a length tag, which also gives the start time, FFmpeg guesses from the bit rate.
                guessed = container.format.name in ("mp3", "aac", "ac3", "amr") and not stream.start_time
                seconds = 0 if guessed else (stream.duration or 0) * (stream.time_base or 0)
                self.frames = round(seconds * self.sample_rate) or None
        except (av.FFmpegError, OSError, IndexError, AttributeError, ValueError) as error:
            raise UndecodableError from error

    def _open(self) -> "av.container.InputContainer":
        import av

        options = {"format_whitelist": _FFMPEG_FORMATS, "protocol_whitelist": "file"}
        # Before version 19, PyAV raises on a tag that is not UTF-8 unless told not to.
        lenient: dict = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
        return av.open(f"file:{self._path}", "r", container_options=options, **lenient)

    def chunks(self) -> Iterator[np.ndarray]:
        import av

        done = 0
        # Joined files can change their rate or channels midway, and a resampler takes only one kind.
        for _, frames in groupby(self._decode(), lambda f: (f.format.name, f.layout.name, f.sample_rate)):
            resampler = av.AudioResampler("flt", self._layout, self.sample_rate, CHUNK_FRAMES)
            try:
                for frame in chain(frames, [None]):  # None makes the resampler give up what it holds
                    for converted in resampler.resample(frame):
                        done += converted.samples
                        yield converted.to_ndarray().reshape(-1, self.channels).copy()
            except (av.FFmpegError, ValueError):
                self.fault = CUT_SHORT
        if self.frames and done < self.frames - _LENGTH_TOLERANCE_S * self.sample_rate:
            self.fault = CUT_SHORT

    def _decode(self) -> Iterator["av.AudioFrame"]:
        import av

        try:
            container = self._open()
        except av.FFmpegError as error:
            raise UndecodableError from error
        with container:
            try:
                for packet in container.demux(container.streams.audio[0]):
                    try:
                        yield from packet.decode()
                    except av.FFmpegError:
                        self.fault = CUT_SHORT
            except av.FFmpegError:
                self.fault = CUT_SHORT
