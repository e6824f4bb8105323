"""What a taught profile hears, and what it leaves alone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hairpin.errors import HairpinError
from hairpin.files.audio.reader import read_mono
from hairpin.models.patterns.teaching.agreement import gesture_in
from hairpin.models.patterns.teaching.gesture import find_gesture
from hairpin.models.patterns.teaching.moves import Curve
from hairpin.models.patterns.teaching.profile import write_profile
from hairpin.teaching.learning import learn_gesture
from hairpin.teaching.takes import Take, read_take
from hairpin.teaching.vocabulary_editor import VocabularyEditor
from tests.support.gestures import SHAPES, hear
from tests.support.listening import listen, profiles
from training.signals.drills import DRILLS, RATE, bent

# These are a plain ramp until the silence after them.
KNOWN_AFTERWARDS = ("fall", "rip")
ORDINARY = (
    *("held note", "slow attack", "slurred scale", "slow alternation", "vibrato of 1 at 5.5 Hz"),
    *("fast glissando", "slow glissando", "low glissando", "trill of 2 at 6.5 Hz"),
    *("quick crescendo", "quick decrescendo", "two crescendi", "sforzando", "tremolo of 12 dB at 5 Hz"),
)


def teach(folder, name, track, takes):
    editor = VocabularyEditor(folder / "mine.toml", name, track)
    assert all(trial.recognised for trial in learn_gesture(editor, name, track, takes))
    editor.save()
    return editor.vocabulary


def taught_shape(folder, name):
    shape = SHAPES[name]
    playings = {"one": shape.play(), "two": shape.play(1.08, pitch=57, level_db=-26, size=0.9)}
    return teach(folder, name, shape.track, [Take.of(*item, RATE, shape.track) for item in playings.items()])


@pytest.fixture(scope="module", params=SHAPES)
def taught(request, tmp_path_factory):
    return request.param, taught_shape(tmp_path_factory.mktemp("taught"), request.param)


@pytest.fixture(scope="module")
def ordinary():
    """Each drill's samples, and what the default vocabulary hears in them."""
    return {name: (samples := DRILLS[name].render(), listen(samples)) for name in ORDINARY}


@pytest.mark.parametrize(("tempo", "pitch", "level_db"), [(0.7, 50, -40), (1, 69, -35), (1.4, 66, -24)])
def test_it_is_heard_at_other_tempi_pitches_and_levels_before_it_is_over(taught, tempo, pitch, level_db):
    name, vocabulary = taught
    events = listen(SHAPES[name].play(tempo, pitch, level_db), vocabulary=vocabulary)
    (start,) = profiles(events, name, "start")
    assert len(profiles(events, name, "end")) == 1
    assert start.at < SHAPES[name].over_at(tempo) + 0.25 * (name in KNOWN_AFTERWARDS)


def test_ordinary_playing_does_not_start_it_and_has_its_own_labels_as_early_as_before(taught, ordinary):
    name, vocabulary = taught
    for drill, (samples, by_default) in ordinary.items():
        events = listen(samples, vocabulary=vocabulary)
        assert not profiles(events, name, "start"), drill
        for label in set(DRILLS[drill].pitch + DRILLS[drill].loudness):
            before, after = (profiles(heard, label, "start")[0].at for heard in (by_default, events))
            assert after < before + 0.05, drill
            assert profiles(events, label, "end"), drill


def test_gestures_in_one_file_are_told_apart(tmp_path):
    names = ("arch", "dip", "scoop", "fall", "bulge")
    *_, vocabulary = (taught_shape(tmp_path, name) for name in names)
    for played in names:
        events = listen(SHAPES[played].play(0.85, pitch=65), vocabulary=vocabulary)
        assert [name for name in names if profiles(events, name, "end")] == [played]


def test_the_trombones_slide_is_learnt_from_two_takes(corpus, tmp_path):
    slides = [read_take(str(path), "pitch", print) for path in sorted(corpus.glob("glissando/*trombone*"))]
    vocabulary = teach(tmp_path, "wah", "pitch", slides[2:4])
    for take in slides:
        for tempo in 0.7, 1, 1.4:
            assert hear(take.samples, vocabulary, "wah", "end", round(tempo * take.sample_rate)), take.name
    violins = {path.name: read_mono(path, print, 90) for path in corpus.glob("glissando/*violin*")}
    assert len(violins) > 20
    for name, (samples, sample_rate) in violins.items():
        assert not hear(samples, vocabulary, "wah", "start", sample_rate), name


def test_the_moves_are_found_under_a_vibrato():
    times = np.arange(0, 3.2, 0.005)
    pitches = np.interp(times, [0.8, 1.5, 1.8, 2.5], [60, 65, 65, 60]) + 0.4 * np.sin(2 * np.pi * 6 * times)
    take = Take.of("take", bent(*zip(times, pitches, strict=True), hold_s=0)(), RATE, "pitch")
    up, down = gesture_in(take.name, take.notes, "pitch").moves
    assert (up.change, down.change) == pytest.approx((5, -5), abs=0.8)


@pytest.mark.parametrize(
    "drill", ["held note", "vibrato of 1 at 5.5 Hz", "slurred scale", "slow alternation"]
)
def test_a_note_a_vibrato_or_a_melody_is_no_gesture(tmp_path, drill):
    with pytest.raises(HairpinError, match="take has no gesture"):
        teach(tmp_path, "x", "pitch", [Take.of("take", DRILLS[drill].render(), RATE, "pitch")])


@pytest.mark.parametrize(
    ("label", "track", "file"),
    [
        ("trill", "pitch", "clarinet_D4_long_mezzo-forte_major-trill.mp3"),
        ("trill", "pitch", "flute_C5_long_mezzo-forte_minor-trill.mp3"),
        ("vibrato", "pitch", "violin_B4_long_mezzo-forte_molto-vibrato.mp3"),
        ("tremolo", "loudness", "violin_A4_phrase_fortissimo_arco-tremolo.mp3"),
    ],
)
def test_a_wave_is_refused_as_what_it_is(corpus, tmp_path, label, track, file):
    with pytest.raises(HairpinError, match=f"but a {label}, .* as /hairpin/{track}/{label}") as refusal:
        teach(tmp_path, "x", track, [read_take(str(corpus / label / file), track, print)])
    assert "larger" not in str(refusal.value)


def test_a_drift_under_a_tremolo_is_not_asked_to_be_larger(corpus, tmp_path):
    take = read_take(
        str(corpus / "tremolo" / "violin_B3_phrase_mezzo-forte_arco-tremolo.mp3"), "loudness", print
    )
    with pytest.raises(HairpinError, match="A tremolo can't be taught"):
        teach(tmp_path, "x", "loudness", [take])


def test_slides_with_vibrato_that_disagree_are_not_blamed_on_the_vibrato(corpus, tmp_path):
    files = [
        corpus / "glissando" / f"violin_{n}_phrase_mezzo-forte_arco-glissando.mp3" for n in ("B4", "Cs4")
    ]
    with pytest.raises(HairpinError, match="The takes disagree"):
        teach(tmp_path, "x", "pitch", [read_take(str(file), "pitch", print) for file in files])


@given(st.lists(st.floats(-20, 20), min_size=2, max_size=30), st.integers(20, 2000))
def test_any_curve_gives_no_gesture_or_sound_ranges(corners, frames):
    values = np.interp(np.linspace(0, len(corners) - 1, frames), np.arange(len(corners)), corners)
    gesture = find_gesture([Curve(np.arange(frames) * 0.008, values)], "pitch", 0.25)
    for primitive in write_profile("x", "pitch", [gesture]).primitives.values() if gesture else ():
        assert 0 <= primitive.duration_s[0] <= primitive.duration_s[1] <= 4
        assert all(-10_000 <= low <= high <= 10_000 for low, high in (primitive.slope, primitive.change))
