"""The mark from pp to ff."""

import re

import pytest

from hairpin.models.events import PhaseEvent, Reading, Tone
from hairpin.stream.reports import Meters
from tests.stream.test_monitor import playing, rows


def marks_after(scene, *dynamics, sounding=True):
    for dynamic in dynamics:
        readings = [Reading(n, 4, -20, -14, -20, 69, 1, -60, sounding) for n in scene.voices]
        scene.take(Meters(readings, [1], 0, 0, 0, [Tone(n, 80, dynamic) for n in scene.voices]))
    return re.findall(r" (pp|p|mp|mf|f|ff) ", "\n".join(rows(scene)))


@pytest.mark.parametrize("channels", [1, 2, 16])
@pytest.mark.parametrize(("dynamic", "mark"), [(-0.5, "pp"), (0.2, "p"), (0.6, "mf"), (1.4, "ff")])
def test_every_layout_shows_each_channels_mark(channels, dynamic, mark):
    assert marks_after(playing(channels), dynamic) == [mark] * channels


def test_a_level_between_two_marks_does_not_flicker():
    scene = playing()
    assert [marks_after(scene, dynamic) for dynamic in (0.45, 0.54, 0.47, 0.6)] == [["mp"]] * 3 + [["mf"]]


def test_a_release_keeps_the_mark_and_a_rest_has_none():
    scene = playing()
    marks_after(scene, 0.8)
    scene.take(PhaseEvent(1, "release", 1, 4, 4, -20))
    assert (marks_after(scene, 0.1), marks_after(scene, 0, sounding=False)) == (["f"], [])
