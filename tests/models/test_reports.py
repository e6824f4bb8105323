"""Recordings of the faults that users of other trackers report."""

import pytest
import soundfile

from tests.support.listening import keys, labels, listen, phases

SOLO_KEYS, SOLO_FROM_S = [72, 74, 70, 55], 2.9


@pytest.fixture
def hear(shared):
    return lambda name, **settings: listen(
        *soundfile.read(shared / "reports" / f"{name}.flac"), notes=True, **settings
    )


@pytest.mark.parametrize("name", ["fan-whine", "drone", "backing-track", "click-track"])
def test_a_solo_over_a_background_is_heard_as_the_solo_alone(hear, name):
    events = [event for event in hear(name) if event.start > SOLO_FROM_S]
    assert len(phases(events, "attack")) == len(SOLO_KEYS)
    assert keys(events) == SOLO_KEYS
    assert set(labels(events)) <= {"vibrato"}


@pytest.mark.parametrize(
    ("name", "count"),
    [("hum-in-hiss", 0), ("repeated-picking", 16), ("fast-run", 15), ("low-b-line", 16), ("growl", 1)],
)
def test_each_note_has_one_attack(hear, name, count):
    assert len(phases(hear(name), "attack")) == count


def test_a_gate_lets_a_soft_melody_through_after_a_loud_note(hear):
    assert len(phases(hear("soft-after-loud", gate_db=-60), "attack")) == 1 + 24


def test_sung_portamenti_give_the_notes_and_the_slides(hear):
    events = hear("portamento-tune")
    assert keys(events) == [55, 57, 59, 60, 62, 59, 57, 55]
    assert labels(events) == ("glissando",) * 7
