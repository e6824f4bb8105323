import numpy as np
import pytest

from hairpin.dsp.synth import hiss, tone
from hairpin.models.matching import THRESHOLD, contours
from hairpin.models.matching.contours import ContourQuery
from hairpin.models.matching.ranking import nearest
from training.signals.tunes import RATE, compose, play


def contour_query(samples, contour="both", rate=RATE):
    return ContourQuery(contours.describe(samples, rate), contour)


def similarity(first, second, contour="both"):
    return nearest(contour_query(first, contour), contours.describe(second, RATE)[None], 1, 0)[0][1]


@pytest.mark.parametrize(
    "change",
    [
        lambda tune: 0.01 * play(tune),
        lambda tune: play(tune) + 0.3,
        lambda tune: play(tune._replace(lengths_s=tune.lengths_s * 1.4)),
        lambda tune: play(tune._replace(midi_pitches=tune.midi_pitches - 9)),
        lambda tune: np.concatenate([hiss(5 * RATE, -60), play(tune), np.zeros(RATE, np.float32)]),
    ],
    ids=["gain", "offset", "tempo", "key", "silence"],
)
def test_dtw_is_indifferent_to(change):
    assert similarity(change(compose(1)), play(compose(1))) > 0.9


def test_the_sample_rate_does_not_matter():
    query = contour_query(play(compose(2), rate=96_000), rate=96_000)
    assert nearest(query, contours.describe(play(compose(2)), RATE)[None], 1, 0)[0][1] > 0.98


def test_one_wrong_note_leaves_a_tune_recognisable():
    tune = compose(3, notes=10)
    slip = tune._replace(midi_pitches=tune.midi_pitches + 12 * (np.arange(10) == 4))
    assert similarity(play(slip), play(tune)) > THRESHOLD


def test_each_contour_alone_ignores_the_other():
    tune = compose(4, notes=8)._replace(held=0.9)
    other_notes = play(tune._replace(midi_pitches=130 - tune.midi_pitches))
    other_accents = play(tune._replace(levels_db=np.tile([0, -14], 4)))
    assert similarity(other_notes, play(tune), "loudness") > 0.9
    assert similarity(other_notes, play(tune), "pitch") < THRESHOLD
    assert similarity(other_accents, play(tune), "pitch") > 0.9
    assert similarity(other_accents, play(tune), "loudness") < THRESHOLD


def test_rising_is_unlike_falling():
    crescendo = tone([(0, 60)], [(0, -30), (2, -12)], RATE)
    glissando = tone([(0, 60), (2, 67)], [(0, -20), (2, -20)], RATE)
    assert similarity(crescendo, crescendo[::-1].copy()) < 0.3
    assert similarity(glissando, glissando[::-1].copy()) < 0.3


def test_a_breath_before_the_phrase_and_a_longer_rest_within_it_hardly_count():
    first, second = play(compose(6, notes=6)), play(compose(7, notes=6))
    plain = np.concatenate([first, np.zeros(RATE // 5, np.float32), second])
    breath = hiss(RATE // 2, -30)
    lingering = np.concatenate([breath, first, np.zeros(RATE, np.float32), second])
    assert similarity(lingering, plain) > 0.9
