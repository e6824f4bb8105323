"""What players do to a piece. Each note is a cue."""

import numpy as np
import pytest

from hairpin.models.following.reference import Note
from tests.models.following.playing import (
    DELAY_S,
    delays_s,
    follower_of,
    line,
    moved,
    names_in,
    play,
    states_in,
    then,
    tune,
)

SEEDS = pytest.mark.parametrize("seed", range(3))
FOUND_BY, FOUND_AGAIN_BY = 5, 9  # notes


def onsets(take, first, offset=0):
    return {offset + index: note.start_s for index, note in enumerate(take) if index >= first}


def on_time(delays):
    return np.mean(np.abs(delays - DELAY_S) < 0.01)


@SEEDS
@pytest.mark.parametrize(("stretch", "semitones"), [(1, 0), (2, 0), (0.5, 0), (1, -12), (1.2, 3.4)])
def test_any_tempo_and_key_fires_every_cue_once_and_in_order(seed, stretch, semitones):
    piece = tune(seed)
    take = moved(piece, 1.0, stretch, semitones)
    reports = play(follower := follower_of(piece), take, wait_s=1)
    assert names_in(reports) == [str(index) for index in range(len(piece))]
    assert on_time(delays_s(reports, onsets(take, FOUND_BY))) == 1
    assert states_in(reports) == ["following", "finished"]
    assert follower.position.tempo == pytest.approx(1 / stretch, rel=0.02)


@SEEDS
def test_rubato_and_fermatas_fire_nothing_early(seed):
    piece, rng = tune(seed), np.random.default_rng(seed)
    lengths_s = np.diff([note.start_s for note in piece], append=piece[-1].end_s)
    lengths_s *= np.exp(0.3 * np.sin(np.arange(60) / 4) + rng.normal(0, 0.1, 60))
    lengths_s[[20, 41]] += 5
    take = line([note.midi_pitch for note in piece], lengths_s)
    delays = delays_s(play(follower_of(piece), take), onsets(take, FOUND_BY))
    assert on_time(delays) == 1


@SEEDS
@pytest.mark.parametrize("stretch", [0.5, 2])
def test_a_sudden_change_of_tempo_is_caught(seed, stretch):
    piece = tune(seed)
    take = piece[:25] + moved(piece[25:], piece[25].start_s, stretch)
    delays = delays_s(play(follower := follower_of(piece), take), onsets(take, FOUND_BY))
    assert on_time(delays) > 0.95
    assert follower.position.tempo == pytest.approx(1 / stretch, rel=0.1)


@SEEDS
def test_missed_wrong_and_extra_notes_lose_no_cue(seed):
    piece, take = tune(seed), []
    for index, (start_s, end_s, pitch) in enumerate(piece):
        middle_s = (start_s + end_s) / 2
        take += {
            7: [],
            10: [Note(start_s, end_s, pitch + 3)],
            13: [Note(start_s, middle_s, pitch), Note(middle_s, end_s, pitch - 4)],
        }.get(index % 15, [piece[index]])
    reports = play(follower_of(piece), take)
    assert names_in(reports) == [str(index) for index in range(len(piece))]
    delays = delays_s(reports, {i: note.start_s for i, note in enumerate(piece) if i > 5 and i % 15 != 7})
    assert delays.min() > 0
    assert on_time(delays) > 0.95


@SEEDS
@pytest.mark.parametrize("is_in_reference", [False, True])
def test_a_trill_on_one_side_only_keeps_the_place(seed, is_in_reference):
    notes = tune(seed)
    start_s, _, pitch = notes[20]
    after = moved(notes[21:], start_s + 1.6)
    plain = [*notes[:20], Note(start_s, start_s + 1.5, pitch), *after]
    # Away from the next note, which at its onset could not be told from more of the trill.
    other = pitch + (2 if after[0].midi_pitch < pitch else -2)
    trilled = [*notes[:20], *line([pitch, other] * 8, [0.1] * 16, start_s), *after]
    piece, take = (trilled, plain) if is_in_reference else (plain, trilled)
    reports = play(follower_of(piece), take)
    assert on_time(delays_s(reports, onsets(after, 0, len(piece) - len(after)))) == 1
    assert not names_in(reports, "skipped")


@SEEDS
def test_tuning_and_talk_fire_nothing(seed):
    piece, rng = tune(seed), np.random.default_rng(seed)
    tuning = line([69, 69.2, 68.9, piece[0].midi_pitch], [2, 1.5, 3, 2])
    before = then(tuning, line(rng.normal(50, 2.5, 60), rng.uniform(0.08, 0.4, 60)))
    follower = follower_of(piece)
    assert play(follower, before) == []
    take = moved(piece, before[-1].end_s + 2)
    assert on_time(delays_s(play(follower, take), onsets(take, FOUND_BY))) == 1


def test_other_music_in_the_same_key_and_style_hardly_fires_a_cue():
    fired = [set(names_in(play(follower_of(tune(seed)), tune(100 + seed)))) for seed in range(20)]
    assert sum(map(len, fired)) < 0.02 * 20 * 60


@SEEDS
def test_a_player_who_leaves_the_piece_is_lost_and_found_again(seed):
    piece, rng = tune(seed), np.random.default_rng(seed)
    away = then(piece[:20], line(rng.uniform(40, 90, 20), rng.uniform(0.1, 0.9, 20)), rest_s=0.1)
    reports = play(follower := follower_of(piece), away)
    assert states_in(reports) == ["following", "lost"]
    assert len(names_in(reports)) <= 24
    back = moved(piece[20:], away[-1].end_s + 1)
    assert on_time(delays_s(play(follower, back), onsets(back, FOUND_AGAIN_BY, 20))) == 1


@SEEDS
def test_a_false_start_does_not_use_up_the_first_cues(seed):
    piece, rng = tune(seed), np.random.default_rng(seed)
    warm_up = then(piece[:7], line(rng.uniform(40, 55, 20), rng.uniform(0.1, 0.9, 20)), rest_s=0.1)
    follower = follower_of(piece)
    assert states_in(play(follower, warm_up)) == ["following", "lost"]
    names = names_in(play(follower, moved(piece, warm_up[-1].end_s + 3)))
    assert names == [str(index) for index in range(60)]


@SEEDS
def test_a_jump_ahead_skips_the_cues_between(seed):
    piece = tune(seed, 100)
    take = then(piece[:20], piece[60:])
    reports = play(follower_of(piece), take)
    assert on_time(delays_s(reports, onsets(take[20:], FOUND_AGAIN_BY, 60))) == 1
    assert [one.number for one in reports if one.state in ("fired", "skipped")] == list(range(1, 101))
    assert {str(index) for index in range(23, 58)} <= set(names_in(reports, "skipped"))


@SEEDS
def test_a_jump_back_fires_the_passage_again_but_a_stumble_does_not(seed):
    piece = tune(seed)
    again = names_in(play(follower_of(piece), then(piece[:45], piece[10:])))
    assert again[-40:] == [str(index) for index in range(20, 60)]
    stumbled = names_in(play(follower_of(piece), then(piece[:30], piece[26:])))
    assert stumbled == [str(index) for index in range(60)]


@pytest.mark.parametrize(("count", "first", "found_by"), [(100, 50, FOUND_AGAIN_BY), (10_000, 7_000, 16)])
def test_a_start_in_the_middle_is_found(count, first, found_by):
    piece = tune(5, count)
    take = moved(piece[first : first + 40], 1.0)
    reports = play(follower_of(piece), take)
    assert on_time(delays_s(reports, onsets(take, found_by, first))) == 1
    assert min(map(int, names_in(reports))) >= first


@SEEDS
def test_of_repeats_the_nearest_is_read(seed):
    verse, bridge = tune(seed, 30), tune(50 + seed, 30)
    piece = verse
    for section in verse, bridge, verse, verse, verse:
        piece = then(piece, section, rest_s=0.1)
    assert on_time(delays_s(play(follower_of(piece), piece), onsets(piece, FOUND_BY))) == 1
    take = then(piece[:80], verse[8:])  # from the bridge on to the third verse
    assert names_in(play(follower_of(piece), take))[-10:] == [str(index) for index in range(110, 120)]
