import hashlib
import os
import threading
import tracemalloc

import av
import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from hairpin import Library
from hairpin.errors import HairpinError
from hairpin.files.audio.decoders import CHUNK_FRAMES
from hairpin.files.audio.reader import open_audio, read_mono
from hairpin.files.vocabularies import load_vocabulary
from hairpin.stream.settings import load_settings
from tests.support.audio_formats import (
    FORMATS,
    LOSSLESS,
    LOSSY,
    NEVER_CLOSED,
    WAV,
    edited,
    stating,
    with_ffmpeg,
)

RATE = 48_000
TIMES = np.arange(3 * RATE) / RATE
SWEEP = (0.4 * np.sin(2 * np.pi * (200 + 100 * TIMES) * TIMES)).astype(np.float32)
STEP_16_BIT = 2.0**-15


def read(path):
    warnings = []
    with open_audio(path, warnings.append) as audio:
        return np.concatenate(list(audio.blocks(1000))), warnings


def written(folder, name, samples=SWEEP):
    FORMATS[name](folder / name, samples, RATE)
    return folder / name


@pytest.mark.parametrize("name", LOSSLESS | NEVER_CLOSED)
def test_lossless_files_give_every_sample_and_warn_only_if_never_closed(tmp_path, name):
    stereo = np.column_stack([SWEEP, SWEEP[::-1]])
    samples, warnings = read(written(tmp_path, name, stereo))
    np.testing.assert_allclose(samples, stereo, atol=STEP_16_BIT)
    assert ["never closed" in warning for warning in warnings] == [True] * (name in NEVER_CLOSED)


@pytest.mark.parametrize("name", LOSSY)
def test_lossy_files_keep_their_timing_and_have_no_seams(tmp_path, name):
    samples, warnings = read(written(tmp_path, name))
    assert len(SWEEP) <= len(samples) < len(SWEEP) + 1024
    assert np.abs(samples[: len(SWEEP), 0] - SWEEP)[4800:-4800].max() < 0.05
    assert warnings == []


def test_a_variable_rate_mp3_without_a_length_tag_is_read_to_its_end(tmp_path):
    loud_then_quiet = np.concatenate([np.random.default_rng(0).uniform(-0.5, 0.5, RATE), SWEEP / 100])
    path = written(tmp_path, "take.mp3", loud_then_quiet)
    path.write_bytes(path.read_bytes().replace(b"Xing", bytes(4), 1))
    samples, warnings = read(path)
    assert len(samples) >= len(loud_then_quiet)
    assert warnings == []


@pytest.mark.parametrize(
    "name", ["16-bit.wav", "rf64.wav", "take.aiff", "take.caf", "take.flac", "take.opus", "take.mp3"]
)
def test_a_truncated_file_gives_what_it_has_with_one_warning(tmp_path, name):
    path = written(tmp_path, name, np.column_stack([SWEEP, SWEEP]))
    whole, _ = read_mono(path, pytest.fail, 10)
    os.truncate(path, path.stat().st_size * 3 // 4 + 1)
    warnings = []
    samples, _ = read_mono(path, warnings.append, 10)
    assert 0.6 < len(samples) / len(whole) < 0.85
    np.testing.assert_allclose(samples[:-1152], whole[: len(samples) - 1152], atol=1e-3)
    assert len(warnings) == 1
    assert f"{path} is cut short" in warnings[0]


def test_the_flac_test_files_match_the_checksums_in_their_headers(shared):
    paths = sorted((shared / "formats").rglob("*.flac"))
    assert len(paths) == 9
    for path in paths:
        header = path.read_bytes()[:42]
        bits = (int.from_bytes(header[20:22]) >> 4 & 31) + 1
        samples, warnings = read(path)
        integers = (samples * 2 ** (bits - 1)).astype(f"<i{(bits + 7) // 8}")
        assert (hashlib.md5(integers).digest(), warnings) == (header[26:], []), path


def test_the_wav_test_files_agree_with_ffmpeg(shared):
    # FFmpeg itself misreads the three files that the next tests cover.
    paths = [p for p in (shared / "formats").rglob("*.wav") if "4byte" not in p.name and "RIFX" not in p.name]
    assert len(paths) == 37
    for path in paths:
        with av.open(path) as container:
            resampler = av.AudioResampler("flt")
            frames = [f.to_ndarray()[0] for raw in container.decode(audio=0) for f in resampler.resample(raw)]
        samples, warnings = read(path)
        np.testing.assert_allclose(samples.ravel(), np.concatenate(frames), atol=1e-7, err_msg=path.name)
        assert warnings == []


@pytest.mark.parametrize("header", ["pcmwaveformat", "waveformatextensible"])
def test_24_bits_at_the_bottom_of_four_bytes_have_their_full_level(shared, header):
    samples, _ = read(shared / f"formats/hound/{header}-24bit-4byte-48kHz-stereo.wav")
    assert (samples * 2**23).tolist() == [[-96, 23_052], [8_388_607, -8_360_672]]


def test_the_big_endian_test_file_equals_its_little_endian_twin(shared):
    big, little = (
        read(shared / "formats/wavefile" / n)[0]
        for n in ("RIFX-16bit-mono.wav", "16-bit-8kHz-noBext-mono.wav")
    )
    np.testing.assert_allclose(big, little, atol=STEP_16_BIT)


def test_24_bits_at_the_top_of_four_bytes_are_not_shifted(tmp_path):
    path = tmp_path / "a.wav"
    soundfile.write(path, (SWEEP * 2**23).astype(np.int32) << 8, RATE, "PCM_32", format="WAVEX")
    path.write_bytes(stating((b"fmt ", 26, "<H", 24))(bytearray(path.read_bytes())))
    np.testing.assert_allclose(read(path)[0][:, 0], SWEEP, atol=2.0**-23)


@pytest.mark.parametrize("gains", [(1,), (1, 1), (1, 0), (0, 1), (1, -1), (0, 0, 1, -1, 0, 0)])
def test_one_channel_is_made_from_any_layout_at_the_level_played(tmp_path, gains):
    late = np.concatenate([np.zeros(RATE, np.float32), SWEEP])
    samples, rate = read_mono(written(tmp_path, "float.wav", np.outer(late, gains)), pytest.fail, 10)
    assert (rate, samples.dtype) == (RATE, np.float32)
    np.testing.assert_array_equal(samples, late)


def test_two_players_on_separate_sides_are_both_heard(tmp_path):
    first = TIMES < 1.5
    path = written(tmp_path, "float.wav", np.column_stack([SWEEP * first, SWEEP * ~first]))
    np.testing.assert_allclose(np.abs(read_mono(path, pytest.fail, 10)[0]), np.abs(SWEEP) / 2, atol=0.01)


def test_nan_and_infinite_samples_are_filled_in_with_one_warning(tmp_path):
    spoilt = SWEEP.copy()
    spoilt[[0, 500, 501, 40_000, 90_000]] = [np.nan, np.inf, -np.inf, np.nan, 1e38]
    samples, warnings = read(written(tmp_path, "float.wav", spoilt))
    np.testing.assert_allclose(samples[:, 0], SWEEP, atol=0.02)
    assert len(warnings) == 1
    assert "NaN" in warnings[0]


@pytest.mark.parametrize("source", ["16-bit.wav", "phone.m4a"])
@pytest.mark.parametrize("name", ["my take [2] (live).WAV", "尺八 ü.M4A", "a:1%d.wav", "a.raw", "no-suffix"])
def test_a_file_is_read_by_its_content_whatever_its_name(tmp_path, source, name):
    path = written(tmp_path, source)
    expected, _ = read(path)
    np.testing.assert_array_equal(read(path.rename(tmp_path / name))[0], expected)


def test_a_pipe_is_read_like_a_file(tmp_path):
    content = written(tmp_path, "ffmpeg-pipe.wav").read_bytes()
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[content], daemon=True).start()
    np.testing.assert_allclose(read(tmp_path / "pipe")[0][:, 0], SWEEP, atol=STEP_16_BIT)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "does not exist"),
        (lambda path: path.mkdir(), "is a folder"),
        (lambda path: path.touch(), "is empty"),
        (lambda path: path.write_text("Set list\n" * 500), "is not audio"),
        (lambda path: path.write_bytes(b"RIFF\0\0\0\0WAVEfmt "), "is not audio"),
        (lambda path: soundfile.write(path, [], RATE), "no audio"),
        (lambda path: edited(WAV, stating((b"fmt ", 12, "<I", 1)))(path, SWEEP, RATE), "states 1 Hz"),
    ],
)
def test_a_file_without_audio_is_named_with_the_cause(tmp_path, make, cause):
    make(tmp_path / "bad.wav")
    with pytest.raises(HairpinError, match=f"bad.wav .*{cause}"):
        read(tmp_path / "bad.wav")


def test_a_playlist_is_not_followed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written(tmp_path, "16-bit.wav")
    (tmp_path / "list.mp3").write_text("ffconcat version 1.0\nfile 16-bit.wav\n")
    with pytest.raises(HairpinError, match="is not audio"):
        read("list.mp3")


@pytest.mark.parametrize("name", ["16-bit.wav", "pipe.flac"])
def test_a_file_over_the_limit_is_refused_whether_or_not_it_states_its_length(tmp_path, name):
    with pytest.raises(HairpinError, match="longer than the limit of 2 s"):
        read_mono(written(tmp_path, name), pytest.fail, 2)


def test_joined_mp3_files_of_different_rates_keep_their_length(tmp_path):
    write = with_ffmpeg("mp3", "libmp3lame", write_xing="0", id3v2_version="0")
    write(tmp_path / "a", SWEEP, RATE)
    write(tmp_path / "b", np.column_stack([SWEEP, SWEEP]), RATE // 2)
    (tmp_path / "joined.mp3").write_bytes((tmp_path / "a").read_bytes() + (tmp_path / "b").read_bytes())
    with open_audio(tmp_path / "joined.mp3", pytest.fail) as audio:
        assert sum(map(len, audio.blocks(4096))) / audio.sample_rate == pytest.approx(9, abs=0.2)


def test_reading_holds_a_few_blocks_and_never_the_file(tmp_path):
    path = written(tmp_path, "16-bit.wav", np.tile(SWEEP, (2, 20)).T)
    tracemalloc.start()
    with open_audio(path, pytest.fail) as audio:
        lengths = [len(block) for block in audio.mono_blocks(7001)]
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert lengths == [7001] * 411 + [20 * len(SWEEP) % 7001]
    assert peak_bytes < path.stat().st_size / 4


@pytest.fixture(scope="module")
def short_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    return {name: written(folder, name, SWEEP[:9600]) for name in FORMATS}


@pytest.mark.parametrize("name", ["extensible.wav", "rf64.wav", "take.aiff", "take.caf", "take.flac", *LOSSY])
@given(damage=st.dictionaries(st.integers(4, 120), st.integers(0, 255)), kept=st.floats(0, 1.5))
def test_a_damaged_file_gives_finite_samples_or_a_clear_error(short_files, name, damage, kept):
    content = bytearray(short_files[name].read_bytes())
    for offset, byte in damage.items():
        content[offset] = byte
    path = short_files[name].with_name("damaged")
    path.write_bytes(content[: int(kept * len(content))])
    try:
        assert np.isfinite(read_mono(path, lambda warning: None, 60)[0]).all()
    except HairpinError as error:
        assert str(path) in str(error)


def test_a_tag_that_is_not_utf8_is_no_obstacle(tmp_path):
    path = tmp_path / "take.m4a"
    FORMATS["phone.m4a"](path, np.sin(np.arange(48_000) / 10) / 4, 48_000)
    content = path.read_bytes()
    assert b"Lavf" in content  # the encoder's name, in the file's tags
    path.write_bytes(content.replace(b"Lavf", b"\xff\xfe\xe9f"))
    samples, _ = read_mono(path, print, 10)
    assert len(samples) >= 48_000


@pytest.mark.parametrize("bits", [16, 24, 32])
@pytest.mark.parametrize(("name", "subtype"), [("a.wav", "FLOAT"), ("a.aiff", "FLOAT"), ("a.caf", "DOUBLE")])
def test_floats_on_the_scale_of_integers_come_at_full_scale(tmp_path, name, subtype, bits):
    take = np.concatenate([SWEEP / 1000, SWEEP])  # the beginning alone does not show it
    scaled = take * 2.0 ** (bits - 1)
    scaled[-5] = 1e9 if bits == 16 else scaled[-5]  # nor does a click decide it
    soundfile.write(tmp_path / name, scaled, RATE, subtype)
    samples, warnings = read(tmp_path / name)
    assert np.array_equal(samples[:-5, 0], take[:-5])
    assert [f"{bits}-bit integers" in warning for warning in warnings] == [True]


def test_a_hot_float_file_keeps_its_level_even_with_a_burst_of_damage(tmp_path):
    hot = 40 * SWEEP
    hot[:4096] = np.frombuffer(np.random.default_rng(0).bytes(4 * 4096), np.float32)
    assert np.array_equal(read(written(tmp_path, "float.wav", hot))[0][4096:, 0], hot[4096:])


CHANGES = {
    "renamed": lambda path: path.rename(path.with_name("old")),
    "replaced": lambda path: (path.unlink(), soundfile.write(path, SWEEP, 22_050, format="WAV")),
    "rewritten": lambda path: soundfile.write(path, np.tile(SWEEP, 2), 22_050, "PCM_24", format="WAV"),
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
@pytest.mark.parametrize("name", ["float.wav", *list(LOSSY)[:2]])
def test_a_file_that_changes_between_two_readings_is_an_error_and_its_copy_is_not(tmp_path, name, change):
    with (
        open_audio(path := written(tmp_path, name), pytest.fail) as audio,
        open_audio(path, pytest.fail, as_copy=True) as copy,
    ):
        before = np.concatenate(list(audio.blocks(1000)))
        change(path)
        with pytest.raises(HairpinError, match="moved or changed"):
            next(audio.blocks(1000))
        assert np.array_equal(np.concatenate(list(copy.blocks(1000))), before)


def test_a_file_may_grow_while_it_is_read_but_not_be_rewritten(tmp_path):
    with open_audio(path := written(tmp_path, "float.wav"), pytest.fail) as audio:
        blocks = audio.blocks(CHUNK_FRAMES)
        next(blocks)
        with path.open("ab") as file:
            file.write(bytes(4000))
        assert np.array_equal(next(blocks)[:, 0], SWEEP[CHUNK_FRAMES : 2 * CHUNK_FRAMES])
        CHANGES["rewritten"](path)
        with pytest.raises(HairpinError, match="moved or changed"):
            next(blocks)


@pytest.mark.parametrize("use", [read, Library, load_vocabulary, load_settings])
def test_a_nul_in_a_path_is_refused(use):
    with pytest.raises(HairpinError, match=r"NUL|does not exist"):
        use("a\0b.toml")
