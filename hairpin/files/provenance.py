"""Tell a recording, which no export may replace, from an earlier export of Hairpin's own."""

import re
import struct
import zlib
from pathlib import Path

# The first bytes of audio containers, and of a MIDI file.
_RECORDING = re.compile(
    rb"RIFF|RIFX|RF64|BW64|riff|FORM|caff|fLaC|OggS|\.snd|wvpk|MAC |ID3|#!AMR|MThd|....ftyp"
    rb"|\x1a\x45\xdf\xa3|\x30\x26\xb2\x75|\xff[\xe2\xe3\xf0-\xfb]",
    re.DOTALL,
)
_RECORDING_SUFFIXES = (".wav", ".mid", ".midi")  # whatever is in them: a damaged header can be mended
_SEAL = struct.Struct("<4sII")  # a RIFF chunk that holds the checksum of all before it
_SEAL_ID, _CHECKSUM_BYTES = b"hpin", 4
_MIDI_HEADER = re.compile(rb"MThd\0\0\0\x06\0\x01..\x03\xc0", re.DOTALL)  # type 1, at 960 ticks a beat
_VOICE_TRACK = re.compile(rb"\0\xff\x03.(Channel \d+|MPE)\0[\xb0-\xbf]\x65\0", re.DOTALL)
_CHUNK = struct.Struct(">4sI")


def sealed(wav: bytes) -> bytes:
    """A WAV file that is known as Hairpin's until something changes it. A tag would outlive an editor."""
    wav += bytes(len(wav) % 2)
    content = b"RIFF" + struct.pack("<I", len(wav) + _SEAL.size - 8) + wav[8:]
    return content + _SEAL.pack(_SEAL_ID, _CHECKSUM_BYTES, zlib.crc32(content))


def is_users_recording(path: Path) -> bool:
    """Whether there is audio or MIDI at `path` that is not an export of Hairpin's."""
    named_so = path.suffix.lower() in _RECORDING_SUFFIXES
    try:
        if not path.is_file():
            return False
    except OSError:  # writing will say what is wrong with the name
        return False
    try:
        with path.open("rb") as file:
            head = file.read(16)
            if not head or not (named_so or _RECORDING.match(head)):
                return False
            file.seek(max(0, path.stat().st_size - _SEAL.size))
            has_seal = file.read().startswith(_SEAL_ID)
        if has_seal:
            return not _is_unchanged(path.read_bytes())
        return not (_MIDI_HEADER.match(head) and _has_only_voice_tracks(path.read_bytes()))
    except OSError:  # a file that cannot be read can still be replaced
        return named_so


def _is_unchanged(content: bytes) -> bool:
    return content[-_SEAL.size :] == _SEAL.pack(_SEAL_ID, _CHECKSUM_BYTES, zlib.crc32(content[: -_SEAL.size]))


def _has_only_voice_tracks(content: bytes) -> bool:
    """After the header and the markers, every release names each track and then sets up the synthesiser."""
    starts, place = [], 0
    while place + _CHUNK.size <= len(content):
        starts.append(place + _CHUNK.size)
        place = starts[-1] + _CHUNK.unpack_from(content, place)[1]
    return len(starts) > 2 and all(_VOICE_TRACK.match(content, start) for start in starts[2:])
