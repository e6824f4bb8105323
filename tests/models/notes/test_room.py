"""What else sounds on a stage is no note, and the player's own softest playing still is."""

import numpy as np
import pytest

from hairpin import Player
from hairpin.dsp.synth import hiss
from tests.support.listening import labels, listen, notes, phases
from training.signals import tunes
from training.signals.drills import RATE, in_a_room, note

TIMES = np.arange(16 * RATE) / RATE
STARTS_S, PITCHES, NOTE_S, PLAYER_DB = [3, 6, 9, 12], [72, 65, 69, 58], 1.2, -18
# Each with how far under the player it is.
BACKGROUNDS = {
    "whine": (np.sin(2 * np.pi * 1310 * TIMES), 40),
    "drone": (sum(np.sin(2 * np.pi * 98 * k * TIMES + k * k) / k for k in range(1, 9)), 30),
    "drone on a fifth": (np.sin(2 * np.pi * 131 * TIMES) + np.sin(2 * np.pi * 196.3 * TIMES), 30),
    "click": (np.sin(2 * np.pi * 1500 * TIMES) * np.exp(-(TIMES % 0.55) / 0.006), 40),
    "backing track": (np.resize(tunes.play(tunes.compose(2, 30)), len(TIMES)), 40),
}


def solo(levels_db=(PLAYER_DB,) * 4):
    samples = hiss(len(TIMES), -90)
    for start_s, midi_pitch, level_db in zip(STARTS_S, PITCHES, levels_db, strict=True):
        played = note([(0, level_db), (NOTE_S, level_db)], [(0, midi_pitch)])
        samples[start_s * RATE :][: len(played)] += played
    return samples


def background(name, under_db=None):
    sound, usual_db = BACKGROUNDS[name]
    loudest = np.sqrt(np.mean(sound.reshape(-1, RATE // 20) ** 2, 1).max())
    return sound / loudest * 10 ** ((PLAYER_DB - (under_db or usual_db)) / 20)


def assert_is_the_solo(events):
    assert [event.start for event in phases(events, "attack")] == pytest.approx(STARTS_S, abs=0.04)
    assert [event.pitch for event in notes(events)] == pytest.approx(PITCHES, abs=0.2)
    assert [event.end - event.start for event in notes(events)] == pytest.approx([NOTE_S] * 4, abs=0.15)
    assert labels(events) == ()


@pytest.mark.parametrize("name", BACKGROUNDS)
def test_once_the_player_has_been_heard_a_background_is_no_note(name):
    events = listen(solo() + background(name), notes=True)
    assert_is_the_solo([event for event in events if event.start > STARTS_S[0] - 0.05])


@pytest.mark.parametrize("name", ["whine", "drone", "drone on a fifth"])
def test_a_steady_background_is_no_note_even_before_anyone_plays(name):
    assert listen(background(name) + hiss(len(TIMES), -90)) == []


@pytest.mark.parametrize("gate_db", [-70, -49, -40])
def test_notes_end_over_a_drone_whether_a_fixed_gate_is_under_it_or_over_it(gate_db):
    assert_is_the_solo(listen(solo() + background("drone"), notes=True, gate_db=gate_db))


def test_a_pianissimo_after_loud_playing_is_heard():
    assert_is_the_solo(listen(solo([-12, -40, -12, -40]), notes=True))


def test_a_take_that_is_30_db_quieter_is_heard_the_same():
    assert_is_the_solo(listen((solo() + background("drone")) * 10 ** (-30 / 20), notes=True))


def test_a_known_pianissimo_is_heard_however_loud_the_last_note_was():
    events = listen(solo([-8, -52, -8, -52]), notes=True, players={1: Player(pp_db=-52, ff_db=-8)})
    assert_is_the_solo(events)
    assert [event.velocity for event in notes(events)] == pytest.approx([112, 32] * 2, abs=8)


def test_a_players_gate_hides_music_that_is_only_20_db_down():
    players = {1: Player(gate_db=PLAYER_DB - 10)}
    assert_is_the_solo(listen(solo() + background("backing track", 20), notes=True, players=players))


@pytest.mark.parametrize("gate_db", [None, -62])
def test_soft_playing_after_one_loud_note_is_heard_in_a_silent_room(gate_db):
    assert_is_the_solo(listen(solo([-10, -48, -48, -48]), notes=True, gate_db=gate_db))


def test_a_gate_lets_through_what_was_as_soft_before_the_loud_note():
    assert_is_the_solo(listen(solo([-48, -10, -48, -48]), notes=True, gate_db=-62))


@pytest.mark.parametrize("under_db", [28, 33])
def test_a_loud_tick_that_was_there_first_is_the_room(under_db):
    events = listen(solo() + background("click", under_db), notes=True)
    assert_is_the_solo([event for event in events if event.start > STARTS_S[0] - 0.05])


def test_a_backing_track_is_still_the_room_when_the_player_begins_softly():
    music = background("backing track", 45)
    events = listen(solo([-32, -14, -14, -14]) + music, notes=True)
    assert_is_the_solo([event for event in events if event.start > STARTS_S[0] - 0.05])


def test_a_soft_note_on_a_harmonic_of_the_mains_lasts_as_long_as_it_is_held():
    held = note([(0, -45), (8, -45)], [(0, 69 + 12 * np.log2(100 / 440))])
    (off,) = notes(listen(in_a_room(held), notes=True))
    assert off.end - off.start == pytest.approx(8, abs=0.2)
