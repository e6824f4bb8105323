"""Gestures that lie across notes, and the reasons that are given for those which no pattern can follow."""

import numpy as np
import pytest

from hairpin.errors import HairpinError
from hairpin.models.patterns.teaching.agreement import gesture_in
from hairpin.teaching.takes import Take
from tests.support.gestures import SHAPES, hear
from tests.teaching.test_learning import teach
from training.signals.drills import DRILLS, RATE, in_a_room, note

SCALE = [60, 62, 64, 65, 67, 69, 67, 65, 64, 62]


def swell(seconds, pitches, changes=None, rise_db=16, vibrato=0.0):
    """Up and down again, under slurs at these shares of its length, or evenly spaced."""
    changes = changes or np.arange(1, len(pitches)) / len(pitches)
    times = np.arange(0, seconds, 0.01)
    bends = np.take(pitches, np.searchsorted(changes, times / seconds))
    bends = bends + vibrato * np.sin(2 * np.pi * 5.5 * times)
    levels = [(0, -38), (seconds / 2, rise_db - 38), (seconds, -38)]
    return in_a_room(note(levels, list(zip(times, bends, strict=True))))


def refusal(folder, samples, track="loudness"):
    with pytest.raises(HairpinError) as error:
        teach(folder, "x", track, [Take.of("take", samples, RATE, track)])
    return str(error.value)


@pytest.mark.parametrize(("seconds", "pitches"), [(4, [60, 62]), (4, SCALE[:8]), (3, SCALE)])
def test_a_swell_across_slurs_is_learnt_whole_and_even_playing_is_not_taken_for_it(
    tmp_path, seconds, pitches
):
    take = Take.of("take", swell(seconds, pitches), RATE, "loudness")
    assert gesture_in(take.name, take.notes, "loudness").shape == (1, -1)
    vocabulary = teach(tmp_path, "x", "loudness", [take])
    for stretch in 0.8, 1.25:
        assert len(hear(swell(stretch * seconds, np.add(pitches, 3)), vocabulary, "x", "end")) == 1
    assert hear(swell(4, [60]), vocabulary, "x", "end")
    assert not hear(swell(seconds, pitches, rise_db=0), vocabulary, "x", "start")
    for drill in "slurred scale", "two crescendi", "quick decrescendo", "sforzando":
        assert not hear(DRILLS[drill].render(), vocabulary, "x", "start"), drill


@pytest.mark.parametrize("vibrato", [0, 0.3])
def test_a_swell_that_short_notes_hide_is_refused_for_that(tmp_path, vibrato):
    message = refusal(tmp_path, swell(1.6, [66, 68, 71], [0.2, 0.4], vibrato=vibrato))
    assert "a run of notes shorter than 0.8 s" in message
    assert "never moves" not in message


def test_a_swell_that_is_all_attack_and_release_is_refused_for_that(tmp_path):
    up, down = refusal(tmp_path, swell(0.8, [60])).splitlines()[1:]
    assert up.split()[0] == "up" and "the note's attack" in up
    assert down.split()[0] == "down" and "the note's release" in down


def test_a_level_note_is_told_that_it_never_moves(tmp_path):
    assert "never moves by 4.5 dB" in refusal(tmp_path, swell(2, [60], rise_db=0))


def test_a_melody_is_told_that_it_steps(tmp_path):
    message = refusal(tmp_path, swell(2, [60, 64, 67], rise_db=0), "pitch")
    assert "span 7.0 semitones, but it steps" in message


def test_a_gesture_that_the_file_already_has_is_refused_by_the_name_of_its_rival(tmp_path):
    (tmp_path / "mine.toml").write_text(
        'version = 1\nextends = "default"\n'
        "[tracks.pitch.primitives]\nanyhow = { duration_s = [0.1, 0.2], cost = -30 }\n"
        '[tracks.pitch.profiles.greedy]\npattern = "anyhow+"\n'
    )
    assert "Play it less like `greedy`" in refusal(tmp_path, SHAPES["arch"].play(), "pitch")
