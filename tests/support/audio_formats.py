"""Write the same samples in every format, and in every state, that users bring."""

import struct

import av
import numpy as np
import soundfile


def with_libsndfile(container, subtype, **options):
    def write(path, samples, rate):
        with soundfile.SoundFile(
            path, "w", rate, samples[:1].size, subtype, format=container, **options
        ) as file:
            # libsndfile's Vorbis encoder overflows its stack on one long write.
            for start in range(0, len(samples), 8192):
                file.write(samples[start : start + 8192])

    return write


class _Pipe:
    """A file that cannot seek, so that its writer cannot go back to fill in the header."""

    def __init__(self, file):
        self.write = file.write


def with_ffmpeg(container, codec, piped=False, **options):
    def write(path, samples, rate):
        layout = "mono" if samples.ndim == 1 else "stereo"
        with path.open("wb") as file, av.open(_Pipe(file) if piped else file, "w", container, options) as out:
            stream = out.add_stream(codec, rate=rate, layout=layout)
            stream.codec_context.bit_rate = 128_000
            frame = av.AudioFrame.from_ndarray(samples.astype(np.float32).reshape(1, -1), "flt", layout)
            frame.sample_rate, frame.pts = rate, 0
            out.mux([*stream.encode(frame), *stream.encode(None)])

    return write


def edited(write, edit):
    def write_and_edit(path, samples, rate):
        write(path, samples, rate)
        path.write_bytes(edit(bytearray(path.read_bytes())))

    return write_and_edit


def stating(*fields):
    """An edit that overwrites numbers, each given as (marker, offset from it, struct format, value)."""

    def edit(content):
        for marker, offset, number_format, value in fields:
            struct.pack_into(number_format, content, content.index(marker) + offset, value)
        return content

    return edit


def _add_markers(content):
    cue = b"cue " + struct.pack("<II II4sIII", 28, 1, 1, 100, b"data", 0, 0, 100)
    label = b"LIST" + struct.pack("<I4s4sII", 21, b"adtl", b"labl", 9, 1) + b"solo\0\0"
    return _with_chunks(content, cue + label)


def _with_chunks(content, chunks):
    content += chunks
    return stating((b"RIFF", 4, "<I", len(content) - 8))(content)


WAV = with_libsndfile("WAV", "PCM_16")
AIFF = with_libsndfile("AIFF", "PCM_16")
CAF = with_libsndfile("CAF", "PCM_16")
RF64 = with_libsndfile("RF64", "PCM_16")

EIGHT_BIT = {"8-bit.wav": with_libsndfile("WAV", "PCM_U8")}
LOSSLESS = {
    "16-bit.wav": WAV,
    "24-bit.wav": with_libsndfile("WAV", "PCM_24"),
    "32-bit.wav": with_libsndfile("WAV", "PCM_32"),
    "float.wav": with_libsndfile("WAV", "FLOAT"),
    "double.wav": with_libsndfile("WAV", "DOUBLE"),
    "extensible.wav": with_libsndfile("WAVEX", "PCM_24"),
    "big-endian.wav": with_libsndfile("WAV", "PCM_16", endian="BIG"),
    "rf64.wav": RF64,
    "markers.wav": edited(WAV, _add_markers),
    "padded.wav": edited(WAV, lambda content: _with_chunks(content, bytes(512))),
    "tagged.wav": edited(WAV, lambda content: content + b"TAG" + b"\xff" * 125),
    "ffmpeg-pipe.wav": with_ffmpeg("wav", "pcm_s16le", piped=True),
    "sox-pipe.wav": edited(WAV, stating((b"RIFF", 4, "<I", 0x7FFFF024), (b"data", 4, "<I", 0x7FFFF000))),
    "take.w64": with_libsndfile("W64", "PCM_16"),
    "take.aiff": AIFF,
    "take.caf": CAF,
    "pipe.caf": with_ffmpeg("caf", "pcm_s16le", piped=True),
    "take.flac": with_libsndfile("FLAC", "PCM_24"),
    "pipe.flac": with_ffmpeg("flac", "flac", piped=True),
    "alac.m4a": with_ffmpeg("ipod", "alac"),
}
NEVER_CLOSED = {
    "zero-sizes.wav": edited(WAV, stating((b"RIFF", 4, "<I", 0), (b"data", 4, "<I", 0))),
    "first-header.wav": edited(WAV, stating((b"RIFF", 4, "<I", 36), (b"data", 4, "<I", 0))),
    "stale-header.wav": edited(WAV, stating((b"RIFF", 4, "<I", 8036), (b"data", 4, "<I", 8000))),
    "unclosed-rf64.wav": edited(RF64, stating(*((b"ds64", at, "<Q", 0) for at in (8, 16, 24)))),
    "unclosed.aiff": edited(
        AIFF, stating((b"FORM", 4, ">I", 46), (b"COMM", 10, ">I", 0), (b"SSND", 4, ">I", 8))
    ),
    "unclosed.caf": edited(CAF, stating((b"data", 4, ">Q", 4))),
}
LOSSY = {
    "vorbis.ogg": with_libsndfile("OGG", "VORBIS"),
    "take.opus": with_ffmpeg("ogg", "libopus"),
    "take.mp3": with_libsndfile("MP3", "MPEG_LAYER_III"),
    "phone.m4a": with_ffmpeg("ipod", "aac"),
}
FORMATS = EIGHT_BIT | LOSSLESS | NEVER_CLOSED | LOSSY
