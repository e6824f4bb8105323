import numpy as np
import pytest

from hairpin.dsp.synth import hiss
from hairpin.models.matching import THRESHOLD, fragments
from hairpin.models.matching.fragments import FragmentQuery
from hairpin.models.matching.ranking import nearest
from training.signals.tunes import RATE, Tune, compose, play

TUNES = [compose(seed, notes=16) for seed in range(12)]


@pytest.fixture(scope="module")
def library():
    return [fragments.describe(play(tune), RATE) for tune in TUNES]


def query(samples, contour="both"):
    return FragmentQuery(fragments.describe(samples, RATE), contour)


def notes_of(tune, first, stop):
    return Tune(*(column[first:stop] for column in tune[:3]), tune.held)


@pytest.mark.parametrize(("number", "first"), [(0, 0), (1, 3), (2, 5), (3, 8)])
def test_half_of_another_take_finds_its_tune_and_its_place(library, number, first):
    tune = TUNES[number]
    fragment = query(play(notes_of(tune, first, first + 8), take=number + 1))
    assert [row for row, _ in nearest(fragment, library, 1, THRESHOLD)] == [number]
    onsets_s = 0.1 + np.r_[0, tune.lengths_s.cumsum()]  # `play` leaves 0.1 s of silence first
    end_s = onsets_s[first + 7] + tune.held * tune.lengths_s[first + 7]
    assert fragment.span_s(library[number]) == pytest.approx((onsets_s[first], end_s), abs=0.2)


def test_the_place_counts_the_silence_before_the_phrase(library):
    late = fragments.describe(np.r_[np.zeros(3 * RATE, np.float32), play(TUNES[0])], RATE)
    fragment = query(play(notes_of(TUNES[0], 4, 12)))
    assert np.subtract(fragment.span_s(late), fragment.span_s(library[0])) == pytest.approx(3, abs=0.05)


def test_part_of_another_tune_finds_nothing(library):
    for seed in range(100, 105):
        assert nearest(query(play(compose(seed, notes=8))), library, 1, THRESHOLD) == []


def test_a_phrase_much_shorter_than_the_query_or_without_pitch_cannot_hold_it():
    others = [
        fragments.describe(sound, RATE) for sound in (play(notes_of(TUNES[0], 0, 2)), hiss(9 * RATE, -20))
    ]
    assert nearest(query(play(TUNES[0])), others, 2, 0) == []
    assert [row for row, _ in nearest(query(play(TUNES[0]), "loudness"), others, 2, 0)] == [1]
