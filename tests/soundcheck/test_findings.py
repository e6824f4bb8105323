"""What is measured in a recording, and what is advised."""

import numpy as np
import pytest

from hairpin.soundcheck.advice import advise
from hairpin.soundcheck.findings import measure
from hairpin.soundcheck.recording import recording_of
from tests.support.soundchecks import (
    FF_DB,
    HIGHEST,
    LOWEST,
    PP_DB,
    RATE,
    ROOM_DB,
    duo,
    in_room,
    line,
    playing,
    rest,
)


def findings(samples, a4_hz=440):
    columns = np.asarray(samples, np.float32).reshape(len(samples), -1)
    return measure(recording_of([columns], range(1, columns.shape[1] + 1), RATE), a4_hz)


def topics(found, instrument=None):
    return [advice.topic for advice in advise(found, instrument)]


def assert_is_the_usual_player(found, semitones=0, gain_db=0):
    assert (found.playing.pp_db, found.playing.ff_db) == pytest.approx(
        (PP_DB + gain_db, FF_DB + gain_db), abs=1
    )
    assert found.playing.heard_range == (LOWEST + semitones, HIGHEST + semitones)


def with_tone(samples, hertz, level_db):
    return samples + np.sqrt(2) * 10 ** (level_db / 20) * np.sin(
        2 * np.pi * hertz * np.arange(len(samples)) / RATE
    )


@pytest.mark.parametrize("gap_s", [0, 0.6, 4])
@pytest.mark.parametrize(
    "order",
    [
        "room soft loud low high",
        "loud soft high low room",
        "soft room high loud low",
        "room low loud soft soft high",
    ],
)
def test_the_order_and_the_pauses_make_no_difference(order, gap_s):
    (found,) = findings(in_room(playing(order, gap_s)))
    assert_is_the_usual_player(found)
    assert (found.room_db, found.playing.gate_db) == pytest.approx((ROOM_DB, PP_DB - 10), abs=1.5)
    assert (found.playing.pitch_range, topics(found)) == ((LOWEST - 2, HIGHEST + 2), [])


def test_without_the_room_the_pauses_stand_in_for_it():
    (found,) = findings(in_room(playing("soft loud low high")))
    assert_is_the_usual_player(found)
    assert topics(found) == ["room"]


def test_a_pianissimo_40_db_under_the_loud_playing_before_it_is_found():
    (found,) = findings(in_room(playing("room loud soft low high", pp_db=-52, ff_db=-12)))
    assert found.playing.pp_db == pytest.approx(-52, abs=1)


def test_a_digital_instrument_has_a_room_of_zeros():
    (found,) = findings(playing())
    assert_is_the_usual_player(found)
    assert topics(found) == []


def test_zeros_around_a_take_are_not_its_room():
    (found,) = findings(np.concatenate([rest(1), with_tone(in_room(playing()), 220, -62), rest(3)]))
    assert_is_the_usual_player(found)
    assert found.room_db == pytest.approx(-62, abs=1)


def test_other_music_all_through_is_the_room_and_not_the_softest_playing():
    own, other = playing(), np.concatenate([line([45, 48, 52], PP_DB - 20), rest(0.5)])
    (found,) = findings(in_room(own + np.resize(other, len(own))))
    assert_is_the_usual_player(found)
    assert (found.playing.gate_db > PP_DB - 15, topics(found)) == (True, [])


def test_a_knock_is_no_fortissimo():
    samples = in_room(playing())
    samples[RATE : RATE + 400] += np.random.default_rng(0).uniform(-0.8, 0.8, 400)
    assert_is_the_usual_player(*findings(samples))


def test_the_range_is_named_in_the_players_tuning():
    assert_is_the_usual_player(*findings(in_room(playing()), a4_hz=415), semitones=1)


def test_each_of_two_players_is_measured_without_the_others_bleed():
    first, second = findings(duo())
    assert_is_the_usual_player(first)
    assert_is_the_usual_player(second, semitones=-16, gain_db=-6)


def test_bleed_as_loud_as_the_soft_playing_is_warned_of():
    first, second = findings(duo(bleed_db=-30))
    assert_is_the_usual_player(second, semitones=-16, gain_db=-6)
    assert (topics(first), topics(second)) == ([], ["bleed"])


def test_a_microphone_that_only_overhears_gets_no_levels_but_a_second_one_on_the_player_does():
    _, near, far = findings(in_room(playing()[:, None] * [1, 10 ** (-10 / 20), 10 ** (-25 / 20)], -85))
    assert_is_the_usual_player(near, gain_db=-10)
    assert far.playing is None
    assert "only overheard channel 1" in advise(far, None)[0].detail


@pytest.mark.parametrize(
    ("hertz", "words"), [(50, "mains"), (120.1, "mains"), (180, "mains"), (1130, "steady")]
)
def test_hum_is_warned_of_with_its_frequency_and_level(hertz, words):
    (found,) = findings(with_tone(in_room(playing()), hertz, -63))
    (advice,) = advise(found, None)
    assert advice.topic == "hum" and words in advice.detail and f"{hertz:.0f} Hz, -63 dBFS" in advice.detail
    assert_is_the_usual_player(found)


def test_hum_far_under_the_playing_is_let_be():
    assert topics(*findings(with_tone(in_room(playing(), -110), 50, -95))) == []


def test_clipping_is_warned_of():
    assert topics(*findings(np.clip(in_room(playing(ff_db=-5)), -1, 1))) == ["clipping"]


@pytest.mark.parametrize("margin_db", [7, 12])
def test_with_too_little_margin_the_gate_still_lies_between_the_room_and_the_playing(margin_db):
    (found,) = findings(in_room(playing(), PP_DB - margin_db))
    assert found.room_db < found.playing.gate_db < PP_DB - 1
    assert topics(found) == ["margin"]


def test_one_note_sets_no_range_and_still_gives_a_usable_scale():
    (found,) = findings(in_room(playing("room low")))
    assert (found.playing.pitch_range, found.playing.ff_db - found.playing.pp_db) == (None, pytest.approx(12))
    assert topics(found) == ["dynamics", "range"]


def test_playing_outside_the_named_instrument_is_warned_of():
    (found,) = findings(in_room(playing()))
    assert (topics(found, "violin"), topics(found, "flute")) == ([], ["range"])


@pytest.mark.parametrize(("samples", "words"), [(rest(3), "only zeros"), (in_room(rest(3)), "no notes")])
def test_no_playing_is_explained(samples, words):
    (found,) = findings(samples)
    assert found.playing is None and words in advise(found, None)[0].detail
