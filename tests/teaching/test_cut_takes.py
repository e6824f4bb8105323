"""Takes that were cut out of a phrase in an editor."""

import numpy as np
import pytest

from hairpin.files.audio.reader import read_mono
from hairpin.teaching.learning import learn_gesture
from hairpin.teaching.takes import Take
from hairpin.teaching.vocabulary_editor import VocabularyEditor
from tests.support.gestures import SHAPES, hear
from training.signals.drills import DRILLS, LEAD_S, RATE, bent


def teach_from_a_cut(folder, phrase, rate, start, end, fade_s=0.0):
    cut = phrase[round(start * rate) : round(end * rate)].copy()
    fade = round(fade_s * rate)
    cut[len(cut) - fade :] *= np.linspace(1, 0, fade)
    editor = VocabularyEditor(folder / "mine.toml", "scoop", "pitch")
    (trial,) = learn_gesture(
        editor, "scoop", "pitch", [Take.of("cut", np.pad(cut, rate // 2), rate, "pitch")]
    )
    return trial.gesture, editor.vocabulary


@pytest.mark.parametrize("fade_s", [0, 0.04])
@pytest.mark.parametrize(
    ("file", "start", "end"),
    [("pjs022.ogg", 7.86, 8.26), ("solfege-1072.ogg", 32.72, 33.12), ("solfege-1202.ogg", 11.73, 12.06)],
)
def test_a_sung_scoop_is_found_in_the_phrase_that_it_was_cut_from(shared, tmp_path, file, start, end, fade_s):
    song, rate = read_mono(shared / "music" / "sung" / file, print, 60)
    _, vocabulary = teach_from_a_cut(tmp_path, song, rate, start, end, fade_s)
    first_s = max(0, start - 2)
    found = hear(song[round(first_s * rate) : round((end + 1) * rate)], vocabulary, "scoop", "end", rate)
    assert any(start < first_s + (scoop.start + scoop.end) / 2 < end for scoop in found)


@pytest.mark.parametrize("start", [0.55, 0.75], ids=["with the held note", "without it"])
def test_a_slide_cut_from_the_middle_of_a_note_is_found_there(tmp_path, start):
    phrase = bent((0, 60), (0.8, 60), (1.15, 63))()
    gesture, vocabulary = teach_from_a_cut(tmp_path, phrase, RATE, LEAD_S + start, LEAD_S + 1.18)
    assert gesture.is_plain_ramp
    assert len(hear(phrase, vocabulary, "scoop", "end")) == 1


def test_a_cut_scoop_leaves_slides_from_a_held_note_alone(tmp_path):
    _, vocabulary = teach_from_a_cut(tmp_path, SHAPES["scoop"].play(), RATE, LEAD_S - 0.05, LEAD_S + 0.32)
    assert hear(SHAPES["scoop"].play(), vocabulary, "scoop", "end")
    for samples in bent((0, 59), (0.8, 59), (1.08, 62))(), DRILLS["slurred scale"].render():
        assert not hear(samples, vocabulary, "scoop", "start")


def test_a_fall_that_dies_away_before_the_padding_still_needs_its_silence(tmp_path):
    gesture, vocabulary = teach_from_a_cut(tmp_path, SHAPES["fall"].play(), RATE, LEAD_S, LEAD_S + 1.25)
    assert not gesture.is_plain_ramp
    assert not hear(bent((0, 62), (0.8, 62), (1.15, 56))(), vocabulary, "scoop", "end")
