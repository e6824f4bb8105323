"""Signals and checks that the tests of the live path share."""

from collections import Counter

import numpy as np

from hairpin.dsp.synth import SILENT_DB, hiss, tone


def held_note(seconds, sample_rate=48000, start=0.3):
    """An A4 at -20 dB in a quiet room."""
    level_db = [(start, SILENT_DB), (start + 0.02, -20), (seconds - 0.05, -20), (seconds, SILENT_DB)]
    note = tone([(0, 69)], level_db, sample_rate)
    return note + hiss(len(note), -76)


def sustained(receiver):
    return all(receiver.under(f"/hairpin/{path}") for path in ("adsr/sustain", "pitch/steady", "note"))


def assert_all_closed(messages):
    """Every attack has its off, every start its end or cancel, every note an end at its pitch.

    Phrases start and end by turns.
    """
    opened, closed = Counter(), Counter()
    for _, address, arguments, _ in messages:
        track, _, label = address.removeprefix("/hairpin/").partition("/")
        if track == "adsr" and label in ("attack", "off"):
            (opened if label == "attack" else closed)["note", arguments[1]] += 1
        elif track == "note":
            (opened if arguments[3] else closed)["pitch", *arguments[:3]] += 1
        elif track in ("loudness", "pitch") and arguments[1] != "update":
            (opened if arguments[1] == "start" else closed)["profile", arguments[2]] += 1
    assert opened
    assert opened == closed
    assert set(opened.values()) == {1}
    marks = [message.arguments for message in messages if message.address == "/hairpin/phrase"]
    for channel in {channel for channel, _ in marks}:
        states = [state for marked, state in marks if marked == channel]
        assert states == ["start", "end"] * (len(states) // 2)


def assert_stops_cleanly(hairpin, receiver):
    assert hairpin.finish() == 0
    hairpin.wait_until(lambda: receiver.statuses("stopped"))
    assert not [line for line in hairpin.stderr if "Traceback" in line or "Warning:" in line]


def heard_pitch(receiver):
    pitches = [frame.arguments[3] for frame in receiver.under("/hairpin/frame")]
    return np.median([pitch for pitch in pitches if pitch][-20:])
