"""With several microphones, each channel reports its own player."""

import numpy as np
import pytest

from hairpin import Processor
from hairpin.dsp.synth import hiss
from tests.support.listening import assert_well_formed, listen, notes, phases
from training.signals import tunes
from training.signals.drills import RATE, reverberant

FRAMES = 9 * RATE


def melody(seed, semitones=0):
    tune = tunes.compose(seed, 14)
    played = tunes.play(tune._replace(midi_pitches=tune.midi_pitches + semitones, levels_db=np.zeros(14)))
    return np.pad(played, (RATE // 2, FRAMES))[:FRAMES]


def from_afar(samples, under_db, seed=0):
    """Two metres away, in a room."""
    return reverberant(np.pad(samples, (95, 0)), -6, 0.6, seed)[:FRAMES] * 10 ** (-under_db / 20)


def microphones(*sounds):
    return np.stack([sound + hiss(FRAMES, -90, seed) for seed, sound in enumerate(sounds)], 1)


def hear(*sounds):
    events = listen(microphones(*sounds), channels=range(1, len(sounds) + 1), notes=True)
    assert_well_formed(events)
    return [[event for event in events if event.channel == index + 1] for index in range(len(sounds))]


def attacks_s(events):
    return [event.start for event in phases(events, "attack")]


@pytest.mark.parametrize("under_db", [20, 30, 40])
@pytest.mark.parametrize("seed", range(3))
def test_a_channel_that_only_hears_its_neighbour_stays_silent(seed, under_db):
    far = from_afar(melody(seed), under_db, seed)
    assert len(attacks_s(hear(far)[0])) > 5
    own, overheard = hear(melody(seed), far)
    assert attacks_s(own) == attacks_s(hear(melody(seed))[0])
    assert overheard == []


def test_a_channel_between_two_players_stays_silent():
    left, right = melody(0), melody(1, -7)
    assert hear(left, from_afar(left, 22) + from_afar(right, 35, 1), right)[1] == []


def test_two_microphones_on_one_player_both_hear_every_note():
    first, second = hear(melody(0), melody(0) * 0.7)
    assert len(attacks_s(first)) == 14
    assert attacks_s(second) == pytest.approx(attacks_s(first), abs=0.01)


@pytest.mark.parametrize(("under_db", "most_lost"), [(0, 0), (12, 1), (24, 3)])
def test_a_quieter_player_beside_a_loud_one_is_heard(under_db, most_lost):
    loud, soft = melody(0), melody(1, -7)
    heard = hear(loud, (soft + from_afar(loud, 36)) * 10 ** (-under_db / 20))[1]
    found = [(round(event.pitch), event.start) for event in notes(heard)]
    alone = [(round(event.pitch), pytest.approx(event.start, abs=0.05)) for event in notes(hear(soft)[0])]
    assert len(alone) == 14
    assert sum(wanted not in found for wanted in alone) <= most_lost


def test_what_is_bleed_does_not_depend_on_the_blocks():
    samples = microphones(melody(0), from_afar(melody(0), 14) + melody(1) / 20)
    processor = Processor(RATE, channels=[1, 2])
    events = [event for block in np.array_split(samples, 431) for event in processor.process(block)]
    assert events + processor.flush() == listen(samples, channels=[1, 2])
