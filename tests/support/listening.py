"""Run a Processor over some samples, and pick its events apart."""

import pytest

from hairpin import Processor
from hairpin.models.events import PHASES
from training.signals.drills import RATE


def listen(samples, rate=RATE, **settings):
    processor = Processor(rate, **settings)
    return processor.process(samples) + processor.flush()


def gestures(events, state="end", track=None):
    found = [e for e in events if e.kind == "profile" and e.state == state and e.label != "steady"]
    return [e for e in found if track in (None, e.track)]


def profiles(events, label, state, track=None):
    found = [e for e in events if e.kind == "profile" and (e.label, e.state) == (label, state)]
    return [e for e in found if track in (None, e.track)]


def labels(events, state="end", track=None):
    return tuple(event.label for event in gestures(events, state, track))


def phases(events, name=None):
    return [event for event in events if event.kind == "phase" and name in (None, event.phase)]


def notes(events, state="off"):
    return [event for event in events if event.kind == "note" and event.state == state]


def keys(events):
    return [round(event.pitch) for event in notes(events, "on")]


def assert_well_formed(events):
    """The contract: start, updates, then one end or cancel; phases in order, and always an off."""
    assert [event.at for event in events] == sorted(event.at for event in events)
    open_profiles, open_notes, named, last_id, last_note = {}, {}, {}, 0, 0
    for event in events:
        assert 0 <= event.start <= event.at
        if event.kind == "note":
            assert event.note == open_notes[event.channel].note
            assert 1 <= event.velocity <= 127
            if event.state == "on":
                assert (event.channel in named, event.end) == (False, None)
                named[event.channel] = event
            else:
                on = named.pop(event.channel)
                assert (event.note, event.start, event.velocity) == (on.note, on.start, on.velocity)
                assert event.start <= event.end <= event.at
            continue
        if event.kind == "phase":
            if event.phase == "attack":
                assert event.channel not in open_notes
                assert event.note == (last_note := last_note + 1)
            else:
                before = open_notes.pop(event.channel)
                assert (event.note, event.start >= before.start) == (before.note, True)
                assert PHASES.index(event.phase) > PHASES.index(before.phase)
            if event.phase != "off":
                open_notes[event.channel] = event
            continue
        assert event.start <= event.end <= event.at
        assert 0 <= event.confidence <= 1
        assert abs(event.amount) < 1000
        key = event.channel, event.track
        if event.state == "start":
            assert key not in open_profiles
            assert event.id == (last_id := last_id + 1)
            open_profiles[key] = event.id, event.label
        assert open_profiles[key] == (event.id, event.label)
        if event.state in ("end", "cancel"):
            del open_profiles[key]
    assert not open_profiles
    assert not open_notes
    assert not named


def with_misses(cases, reasons):
    """Cases for `parametrize`. Those with a reason are still heard wrong, and expected to fail."""
    assert set(reasons) <= set(cases)
    return [
        pytest.param(
            *(case if isinstance(case, tuple) else (case,)), marks=pytest.mark.xfail(reason=reasons[case])
        )
        if case in reasons
        else case
        for case in cases
    ]
