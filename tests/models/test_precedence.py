"""Users' patterns beside the built-in detectors."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hairpin import HairpinError
from hairpin.dsp.synth import waver
from hairpin.files.vocabularies import load_vocabulary
from hairpin.models.patterns import decoder
from hairpin.models.precedence import Precedence
from hairpin.models.reports import ProfileReport
from hairpin.stream.demo_solo import demo_performance
from tests.support.gestures import SHAPES
from tests.support.listening import assert_well_formed, gestures, labels, listen
from tests.support.paths import FIXTURES
from training.material.recordings import Recordings, read
from training.signals.drills import DRILLS, RATE, bent

TAUGHT = FIXTURES / "taught-v1.toml"


def extended(folder, text):
    (path := folder / "mine.toml").write_text(f'version = 1\nextends = "default"\n{text}')
    return path


@pytest.mark.parametrize("name", ["arch", "scoop", "fall", "swell"])
def test_a_vocabulary_taught_with_the_first_release_hears_what_it_heard(name):
    events = listen(SHAPES[name].play(0.9, pitch=65), vocabulary=TAUGHT)
    assert_well_formed(events)
    assert labels(events)[-1:] == (name,)


@pytest.mark.parametrize("name", ["slow glissando", "trill of 2 at 6.5 Hz", "sforzando", "slurred scale"])
def test_it_hears_the_built_in_gestures_as_the_default_does(name):
    samples = DRILLS[name].render()
    assert listen(samples, vocabulary=TAUGHT) == listen(samples)


def test_the_beams_change_no_event(monkeypatch):
    shapes = [SHAPES[name].play(tempo) for name in ("arch", "scoop", "fall", "swell") for tempo in (0.8, 1.3)]
    samples = np.concatenate([*shapes, demo_performance(RATE)])
    pruned = listen(samples, vocabulary=TAUGHT)
    monkeypatch.setattr(decoder, "BEAM_NATS", 8000)
    monkeypatch.setattr(decoder, "LINK_BEAM_NATS", 8000)
    assert {"arch", "scoop", "fall", "swell"} < set(labels(pruned))
    assert pruned == listen(samples, vocabulary=TAUGHT)


@pytest.mark.parametrize("kind", ["played", "sung", "vibrato", "voice", "dizi"])
def test_the_beams_change_no_confirmed_gesture_in_real_music(monkeypatch, shared, kind):
    cases = [case for case in Recordings(shared).performances("fit") if case["set"] == kind]
    samples = np.concatenate([read(case["path"]) for case in cases[:8]])
    pruned = gestures(listen(samples, vocabulary=TAUGHT))
    monkeypatch.setattr(decoder, "BEAM_NATS", 8000)
    monkeypatch.setattr(decoder, "LINK_BEAM_NATS", 8000)
    whole = gestures(listen(samples, vocabulary=TAUGHT))
    assert [(e.label, e.start, e.end) for e in pruned] == [(e.label, e.start, e.end) for e in whole] != []


def test_a_vibrato_that_outlasts_a_taught_gesture_is_still_reported():
    scoop = SHAPES["scoop"].play()
    times = np.arange(len(scoop)) / RATE
    wavering = np.interp(times + 0.0008 * np.sin(2 * np.pi * 5.5 * times) * (times > 0.75), times, scoop)
    assert labels(listen(wavering, vocabulary=TAUGHT)) == ("scoop", "vibrato")


def test_a_file_that_silences_a_built_in_gesture_still_silences_it(tmp_path):
    path = extended(tmp_path, '[tracks.pitch.profiles]\ntrill = { pattern = "shake+", silent = true }')
    assert labels(listen(DRILLS["trill of 2 at 6.5 Hz"].render(), vocabulary=path)) == ()
    assert labels(listen(DRILLS["slow glissando"].render(), vocabulary=path)) == ("glissando",)


def test_a_file_that_retunes_a_built_in_gesture_gets_what_it_wrote(tmp_path):
    path = extended(
        tmp_path,
        '[tracks.pitch.profiles.vibrato]\npattern = "waver+"\nmeasure = "depth"\namount = [0.5, 9]',
    )
    narrow, wide = (listen(bent(*waver(0.6, 2.6, 67, span, 6))(), vocabulary=path) for span in (0.3, 0.62))
    assert (labels(narrow), labels(wide)) == ((), ("vibrato",))
    assert gestures(wide)[0].rate_hz == pytest.approx(6, rel=0.05)


@pytest.mark.parametrize(
    ("text", "left"),
    [
        (
            "[tracks.pitch.primitives]\nshake = { duration_s = [0, 1] }",
            {"steady", "glissando_up", "glissando_down", "vibrato"},
        ),
        ("[tracks.pitch.primitives]\nup = { duration_s = [0, 1] }", {"steady", "trill", "vibrato"}),
        ("[tracks.pitch.primitives]\nhold = { duration_s = [0, 1] }", set()),
        ("[tracks.pitch]\nnoise = 0.1", set()),
    ],
)
def test_redefining_what_a_pattern_uses_takes_its_detector_away(tmp_path, text, left):
    assert set(load_vocabulary(extended(tmp_path, text)).tracks["pitch"].detectors) == left


def test_a_detectors_limits_can_be_set():
    narrow, wide = (bent(*waver(0.6, 2.6, 67, span, 6))() for span in (0.5, 1.1))
    heard = [
        "vibrato" in labels(listen(samples, vocabulary=FIXTURES / "vocabulary-v1-cues.toml"), "start")
        for samples in (narrow, wide)
    ]
    assert heard == [False, True]


@pytest.mark.xfail(reason="its first swing starts a glissando, which is cancelled")
def test_a_wide_vibrato_starts_nothing_else():
    samples = bent(*waver(0.6, 2.6, 67, 1.1, 6))()
    assert labels(listen(samples, vocabulary=FIXTURES / "vocabulary-v1-cues.toml"), "start") == ("vibrato",)


def test_the_keys_of_earlier_releases_mean_what_todays_do():
    earlier, present = (
        load_vocabulary(FIXTURES / f"vocabulary-v1-{key}.toml") for key in ("cues", "detectors")
    )
    vibrato = earlier.tracks["pitch"].detectors["vibrato"]
    assert (vibrato.log_odds, vibrato.start_probability) == (5, 0.7)
    assert earlier.tracks == present.tracks


def test_a_key_under_both_its_names_is_refused(tmp_path):
    with pytest.raises(HairpinError, match=r"has both `cues` and its present name `detectors`"):
        load_vocabulary(extended(tmp_path, "[tracks.pitch.cues.trill]\n[tracks.pitch.detectors.vibrato]"))


def test_an_unknown_detector_is_refused_with_the_nearest(tmp_path):
    with pytest.raises(
        HairpinError, match=r"mine.toml: `tracks.pitch.detectors.vibrto` .* Did you mean `vibrato`"
    ):
        load_vocabulary(extended(tmp_path, "[tracks.pitch.detectors.vibrto]"))


@given(
    st.lists(
        st.tuples(st.booleans(), st.sampled_from(["update", "end", "cancel"]), st.integers(0, 20)),
        max_size=40,
    )
)
def test_however_the_two_interleave_one_profile_is_open_at_a_time(moves):
    precedence, starts, passed = Precedence(), {}, []
    for now, (is_detector, state, age) in enumerate(moves, 20):
        state = state if is_detector in starts else "start"
        start = starts.setdefault(is_detector, (now - age) / 10)
        report = ProfileReport(
            now, 1, "pitch", "detector" if is_detector else "own", state, start, now / 10, 1, 0.5, 0
        )
        passed += precedence.from_detector(report) if is_detector else precedence.from_pattern(report)
        if state in ("end", "cancel"):
            del starts[is_detector]
    open_label = None
    for report in passed:
        assert open_label == (None if report.state == "start" else report.label)
        assert report.start <= report.end <= report.at_sample / 10
        open_label = report.label if report.state in ("start", "update") else None
    assert open_label is None or starts
