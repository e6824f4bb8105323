"""The manual's vocabularies hear what it says, and a stored one keeps working."""

import json
import re
import tomllib

import pytest

from hairpin import Processor
from hairpin.models.vocabulary.schema import Detector, Primitive, Profile, TrackVocabulary, VocabularyFile
from tests.support.gestures import SHAPES, hear
from tests.support.paths import FIXTURES, ROOT
from training.signals.drills import DRILLS, RATE

MANUAL = (ROOT / "docs" / "vocabularies.md").read_text()
STORED = FIXTURES / "vocabulary-v1.toml"
EXAMPLES = dict(
    zip(("scoop", "fall", "swell", "open"), re.findall(r"```toml\n(.*?)```", MANUAL, re.S), strict=True)
)
KEYS = {
    key
    for table in (VocabularyFile, TrackVocabulary, Primitive, Profile, Detector)
    for key in table.__struct_fields__
}
ORDINARY = (
    "held note",
    "fast glissando",
    "slow glissando",
    "quick crescendo",
    "quick decrescendo",
    "sforzando",
)


@pytest.fixture(params=EXAMPLES)
def example(request, tmp_path):
    (path := tmp_path / "example.toml").write_text(EXAMPLES[request.param])
    return request.param, path


@pytest.mark.parametrize("tempo", [0.8, 1, 1.25])
def test_an_example_hears_its_gesture_once(example, tempo):
    label, path = example
    assert len(hear(SHAPES["wah" if label == "open" else label].play(tempo), path, label, "end")) == 1


def test_an_example_is_not_started_by_ordinary_playing_and_leaves_it_its_labels(example):
    label, path = example
    for name in ("held note", "slow glissando") if label == "open" else (*ORDINARY, "slurred scale"):
        drill = DRILLS[name]
        assert not hear(drill.render(), path, label, "start"), name
        for expected in drill.loudness + drill.pitch:
            assert hear(drill.render(), path, expected, "end"), name


def test_a_files_latency_cap_holds_unless_another_is_given(tmp_path):
    (path := tmp_path / "swell.toml").write_text(EXAMPLES["swell"])
    for cap_s, expected in (None, True), (0.5, False):
        events = Processor(RATE, vocabulary=path, latency_cap_s=cap_s).process(SHAPES["swell"].play())
        assert any(event.kind == "profile" and event.label == "swell" for event in events) == expected


def test_the_manual_names_every_key():
    assert {key for key in KEYS if f"`{key}`" not in MANUAL} == set()


def test_a_stored_version_1_file_uses_every_key_and_still_hears():
    documents = [
        tomllib.loads(path.read_text()) for path in (STORED, FIXTURES / "vocabulary-v1-detectors.toml")
    ]
    assert set(re.findall(r'"(\w+)":', json.dumps(documents))) >= KEYS
    (opened,) = hear(SHAPES["wah"].play(), STORED, "open", "end")
    assert (opened.track, opened.start, opened.amount) == (
        "brightness",
        pytest.approx(1, abs=0.1),
        pytest.approx(10, abs=2),
    )
