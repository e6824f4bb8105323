"""The files are written by csvmidi, which shares no code with the reader."""

import shutil
import subprocess

import mido
import numpy as np
import pytest

from hairpin.errors import HairpinError
from hairpin.files.scores import MAX_FILE_BYTES, is_score, read_score


def note(first, last, key, channel=0):
    return [(first, f"Note_on_c, {channel}, {key}, 80"), (last, f"Note_on_c, {channel}, {key}, 0")]


def named(name, *rows):
    return [(0, f'Title_t, "{name}"'), *rows]


@pytest.fixture
def write(tmp_path):
    if not shutil.which("csvmidi"):
        pytest.skip("needs midicsv")

    def write(*tracks, kind=1, division=480, encoding="utf-8"):
        lines = [f"0, 0, Header, {kind}, {len(tracks)}, {division}"]
        for number, rows in enumerate(tracks, 1):
            rows = sorted(rows, key=lambda row: row[0])
            rows = [(0, "Start_track"), *rows, (rows[-1][0], "End_track")]
            lines += [f"{number}, {tick}, {text}" for tick, text in rows]
        text = "\n".join([*lines, "0, 0, End_of_file\n"])
        subprocess.run(["csvmidi", "-", tmp_path / "piece"], input=text.encode(encoding), check=True)
        return tmp_path / "piece"

    return write


@pytest.fixture
def trio(write):
    conductor = named("Trio", (0, "Tempo, 500000"))
    parts = [named(name, *note(0, 480, key)) for name, key in (("Flute", 72), ("Cello", 48), ("1", 60))]
    return write(conductor, *parts)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_notes_markers_and_bars_follow_the_tempo_map(write, encoding):
    signs = [(0, "Time_signature, 3, 2, 24, 8"), (960, "Tempo, 1000000"), (1440, 'Marker_t, "Tempête"')]
    path = write(signs, [*note(0, 480, 60), *note(480, 1440, 62), *note(1440, 1920, 62)], encoding=encoding)
    score = read_score(path)
    np.testing.assert_allclose(score.notes, [(0, 0.5, 60), (0.5, 2, 62), (2, 3, 62)])
    assert score.cues == [(pytest.approx(2), "Tempête")]
    assert (score.duration_s, score.tempo_map.seconds_at(2, 2)) == pytest.approx((3, 3))
    assert is_score(path)


def test_onsets_agree_with_midos_own_playback(write):
    rng = np.random.default_rng(1)
    tempi = [(tick, f"Tempo, {rng.integers(200_000, 2_000_000)}") for tick in rng.integers(0, 9000, 30)]
    notes = [row for tick in range(0, 9000, 90) for row in note(tick, tick + 80, rng.integers(40, 90))]
    path = write(tempi + notes, kind=0)
    messages = list(mido.MidiFile(path))
    times_s = np.cumsum([message.time for message in messages])
    onsets_s = times_s[[message.type == "note_on" and message.velocity > 0 for message in messages]]
    np.testing.assert_allclose([one.start_s for one in read_score(path).notes], onsets_s)


def test_a_file_timed_in_frames_ignores_its_tempo(write):
    score = read_score(write([(0, "Tempo, 100000"), *note(1000, 1500, 60)], division=0xE728))  # 25 times 40
    np.testing.assert_allclose(score.notes, [(1, 1.5, 60)])
    assert not score.tempo_map.has_bars


@pytest.mark.parametrize(("track", "key"), [("flute", 72), (2, 48), ("2", 48), (1, 72), ("1", 60)])
def test_a_track_is_chosen_by_name_or_number(trio, track, key):
    assert [one.midi_pitch for one in read_score(trio, track).notes] == [key]


@pytest.mark.parametrize(
    ("track", "problem"), [(None, "several tracks"), ("oboe", 'no track "oboe"'), (4, "no track")]
)
def test_an_unclear_choice_gets_the_list(trio, track, problem):
    with pytest.raises(HairpinError, match=rf"(?s){problem}.*1: Flute.*2: Cello"):
        read_score(trio, track)


def test_the_channels_of_one_track_are_parts_and_drums_are_no_rival(write):
    assert read_score(write(note(0, 9, 36, 9) + note(0, 9, 70, 3), kind=0)).notes[0].midi_pitch == 70
    path = write(note(0, 9, 50, 1) + note(0, 9, 70, 3), kind=0)
    assert read_score(path, 2).notes[0].midi_pitch == 70
    with pytest.raises(HairpinError, match="MIDI channel 4"):
        read_score(path)


def test_a_note_that_is_never_released_ends_with_its_track(write):
    np.testing.assert_allclose(
        read_score(write([note(0, 0, 60)[0], (960, 'Text_t, "x"')])).notes, [(0, 1, 60)]
    )


def test_files_that_cannot_be_followed_say_why(write):
    with pytest.raises(HairpinError, match="type 2"):
        read_score(write(note(0, 9, 60), kind=2))
    with pytest.raises(HairpinError, match="no notes"):
        read_score(path := write(named("empty")))
    for content, problem in (
        (b"<xml>", "not a Standard MIDI"),
        (b"MThd" + bytes(MAX_FILE_BYTES), "limit of 1 MiB"),
    ):
        path.write_bytes(content)
        with pytest.raises(HairpinError, match=problem):
            read_score(path)


def test_damage_is_refused_or_read_but_never_crashes(write):
    signs = [(0, "Tempo, 400000"), (0, "Time_signature, 3, 2, 24, 8"), (0, 'Key_signature, 1, "major"')]
    path, rng, refused = write(signs + note(0, 480, 60) + note(480, 960, 62)), np.random.default_rng(2), 0
    whole = path.read_bytes()
    for length in range(len(whole)):
        path.write_bytes(whole[:length])
        with pytest.raises(HairpinError):
            read_score(path)
    for _ in range(600):
        content = bytearray(whole)
        content[rng.integers(len(whole))] = rng.choice([0, 255, rng.integers(256)])
        path.write_bytes(content)
        try:
            assert read_score(path).notes
        except HairpinError:
            refused += 1
    assert 0 < refused < 600
