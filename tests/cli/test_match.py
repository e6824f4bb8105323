"""`hairpin match`, as a user runs it."""

import json

import numpy as np
import pytest
import soundfile

from hairpin.dsp.synth import hiss
from hairpin.models.matching.phrase import MAX_PHRASE_S
from tests.support.command import call_hairpin
from training.signals.tunes import RATE, compose, play, save

ODD_NAME = "[red]$x^$ 笛\x1b.wav"


@pytest.fixture(scope="module")
def studio(tmp_path_factory):
    folder = tmp_path_factory.mktemp("studio")
    for seed, name in enumerate(["a.wav", "b.flac", ODD_NAME]):
        save(folder / "lib" / name, seed)
        save(folder / f"take{seed}.wav", seed, take=9)
    save(folder / "new.wav", 50)
    claps = hiss(2 * RATE, -20) * np.tile(np.logspace(0, -4, RATE // 2), 4)
    sounds = {"claps": claps, "lib/claps": claps, "silent": np.zeros(RATE), "blip": play(compose(1))[:3000]}
    for name, samples in sounds.items():
        soundfile.write(folder / f"{name}.wav", samples, RATE)
    soundfile.write(folder / "long.wav", np.zeros(8000 * int(MAX_PHRASE_S + 1)), 8000)
    whole = play(compose(0), take=9)
    soundfile.write(folder / "part.wav", whole[len(whole) // 3 :], RATE)
    (folder / "empty").mkdir()
    return folder


@pytest.fixture
def match(studio):
    return lambda *words, library="./lib": call_hairpin("match", "--library", library, *words, cwd=studio)


def rows(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_json_has_a_line_for_each_match_and_none_for_nothing_similar(match):
    done = match("--json", "./take1.wav", "new.wav")
    (row,) = rows(done)
    assert 0.8 < row.pop("similarity") < 1
    assert row == {"query": "./take1.wav", "rank": 1, "file": "./lib/b.flac", "method": "dtw"}
    assert "new.wav: nothing similar" in done.stderr
    assert done.returncode == 0


def test_a_threshold_of_zero_lists_the_nearest_in_order(match):
    found = rows(match("--json", "--threshold", 0, "--top", 3, "--method", "skeleton", "new.wav"))
    assert [(row["rank"], row["method"]) for row in found] == [(rank, "skeleton") for rank in (1, 2, 3)]
    assert found[0]["similarity"] > found[1]["similarity"] > found[2]["similarity"]


def test_the_table_and_the_plots_keep_names_as_text(match, studio):
    done = match("--plot", "plot.svg", "take2.wav", "new.wav")
    assert (done.returncode, done.stderr) == (0, "")
    assert "[red]$x^$ 笛\\x1b.wav" in done.stdout
    assert "new.wav: nothing similar" in done.stdout
    drawn = (studio / "plot-take2.svg").read_text()
    assert all(words in drawn for words in ("[red]$x^$", "skeletons", "Warping path"))
    assert "Nothing similar" in (studio / "plot-new.svg").read_text()


def test_each_bad_query_gets_its_message_and_the_batch_goes_on(match):
    complaints = {
        "silent.wav": "is silent",
        "blip.wav": "is too short",
        "long.wav": "is longer than the limit of 120 s",
        "lost.wav": "does not exist",
        "claps.wav": "has no pitch",
    }
    done = match("--json", "--contour", "pitch", *complaints, "take0.wav")
    for line, (name, complaint) in zip(done.stderr.splitlines(), complaints.items(), strict=True):
        assert line.startswith(f"error: {name} {complaint}")
    assert rows(done)[0]["file"] == "./lib/a.wav"
    assert done.returncode == 1


def test_an_unpitched_query_is_matched_by_its_loudness(match):
    done = match("--json", "claps.wav")
    assert "claps.wav has no pitch, so only its loudness is compared" in done.stderr
    assert (done.returncode, rows(done)[0]["file"]) == (0, "./lib/claps.wav")


@pytest.mark.parametrize(
    ("library", "complaint"), [("empty", "is empty"), ("nowhere", "does not exist"), ("new.wav", "is a file")]
)
def test_a_library_without_phrases_is_one_error(match, library, complaint):
    done = match("take0.wav", "take1.wav", library=library)
    (line,) = done.stderr.splitlines()
    assert line.startswith(f"error: The library {library} {complaint}")
    assert done.returncode == 1


def test_a_fragment_is_given_its_place_in_json_in_the_table_and_in_the_plot(match, studio):
    (row,) = rows(match("--fragment", "--json", "part.wav"))
    seconds = soundfile.info(studio / "lib" / "a.wav").duration
    assert row["file"] == "./lib/a.wav"
    assert (row["start"], row["end"]) == pytest.approx((seconds / 3, seconds), abs=0.4)
    done = match("--fragment", "--plot", "where.svg", "part.wav", "new.wav", "claps.wav")
    assert f"{row['start']:8.2f}{row['end']:8.2f}  ./lib/a.wav" in done.stdout
    assert f"from {row['start']:.2f} to {row['end']:.2f}" in (studio / "where-part.svg").read_text()
    assert "Nothing similar" in (studio / "where-new.svg").read_text()
    assert done.returncode == 0


@pytest.mark.parametrize(
    ("words", "fix"),
    [
        ("--method skeleton --contour pitch", "Use the dtw method"),
        ("--method skeleton --fragment", "with the dtw method"),
        ("--smoothness 19", "Choose the skeleton method"),
    ],
)
def test_an_option_of_the_other_method_is_wrong_usage(match, words, fix):
    done = match(*words.split(), "take0.wav")
    assert done.returncode == 2 and fix in done.stderr


@pytest.mark.parametrize(("method", "least_share"), [("dtw", 0.98), ("skeleton", 0.92)])
def test_real_phrases_find_their_originals(corpus, method, least_share):
    cases = [json.loads(line) for line in (corpus / "cases.jsonl").read_text().splitlines()]
    originals = {case["file"]: f"melody/{case['match']}" for case in cases if case["set"] == "query"}
    words = ["--library", "melody", "--method", method, "--top", 1, "--json"]
    found = rows(call_hairpin("match", *words, *originals, cwd=corpus))
    assert sum(originals[row["query"]] == row["file"] for row in found) >= least_share * len(originals)
