"""Notes on the monitor and in plain lines, and the pitch axis that they set."""

import re

import numpy as np
import pytest

from hairpin.models.events import NoteEvent, ProfileEvent, Reading
from hairpin.stream.monitor.lines import print_plain_lines
from hairpin.stream.monitor.scene import Scene
from hairpin.stream.reports import Meters, Setup
from tests.stream.test_monitor import playing, rows


def note(number, pitch, start=0.0, end=None, channel=1):
    state, at = ("on", start) if end is None else ("off", end)
    return NoteEvent(
        channel=channel, state=state, note=number, start=start, end=end, at=at, pitch=pitch, velocity=84
    )


def pitch_axis(pitch_at, *events):
    """The names at the top and the bottom of the axis, after four seconds."""
    scene = Scene(Setup("Scarlett", 48000, [1], ["127.0.0.1:9000"], "default", 0.5, False, False))
    for at in np.arange(1, 241) / 60:
        scene.take(Meters([Reading(1, at, -20, -14, -20, float(pitch_at(at)), 1, -60, True)], [], 0, 0, 0))
    for event in events:
        scene.take(event)
    return re.findall(r"([A-G]\S*) ┤", "\n".join(rows(scene)))


def slide(at):
    return np.interp(at, (1, 2), (60, 72))


def test_the_last_notes_are_listed_once_each_at_the_pitch_they_settled_on():
    scene = playing()
    for number in range(1, 9):
        scene.take(note(number, 60 + number + 0.4))
        scene.take(note(number, 60 + number - 0.07, end=1.0))
    scene.take(note(9, 69.12))
    (row,) = [row for row in rows(scene) if row.startswith(" last")]
    assert " ".join(row.split()).endswith("F♯4 -7¢ v84 G4 -7¢ v84 A♭4 -7¢ v84 A4 +12¢ v84")


@pytest.mark.parametrize("channels", [2, 16])
def test_each_of_several_channels_shows_its_velocity_while_its_note_sounds(channels):
    scene = playing(channels)
    for event in (note(1, 69.1), note(2, 69.1, channel=2), note(2, 69.1, end=3.0, channel=2)):
        scene.take(event)
    assert re.findall(r"(?m)^ +(\d+) .*A4 +\+12¢ v84 .*vibrato.*sustain", "\n".join(rows(scene))) == ["1"]


def test_plain_lines_name_a_note_in_ascii(capsys):
    print_plain_lines([note(3, 61.12, 1.0), note(3, 69.9, 1.0, 2.0)])
    assert [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()] == [
        "1.000 ch 1 note 3 named C#4 +12c v84",
        "2.000 ch 1 note 3 settled Bb4 -10c v84",
    ]


@pytest.mark.parametrize(
    "events",
    [
        [],
        [note(1, 69)],
        [note(1, 69), ProfileEvent(1, "pitch", "vibrato", "end", 1, 0.5, 3.5, 3.6, 0.4, 0.9)],
        [note(1, 69), ProfileEvent(1, "pitch", "steady", "end", 1, 2.0, 2.2, 2.3, 0.0, 0.9)],
    ],
    ids=["before a note is named", "in a note", "in a vibrato", "called steady"],
)
def test_stray_frames_do_not_stretch_the_pitch_axis(events):
    assert pitch_axis(lambda at: 110 if 2 < at < 2.2 else 45 if 3 < at < 3.1 else 69, *events) == ["B4", "G4"]


@pytest.mark.parametrize(("state", "top"), [("update", "C5"), ("end", "C5"), ("cancel", "E♭4")])
def test_the_pitch_axis_holds_a_slide_unless_it_is_taken_back(state, top):
    glissando = ProfileEvent(1, "pitch", "glissando", state, 1, 1.0, 2.1, 2.2, 12, 0.9)
    assert pitch_axis(slide, note(1, 60), glissando)[0] == top


def test_the_pitch_axis_holds_a_long_steady_away_from_the_notes_name():
    assert (
        pitch_axis(slide, note(1, 60), ProfileEvent(1, "pitch", "steady", "start", 1, 2, 3, 3, 0, 1))[0]
        == "C5"
    )
