"""`hairpin adsr`."""

import json

import numpy as np
import pytest
import soundfile

from hairpin.models.envelope.result import POINTS
from tests.support.envelopes import CORNERS, NOTE, RATE, adsr_gain, clock


def test_a_batch_goes_on_past_bad_files_and_plots_the_good_ones(run_hairpin, tmp_path):
    drum = np.random.default_rng(0).normal(0, 0.2, RATE) * np.exp(-clock(1) / 0.15)
    sounds = {
        "quiet.wav": np.zeros(RATE),
        "long.flac": np.zeros(301 * RATE),
        "$a_[b]$ 笛.wav": NOTE,
        "drum.wav": drum,
    }
    for name, samples in sounds.items():
        soundfile.write(tmp_path / name, samples, RATE)
    done = run_hairpin("adsr", "--json", "--plot", "out.svg", "gone.wav", *sounds, cwd=tmp_path)
    rows = [json.loads(line) for line in done.stdout.splitlines()]
    assert done.returncode == 1
    assert [(row["file"], row["partial"]) for row in rows] == [
        *(("$a_[b]$ 笛.wav", partial) for partial in range(4)),
        ("drum.wav", 0),
    ]
    assert [rows[0][point] for point in POINTS] == pytest.approx(CORNERS, abs=0.025)
    assert "gone.wav does not exist" in done.stderr
    assert "quiet.wav: The recording is silent" in done.stderr
    assert "long.flac is longer than the limit of 300 s" in done.stderr
    assert "drum.wav: note 1 is unpitched" in done.stderr
    assert "Traceback" not in done.stderr and "Glyph" not in done.stderr
    assert "$a_[b]$ 笛.wav" in (tmp_path / "out-$a_[b]$ 笛.svg").read_text(encoding="utf-8")
    assert len(list(tmp_path.glob("*.svg"))) == 2


def test_without_flags_the_command_prints_a_table_that_fits_a_terminal(run_hairpin, tmp_path):
    soundfile.write(tmp_path / "[bold].wav", NOTE, RATE)
    done = run_hairpin("adsr", "[bold].wav", cwd=tmp_path)
    lines = done.stdout.splitlines()
    assert (done.returncode, lines[0]) == (0, "[bold].wav")
    assert max(map(len, lines)) <= 80
    values = next(line for line in lines if "whole" in line).split()[2:9]
    assert list(map(float, values)) == pytest.approx([330, 0.3, 2.1, 100, 250, 0.5, 300], rel=0.1)


def test_an_unknown_method_lists_the_known_ones(run_hairpin):
    done = run_hairpin("adsr", "--method", "best", "a.wav")
    assert done.returncode == 2
    assert "asymmetricP05" in done.stderr


def test_resynth_writes_a_sound_for_each_file_and_turns_down_one_that_would_clip(run_hairpin, tmp_path):
    soundfile.write(tmp_path / "note.wav", NOTE, RATE)
    soundfile.write(tmp_path / "hot.wav", 2 * adsr_gain(clock()) * np.sin(2000 * clock()), RATE, "FLOAT")
    done = run_hairpin("adsr", "--json", "--resynth", "out.wav", "note.wav", "hot.wav", cwd=tmp_path)
    assert done.returncode == 0 and all(map(json.loads, done.stdout.splitlines()))
    (note, rate), (hot, _) = (soundfile.read(tmp_path / f"out-{name}.wav") for name in ("note", "hot"))
    assert (rate, len(note)) == (RATE, len(NOTE))
    assert note.std() == pytest.approx(NOTE.std(), rel=0.03)
    assert "out-hot.wav would clip" in done.stderr and "out-note.wav" not in done.stderr
    assert hot.std() == pytest.approx(np.std(adsr_gain(clock()) * np.sin(2000 * clock())), rel=0.05)


@pytest.mark.parametrize(
    ("target", "message"),
    [("note.wav", "would overwrite the input"), ("out.mp3", "ends in .wav"), ("no/out.wav", "no folder")],
)
def test_resynth_refuses_a_bad_destination_before_any_work(run_hairpin, tmp_path, target, message):
    soundfile.write(note := tmp_path / "note.wav", NOTE, RATE)
    before = note.read_bytes()
    done = run_hairpin("adsr", "--resynth", target, "note.wav", cwd=tmp_path)
    assert (done.returncode, done.stdout, note.read_bytes()) == (2, "", before)
    assert message in done.stderr
