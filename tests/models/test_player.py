"""What is known of a player: the tuning, the range and the dynamics."""

import pytest

from hairpin import HairpinError, Player, Processor
from hairpin.models.player import dynamic, velocity
from tests.support.listening import listen, notes
from training.signals.drills import RATE, in_a_room, note


def held(midi_pitch, level_db=-20):
    return note([(0, level_db), (0.8, level_db)], [(0, midi_pitch)])


@pytest.mark.parametrize(("a4_hz", "midi_pitch"), [(440, 69), (415.3, 70), (446, 68.77)])
def test_pitches_are_counted_from_the_players_a(a4_hz, midi_pitch):
    (heard,) = notes(listen(in_a_room(held(69)), notes=True, a4_hz=a4_hz))
    assert heard.pitch == pytest.approx(midi_pitch, abs=0.03)


def test_no_note_is_named_under_the_range():
    samples = in_a_room(held(60), held(40), held(72), gap_s=0.3)
    heard = notes(listen(samples, notes=True, players={1: Player(lowest_pitch=60, highest_pitch=72)}))
    assert [event.pitch for event in (heard[0], heard[-1])] == pytest.approx([60, 72], abs=0.1)
    assert min(event.pitch for event in heard) > 59


def test_no_note_is_named_over_the_range():
    samples = in_a_room(held(72), held(96), gap_s=0.3)
    heard = notes(listen(samples, notes=True, players={1: Player(highest_pitch=72)}))
    assert heard[0].pitch == pytest.approx(72, abs=0.1)
    assert max(event.pitch for event in heard) < 73


@pytest.mark.parametrize("player", [Player(pp_db=-40, ff_db=-20), Player(pp_db=-40), Player(ff_db=-20)])
def test_dynamic_is_0_at_pp_and_1_at_ff(player):
    for level_db, wanted in (player.pp_db, 0), (player.ff_db, 1):
        assert level_db is None or dynamic(player, level_db) == wanted
    assert [velocity(player, level_db) for level_db in (-120, 20)] == [1, 127]


def test_the_tone_of_a_held_note_lies_between_the_players_levels_and_is_zero_in_a_rest():
    processor = Processor(RATE, players={1: Player(pp_db=-40, ff_db=-20)})
    samples = in_a_room(held(69, -25))
    processor.process(samples[:RATE])
    (tone,) = processor.tones()
    assert tone.dynamic == pytest.approx(0.75, abs=0.1)
    assert 69 <= tone.brightness < 93
    processor.process(samples[RATE:])
    assert processor.tones() == [(1, 0, 0)]


@pytest.mark.parametrize(
    ("settings", "fix"),
    [
        ({"a4_hz": 44}, "a4_hz"),
        ({"players": [Player()]}, "by channel number"),
        ({"players": {1: Player(pp_db=-10, ff_db=-30)}}, "Lower it"),
        ({"players": {1: Player(lowest_pitch=70, highest_pitch=60)}}, "Swap them"),
        ({"players": {1: Player(gate_db=12)}}, "gate_db"),
    ],
)
def test_a_player_that_cannot_be_is_refused(settings, fix):
    with pytest.raises(HairpinError, match=fix):
        Processor(RATE, **settings)
