"""No flag that writes replaces a recording, and each still replaces its own earlier export."""

import mido
import pytest
import soundfile

from tests.support.command import call_hairpin
from tests.support.envelopes import NOTE, RATE
from tests.support.paths import FIXTURES


@pytest.fixture
def folder(tmp_path):
    for name in "abc":
        soundfile.write(tmp_path / f"{name}.wav", NOTE, RATE)
    return tmp_path


def assert_refused(words, folder, name):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    done = call_hairpin(*words.split(), cwd=folder)
    assert done.returncode == 2
    assert f"would overwrite {name}" in done.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_wildcard_after_resynth_costs_no_recording(folder):
    assert_refused("adsr --resynth a.wav b.wav", folder, "a.wav")
    (folder / "a.wav").rename(folder / "fit-c.wav")
    assert_refused("adsr --resynth fit.wav b.wav c.wav", folder, "fit-c.wav")


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("adsr b.wav --plot", "a.png"),
        ("analyze b.wav --plot", "a.svg"),
        ("analyze b.wav --csv", "a.csv"),
        ("analyze b.wav --labels", "a.txt"),
        ("analyze b.wav --midi", "a.mid"),
        ("match b.wav --library . --plot", "a.png"),
        ("vocabulary --plot", "a.png"),
        ("bench --plot", "a.png"),
        ("teach scoop --track pitch b.wav --out", "a.toml"),
        ("soundcheck --input b.wav --out", "a.toml"),
    ],
)
def test_a_recording_is_kept_under_any_suffix(folder, words, name):
    (folder / "a.wav").rename(folder / name)
    assert_refused(f"{words} {name}", folder, name)


def test_a_resynthesis_is_replaced_until_somebody_edits_it(folder):
    for _ in range(2):
        assert call_hairpin("adsr", "--resynth", "fit.wav", "a.wav", cwd=folder).returncode == 0
    with (folder / "fit.wav").open("r+b") as fit:
        fit.seek(1000)
        fit.write(b"an overdub")
    assert_refused("adsr --resynth fit.wav a.wav", folder, "fit.wav")


def test_a_midi_file_is_replaced_only_if_this_or_an_earlier_release_wrote_it(folder):
    (take := folder / "take.mid").write_bytes((FIXTURES / "export-03f09c8.mid").read_bytes())
    for flags in [], ["--mpe"], []:
        assert call_hairpin("analyze", "a.wav", "--midi", take, *flags, cwd=folder).returncode == 0
    played = mido.MidiFile(type=1, ticks_per_beat=960)
    for name in "Song", "Channel 1":
        played.add_track(name).append(mido.Message("note_on"))
    played.save(take)
    assert_refused("analyze a.wav --midi take.mid", folder, "take.mid")
