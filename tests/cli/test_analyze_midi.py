"""`analyze --midi`, read back by midicsv, which shares no code with the writer."""

import json
import shutil
import subprocess

import mido
import numpy as np
import pytest
import soundfile

from hairpin.dsp.synth import SILENT_DB, hiss, tone
from hairpin.stream.demo_solo import NOTES, demo_performance
from tests.support.command import call_hairpin
from tests.support.midi import Synth

RATE = 16000


def read_midi(path):
    """Rows of track, seconds, kind and the other fields."""
    if not shutil.which("midicsv"):
        pytest.skip("needs midicsv")
    lines = subprocess.run(["midicsv", path], capture_output=True, check=True).stdout.decode("latin-1")
    rows = [line.split(", ") for line in lines.splitlines()]
    tick_s = next(int(row[3]) for row in rows if row[2] == "Tempo") / 1e6 / int(rows[0][5])
    return [
        (int(track), int(tick) * tick_s, kind, *(int(f) if f.isdigit() else f.strip('"') for f in fields))
        for track, tick, kind, *fields in rows
    ]


def notes_in(rows):
    """Start, end, key and velocity."""
    held, notes = {}, []
    for _, at, kind, *fields in rows:
        if kind == "Note_on_c":
            assert fields[0] not in held
            held[fields[0]] = at, *fields[1:]
        elif kind == "Note_off_c":
            start, key, velocity = held.pop(fields[0])
            assert key == fields[1]
            notes.append((start, at, key, velocity))
    assert not held
    return sorted(notes)


def analyse(audio, path, *flags):
    done = call_hairpin("analyze", audio, "--json", "--notes", "--midi", path, *flags)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()], read_midi(path)


def assert_same_notes(lines, rows):
    ends = [line for line in lines if line["kind"] == "note" and line["state"] == "off"]
    listed = sorted((end["start"], end["end"], round(end["pitch"]), end["velocity"]) for end in ends)
    assert len(listed) >= len(NOTES)
    assert np.array(notes_in(rows)) == pytest.approx(np.array(listed), abs=0.003)


@pytest.fixture(scope="module")
def solo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solo")
    soundfile.write(audio := folder / "独奏.wav", demo_performance(RATE), RATE)
    return analyse(audio, folder / "solo.mid")


def test_the_file_has_the_notes_that_are_listed(solo):
    assert_same_notes(*solo)


def test_so_has_that_of_a_real_recording(shared, tmp_path):
    assert_same_notes(*analyse(shared / "music/chorale/01-bassoon.ogg", tmp_path / "a.mid"))


def test_the_bend_follows_the_slide_where_it_was_played(solo):
    _, rows = solo
    bends = [(row[1], 12 * (row[4] / 8192 - 1)) for row in rows if row[2] == "Pitch_bend_c"]
    times_s = np.linspace(11.3, 13.3, 21)
    keys = [next(key for start, end, key, _ in notes_in(rows) if start <= at < end) for at in times_s]
    heard = [
        key + [bend for at, bend in bends if at <= now][-1] for key, now in zip(keys, times_s, strict=True)
    ]
    assert list(dict.fromkeys(keys)) == [62, 74]
    assert heard == pytest.approx(np.interp(times_s, [11.6, 13.0], [62, 74]), abs=0.15)


def test_each_confirmed_gesture_is_a_marker_and_raises_its_controller_while_it_lasts(solo):
    lines, rows = solo
    ends = [line for line in lines if line.get("state") == "end" and line["label"] != "steady"]
    ends.sort(key=lambda end: end["start"])
    markers = [row for row in rows if row[2] == "Marker_t"]
    assert len(ends) > 4
    assert [(row[0], row[3].split()[0]) for row in markers] == [(1, end["label"]) for end in ends]
    assert [row[1] for row in markers] == pytest.approx([end["start"] for end in ends], abs=0.001)
    (slide,) = (end for end in ends if end["label"] == "glissando")
    times_s, values = zip(*((r[1], r[5]) for r in rows if r[2] == "Control_c" and r[4] == 24), strict=True)
    assert (times_s[0], times_s[-1]) == pytest.approx((slide["start"], slide["end"]), abs=0.001)
    assert values[-1] == 0 < values[0] < 100 < max(values)


@pytest.mark.parametrize("flags", [[], ["--bend-range", 1], ["--bend-range", 2, "--mpe"], ["--mpe"]], ids=str)
@pytest.mark.parametrize("ends", [(48, 72), (72, 48)], ids=["up", "down"])
def test_a_slide_of_two_octaves_is_played_whole_at_any_bend_range(tmp_path, ends, flags):
    slide = tone(
        [(0.8, ends[0]), (3.8, ends[1])], [(0.3, SILENT_DB), (0.32, -20), (4.5, -20), (4.6, SILENT_DB)], RATE
    )
    soundfile.write(audio := tmp_path / "slide.wav", slide + hiss(len(slide), -76), RATE)
    _, rows = analyse(audio, tmp_path / "slide.mid", *flags)
    played = [row for row in rows if row[2].endswith("_c")]
    synth = Synth(
        bytes(message.bytes()) for message in mido.MidiFile(tmp_path / "slide.mid") if not message.is_meta
    )
    sounding = {
        row[1]: pitches for row, (_, pitches) in zip(played, synth.heard, strict=True) if 0.5 < row[1] < 4.4
    }
    assert len(sounding) > 150
    expected = np.interp(list(sounding), [0.8, 3.8], ends)[:, np.newaxis]
    assert np.array(list(sounding.values())) == pytest.approx(expected, abs=0.15)
    assert synth.is_silent


def test_one_flag_takes_the_gestures_controllers_out(solo, tmp_path):
    soundfile.write(audio := tmp_path / "独奏.wav", demo_performance(RATE), RATE)
    _, rows = analyse(audio, tmp_path / "solo.mid", "--no-gesture-cc")
    others = [row for row in solo[1] if not (row[2] == "Control_c" and 20 <= row[4] <= 26)]
    assert rows == others != solo[1]


@pytest.mark.parametrize(("flags", "channels"), [([], {0, 1}), (["--mpe"], {1, 2, 3})])
def test_two_voices_get_a_track_each_with_its_own_channels_and_setup(tmp_path, flags, channels):
    line = demo_performance(RATE)
    soundfile.write(audio := tmp_path / "duo.wav", np.stack([line, np.roll(line, RATE // 4)], axis=1), RATE)
    lines, rows = analyse(audio, tmp_path / "duo.mid", "--channel", 1, "--channel", 2, *flags)
    assert_same_notes(lines, rows)
    struck = [row for row in rows if row[2] == "Note_on_c"]
    assert {row[0] for row in struck} == {2, 3}
    assert len({(row[0], row[3]) for row in struck}) == len({row[3] for row in struck})
    assert {row[:2] for row in rows if row[2] == "Control_c" and row[4] == 6} == {(2, 0), (3, 0)}
    assert min(row[3] for row in struck) == min(channels)
    assert {row[3] for row in struck} >= channels


def test_silence_gives_a_file_without_notes_and_a_wrong_name_overwrites_nothing(tmp_path):
    soundfile.write(audio := tmp_path / "rest.wav", np.zeros(10), RATE)
    assert notes_in(analyse(audio, tmp_path / "rest.mid")[1]) == []
    before = audio.read_bytes()
    done = call_hairpin("analyze", "--midi", audio, audio)
    assert (done.returncode, audio.read_bytes()) == (2, before)
    assert "ends in .mid" in done.stderr
