"""Mend, in memory, the headers that interrupted recorders and pipes leave on uncompressed audio.

libsndfile believes a header: it reads nothing from a take whose length was never filled in, and says
nothing when a file is shorter than it claims.
"""

import io
import struct
from dataclasses import dataclass, field
from typing import Any, BinaryIO, NamedTuple


class _Layout(NamedTuple):
    """How a container lays out its chunks."""

    first_chunk: int
    size_format: str
    alignment: int
    audio_id: bytes
    preamble: int = 0  # bytes of the audio chunk that its size counts but that are no samples


_LAYOUTS = {
    b"RIFF": _Layout(12, "<I", 2, b"data"),
    b"RIFX": _Layout(12, ">I", 2, b"data"),
    b"RF64": _Layout(12, "<I", 2, b"data"),
    b"FORM": _Layout(12, ">I", 2, b"SSND", preamble=8),
    b"caff": _Layout(8, ">Q", 1, b"data", preamble=4),
}
_MAX_CHUNKS = 1000
# A writer that cannot seek back claims about 2 or 4 GiB: sox, arecord and ffmpeg each have their own number.
_PLACEHOLDERS = (range(0x7F000000, 0x80000100), range(0xFFFF0000, 1 << 32), range(1 << 62, 1 << 64))
_TAGS = (b"ID3", b"TAG", b"APETAGEX")  # taggers append these outside any chunk


@dataclass
class Repairs:
    patches: dict[int, bytes] = field(default_factory=dict)  # by offset in the file
    cut_short: bool = False
    never_closed: bool = False
    padded_24_bit: bool = False  # three bytes of sample in four of storage, now declared as 32 bits


def find_repairs(file: BinaryIO) -> Repairs:
    """What must change in the header of a WAV, RF64, AIFF or CAF file for all its audio to be read."""
    repairs, magic = Repairs(), _read(file, 0, 4)
    if layout := _LAYOUTS.get(magic):
        try:
            bodies = _chunk_bodies(file, layout)
            if layout.audio_id in bodies:
                _mend_length(file, layout, bodies, repairs)
            if magic in (b"RIFF", b"RF64") and b"fmt " in bodies:
                _mend_sample_width(file, bodies[b"fmt "], repairs)
        except struct.error:
            pass  # the file ends inside its header, and the decoder will refuse it
    return repairs


def _read(file: BinaryIO, offset: int, count: int) -> bytes:
    file.seek(offset)
    return file.read(count)


def _number(file: BinaryIO, offset: int, number_format: str) -> int:
    return int(struct.unpack(number_format, _read(file, offset, struct.calcsize(number_format)))[0])


def _chunk_bodies(file: BinaryIO, layout: _Layout) -> dict[bytes, int]:
    """Where each chunk's body starts, up to and including the audio."""
    bodies, offset, file_size = {}, layout.first_chunk, file.seek(0, io.SEEK_END)
    for _ in range(_MAX_CHUNKS):
        body = offset + 4 + struct.calcsize(layout.size_format)
        if body > file_size or layout.audio_id in bodies:
            break
        bodies[_read(file, offset, 4)] = body
        size = _number(file, offset + 4, layout.size_format)
        offset = body + size + size % layout.alignment
    return bodies


def _mend_length(file: BinaryIO, layout: _Layout, bodies: dict[bytes, int], repairs: Repairs) -> None:
    body, size_format = bodies[layout.audio_id], layout.size_format
    size_at = body - struct.calcsize(size_format)
    if b"ds64" in bodies:
        size_at, size_format = bodies[b"ds64"] + 8, "<Q"
    claimed, present = _number(file, size_at, size_format), file.seek(0, io.SEEK_END) - body
    if claimed > present:
        repairs.cut_short = not any(claimed in sizes for sizes in _PLACEHOLDERS)
    elif claimed > layout.preamble and _number(file, 4, layout.size_format) + 8 == body + present:
        return  # the size of the whole file was filled in, so whatever follows the audio is meant to
    elif _audio_goes_on(file, layout, body + max(claimed, layout.preamble)):
        repairs.never_closed = True
    else:
        return
    largest = 256 ** struct.calcsize(size_format) - 2
    repairs.cut_short |= present > largest
    repairs.patches[size_at] = struct.pack(size_format, min(present, largest))


def _audio_goes_on(file: BinaryIO, layout: _Layout, end: int) -> bool:
    """Whether what follows the audio's stated end is more samples, and not a chunk or a tag."""
    header_bytes, file_size = 4 + struct.calcsize(layout.size_format), file.seek(0, io.SEEK_END)
    if file_size - end <= header_bytes:
        return False
    for offset in (end, end + 1):  # writers disagree about the pad byte
        header = _read(file, offset, header_bytes)
        named = all(0x20 <= byte < 0x7F for byte in header[:4])
        if header.startswith(_TAGS) or (named and _number(file, offset + 4, layout.size_format) < file_size):
            return False
    return True


def _mend_sample_width(file: BinaryIO, body: int, repairs: Repairs) -> None:
    channels, frame_bytes, bits = (_number(file, body + at, "<H") for at in (2, 12, 14))
    extensible = _number(file, body, "<H") == 0xFFFE
    valid_bits = _number(file, body + 18, "<H") if extensible else bits
    if frame_bytes == 4 * channels and valid_bits == 24:
        repairs.padded_24_bit = True
        repairs.patches[body + 14] = struct.pack("<H", 32)


class PatchedFile(io.RawIOBase):
    """A read-only view of `file` with some bytes replaced."""

    def __init__(self, file: BinaryIO, patches: dict[int, bytes]) -> None:
        self._file, self._patches = file, patches

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        try:
            return self._file.seek(offset, whence)
        except (OSError, ValueError):  # a damaged size points anywhere, and a C library cannot catch
            return -1

    def tell(self) -> int:
        return self._file.tell()

    def readinto(self, buffer: Any) -> int:
        start = self._file.tell()
        content = bytearray(self._file.read(len(buffer)))
        for offset, patch in self._patches.items():
            for index, byte in enumerate(patch, offset - start):
                if 0 <= index < len(content):
                    content[index] = byte
        buffer[: len(content)] = content
        return len(content)
