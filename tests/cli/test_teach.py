"""`hairpin teach`, and what it does to a musician's file."""

import json
import signal
import sys

import numpy as np
import pytest
import soundfile
import soxr

from hairpin.errors import HairpinError
from hairpin.files.vocabularies import load_vocabulary
from hairpin.teaching.learning import learn_gesture
from hairpin.teaching.takes import read_take
from hairpin.teaching.vocabulary_editor import VocabularyEditor
from tests.support.command import call_hairpin
from tests.support.gestures import SHAPES, hear
from training.signals.drills import DRILLS, RATE

pytest_plugins = ["tests.support.rig"]

BY_HAND = '''# für Éa
version = 1  # keep me
extends = "default"
latency_cap_s = 2.5

[tracks.pitch.primitives]
# my own
wiggle = { duration_s = [0.1, 0.2], slope = [
    300, 400,  # steep
] }

[tracks.pitch.profiles]
mine = { pattern = "wiggle", cost = 30 }
arch.pattern = """
wiggle{3}
"""  # a first try
# the end'''


@pytest.fixture(scope="module")
def takes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("takes")
    sounds = {name: shape.play() for name, shape in SHAPES.items()}
    sounds |= {"plain": DRILLS["held note"].render(), "silent": np.zeros(RATE), "tiny": np.zeros(3)}
    sounds["phrase"] = np.concatenate(
        [SHAPES["dip"].play(size=0), SHAPES["arch"].play(pitch=66), sounds["plain"]]
    )
    for name, samples in sounds.items():
        soundfile.write(folder / f"{name}.wav", samples, RATE)
    return {name: folder / f"{name}.wav" for name in sounds}


def teach(path, name, take, track="pitch"):
    editor = VocabularyEditor(path, name, track)
    learn_gesture(editor, name, track, [read_take(str(take), track, print)])
    editor.save()


def test_a_taught_gesture_arrives_under_its_own_address(takes, tmp_path, run_hairpin, start_live, receiver):
    out = tmp_path / "mine.toml"
    result = run_hairpin("teach", "wah-wah", "--track", "pitch", "--out", out, takes["arch"], "--json")
    take, taught = map(json.loads, result.stdout.splitlines())
    assert [move["change"] for move in take["moves"]] == pytest.approx([3, -3], abs=0.2)
    assert (take["recognised"], taught["address"], result.stderr) == (True, "/hairpin/pitch/wah-wah", "")
    assert start_live("listen", "--input", takes["arch"], "--vocabulary", out, "--json").finish() == 0
    states = [message.arguments[1] for message in receiver.under(taught["address"])]
    assert (states[0], states[-1]) == ("start", "end")


def test_it_says_which_note_of_a_take_was_used(takes, tmp_path):
    taught = "teach", "arch", "--track", "pitch", "--out", tmp_path / "mine.toml", takes["phrase"]
    take = json.loads(call_hairpin(*taught, "--json").stdout.splitlines()[0])
    assert (take["note"], take["start"]) == (2, pytest.approx(3.26, abs=0.05))
    assert f"on note 2 of {take['notes']} (F#4, at {take['start']:.2f} s)" in call_hairpin(*taught).stdout


@pytest.mark.xfail(reason="the 0.15 s at the top of the arch count as a note, and so does its return")
def test_an_arch_is_one_of_a_takes_notes(takes, tmp_path):
    taught = "teach", "arch", "--track", "pitch", "--out", tmp_path / "mine.toml", takes["phrase"]
    assert json.loads(call_hairpin(*taught, "--json").stdout.splitlines()[0])["notes"] == 3


def test_it_says_when_it_raises_the_latency_cap_and_only_then(takes, tmp_path):
    taught = "teach", "siren", "--track", "pitch", "--out", tmp_path / "mine.toml", takes["siren"]
    assert "latency cap from 2 to 6 s" in call_hairpin(*taught).stdout
    again = json.loads(call_hairpin(*taught, "--json").stdout.splitlines()[-1])
    assert (again["latency_cap_s"], again["latency_cap_raised"]) == (6, False)


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_teaching_again_loses_no_line(takes, tmp_path, encoding, newline):
    (path := tmp_path / "mine.toml").write_text(BY_HAND, encoding, newline=newline)
    for name, take, track in (
        ("dip", "dip", "pitch"),
        ("swell", "swell", "loudness"),
        ("arch", "arch", "pitch"),
    ):
        teach(path, name, takes[take], track)
    earlier = path.read_text("utf-8").splitlines()
    teach(path, "dip", takes["zigzag"])
    lines = path.read_text("utf-8").splitlines()
    assert all(line in lines or f"# {line}" in lines for line in BY_HAND.splitlines() + earlier)
    assert path.read_bytes().endswith(newline.encode())
    vocabulary = load_vocabulary(path)
    assert vocabulary.tracks["pitch"].profiles["mine"].cost == 30
    for name, shape in ("dip", "zigzag"), ("swell", "swell"), ("arch", "arch"):
        assert hear(SHAPES[shape].play(), vocabulary, name, "end")
    assert not hear(SHAPES["dip"].play(), vocabulary, "dip", "end")


def test_a_link_and_its_permissions_are_kept(takes, tmp_path):
    (real := tmp_path / "real.toml").write_text(BY_HAND, "utf-8")
    real.chmod(0o600)
    (link := tmp_path / "link.toml").symlink_to(real)
    teach(link, "dip", takes["dip"])
    assert link.is_symlink() and real.stat().st_mode & 0o777 == 0o600
    assert "dip" in load_vocabulary(real).tracks["pitch"].profiles


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 2\n", "newer than version 1"),
        ("version = 1\nextends = \n", "not valid TOML"),
        ('version = 1\nextends = "default"\ntracks = { pitch = { noise = 0.04 } }', "as tables"),
        (BY_HAND.replace("wiggle", "dip_up2"), "already uses the primitive `dip_up2`"),
    ],
)
def test_a_file_that_cannot_be_added_to_is_untouched(takes, tmp_path, text, message):
    (path := tmp_path / "mine.toml").write_text(text, "utf-8")
    with pytest.raises(HairpinError, match=message):
        teach(path, "dip", takes["dip"])
    assert path.read_text("utf-8") == text


@pytest.mark.parametrize(
    ("name", "track", "examples", "status", "message"),
    [
        ("a b", "pitch", ["arch"], 2, "can't be part of an OSC address"),
        ("glissando", "pitch", ["arch"], 2, "already has a `glissando`"),
        ("x", "pich", ["arch"], 2, "Did you mean `pitch`?"),
        ("x", "pitch", [], 2, "Give either recordings"),
        ("x", "pitch", ["arch", "plain"], 1, "plain.wav has no gesture"),
        ("x", "pitch", ["silent"], 1, "silent.wav has no pitched note"),
        ("x", "loudness", ["tiny"], 1, "tiny.wav has no held note"),
        ("x", "pitch", ["arch", "dip"], 1, "The takes disagree"),
    ],
)
def test_a_bad_lesson_is_refused(takes, tmp_path, name, track, examples, status, message):
    result = call_hairpin(
        "teach", name, "--track", track, "--out", tmp_path / "a.toml", *map(takes.get, examples)
    )
    assert (result.returncode, result.stdout, list(tmp_path.iterdir())) == (status, "", [])
    assert message in result.stderr


def at_the_microphone(jack, launch, out, samples):
    player = jack.start().play(soxr.resample(samples, RATE, 48000))
    taught = ("teach", "wah", "--track", "pitch", "--out", out, "--device", "player", "--takes", 2)
    hairpin = launch(sys.executable, "-m", "hairpin", *taught, env=jack.env)
    hairpin.wait_for("Play the gesture 2 times")
    player.go()
    return hairpin


def test_takes_at_the_microphone_pass_over_a_fluffed_one(jack, launch, tmp_path):
    arch, out = SHAPES["arch"], tmp_path / "mine.toml"
    # The last are spares, in case a busy machine drops some audio.
    playing = [arch.play(size=0), arch.play(), SHAPES["dip"].play(), *[arch.play(1.1, pitch=57)] * 4]
    hairpin = at_the_microphone(jack, launch, out, np.concatenate(playing))
    assert hairpin.finish() == 0
    assert hairpin.wait_for("has no gesture")
    assert hear(arch.play(0.8, pitch=70), out, "wah", "end")


def test_giving_up_at_the_microphone_writes_nothing(jack, launch, tmp_path):
    hairpin = at_the_microphone(jack, launch, tmp_path / "mine.toml", np.zeros(RATE))
    hairpin.process.send_signal(signal.SIGINT)
    assert (hairpin.finish(), list(tmp_path.iterdir())) == (130, [])
    assert not any("Traceback" in line for line in hairpin.stderr)
