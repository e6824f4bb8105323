"""No name, and no state of the output, ends in a traceback."""

import json
import os
import subprocess
from pathlib import Path

import pytest
import soundfile

from tests.support.live_checks import held_note
from training.signals.drills import RATE, bent

pytest_plugins = ["tests.support.rig"]

NAME = "Dvořák 尺八"
SPELT_OUT = r"Dvo\u0159ák \u5c3a\u516b"
IN_CP1252 = {"env": os.environ | {"PYTHONIOENCODING": "cp1252", "COLUMNS": "200"}, "encoding": "cp1252"}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "takes").mkdir()
    soundfile.write(tmp_path / "takes" / f"{NAME}.wav", bent((0, 59), (0.25, 62))(), RATE)
    (tmp_path / f"{NAME}.toml").write_text('version = 1\nextends = "default"\n')
    return tmp_path


@pytest.mark.parametrize(
    "words",
    [
        "analyze takes/*.wav",
        "adsr takes/*.wav",
        "match --library takes takes/*.wav",
        "teach scoop --track pitch --out *.toml takes/*.wav",
        "vocabulary *.toml",
        "patches *",
    ],
)
def test_a_name_that_the_output_cannot_encode_is_spelt_out(run_hairpin, folder, words):
    done = run_hairpin(*(word.replace("*", NAME) for word in words.split()), cwd=folder, **IN_CP1252)
    assert done.returncode == 0, done.stderr
    assert SPELT_OUT in done.stdout


def test_a_devices_name_is_spelt_out_too(run_hairpin, card):
    env = card(names=[NAME]) | {"PYTHONIOENCODING": "cp1252"}
    assert SPELT_OUT in run_hairpin("devices", env=env, encoding="cp1252").stdout


def test_json_keeps_the_name_whole(run_hairpin, folder):
    done = run_hairpin("analyze", f"takes/{NAME}.wav", "--json", cwd=folder, **IN_CP1252)
    assert {json.loads(line)["file"] for line in done.stdout.splitlines()} == {f"takes/{NAME}.wav"}


def test_listen_spells_out_what_it_plays_and_saves(start_live, tmp_path):
    soundfile.write(path := tmp_path / f"{NAME}.wav", held_note(1), 48000)
    hairpin = start_live("listen", "--input", path, "--record", tmp_path / NAME, **IN_CP1252)
    assert hairpin.finish() == 0
    assert [line.split()[0] for line in hairpin.stderr if SPELT_OUT in line] == ["Listening", "Saved"]


@pytest.mark.parametrize("words", ["--version", "vocabulary default"])
def test_a_full_disk_under_the_output_gets_one_clear_message(run_hairpin, words):
    with Path("/dev/full").open("wb") as full:
        done = run_hairpin(*words.split(), capture_output=False, stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 1
    assert done.stderr == "error: Cannot write the output: No space left on device. Send it somewhere else.\n"


@pytest.mark.parametrize("words", ["--plot out.png", "--json --csv out.csv"])
def test_an_export_is_written_whole_after_the_reader_has_left(run_hairpin, folder, words):
    command, export = ("analyze", f"takes/{NAME}.wav", *words.split()), folder / words.split()[-1]
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb") as pipe:
        done = run_hairpin(*command, cwd=folder, capture_output=False, stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, "Traceback" in done.stderr) == (0, False)
    unread = export.read_bytes()
    assert run_hairpin(*command, cwd=folder).stdout
    assert unread == export.read_bytes()


def test_results_still_come_when_standard_error_is_closed(run_hairpin, folder):
    done = run_hairpin("analyze", f"takes/{NAME}.wav", cwd=folder, preexec_fn=lambda: os.close(2))
    assert (done.returncode, "1 gesture" in done.stdout) == (0, True)
