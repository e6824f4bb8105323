"""Real playing. The full figures come from the corpus's own scorer; these keep each kind from slipping."""

from itertools import pairwise

import pytest

from tests.support.listening import assert_well_formed, gestures, labels, listen, phases, profiles


@pytest.fixture(scope="module")
def heard(corpus):
    from benchmarks.corpus import GESTURE_SETS, audio, cases

    return [(case, listen(*audio(case))) for case in cases(*GESTURE_SETS, "melody", "sketch", "listen")]


def of_set(heard, name):
    return [(case, events) for case, events in heard if case["set"] == name]


def test_real_playing_keeps_the_event_grammar(heard):
    for _, events in heard:
        assert_well_formed(events)


def test_no_moment_gets_a_steady_loudness_twice(heard):
    for case, events in heard:
        steadies = profiles(events, "steady", "end", "loudness")
        assert all(first.end <= second.start for first, second in pairwise(steadies)), case["path"]


@pytest.mark.parametrize("name", ["swell", "glissando", "trill", "vibrato", "tremolo", "plain"])
def test_most_takes_of_a_technique_get_its_label_and_no_wrong_one(heard, name):
    right = [
        set(case["expect"]) <= set(labels(events)) and not set(case["forbid"]) & set(labels(events))
        for case, events in of_set(heard, name)
    ]
    assert sum(right) >= 0.88 * len(right) > 0


def test_melodies_have_their_notes_and_few_false_starts(heard):
    melodies = [events for _, events in of_set(heard, "melody")]
    minutes = sum(events[-1].at for events in melodies) / 60
    assert (
        sum(
            len(gestures(events, "start", "pitch")) - labels(events, "start").count("vibrato")
            for events in melodies
        )
        < 3 * minutes
    )
    assert sum(labels(events, "start").count("sforzando") for events in melodies) < 3 * minutes
    assert all(len(phases(events, "attack")) >= 12 for events in melodies)


def cancels_by_confidence(heard):
    """In the lowest, the middle and the highest third of the starts."""
    starts = []
    for _, events in heard:
        cancelled = {event.id for event in gestures(events, "cancel")}
        starts += [(event.confidence, event.id in cancelled) for event in gestures(events, "start")]
    starts.sort(key=lambda start: start[0])
    third = len(starts) // 3
    return [sum(gone for _, gone in starts[i * third : (i + 1) * third]) for i in range(3)]


def test_starts_with_a_low_confidence_are_cancelled_most_often(heard):
    low, middle, high = cancels_by_confidence(heard)
    assert low > middle
    assert low > 2 * high


def test_starts_with_the_highest_confidence_are_cancelled_least_often(heard):
    _, middle, high = cancels_by_confidence(heard)
    assert middle > high
