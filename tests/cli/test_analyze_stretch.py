import csv
import json
import math
import re
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from hairpin.analysis.file_analysis import FileAnalysis, Hearing
from hairpin.analysis.spans import find_spans
from hairpin.analysis.stretch import LONGEST_BACKDATING_S, Selection, Stretch
from hairpin.errors import UsageError
from hairpin.models.events import PhaseEvent, ProfileEvent
from hairpin.stream.demo_solo import demo_performance
from tests.support.command import call_hairpin
from tests.support.listening import listen

RATE = 16_000


@pytest.fixture(scope="module")
def take(tmp_path_factory):
    """The demo, three times over."""
    path = tmp_path_factory.mktemp("stretch") / "take.wav"
    soundfile.write(path, np.tile(demo_performance(RATE), 3), RATE, "FLOAT")
    return path


@pytest.fixture(scope="module")
def all_events(take):
    return listen(soundfile.read(take, dtype="float32")[0], RATE, notes=True)


@pytest.mark.parametrize(
    ("text", "seconds"), [("90", 90), (".5", 0.5), ("1:30.5", 90.5), ("75:00", 4500), ("1:02:03", 3723)]
)
def test_a_time_is_seconds_or_as_a_player_shows_it(text, seconds):
    assert Stretch.parse(text, None) == (seconds, math.inf)
    assert Stretch.parse(None, text) == (0, seconds)


@pytest.mark.parametrize(
    "text", ["", "-1", "nan", "inf", "1,5", "1:75", "1:5", "1.5:00", "1:00:00:00", "9" * 400]
)
def test_anything_else_is_refused_with_examples(text):
    with pytest.raises(UsageError, match=r"--from.*not a time.*1:30"):
        Stretch.parse(text, None)


@given(st.floats(0, 60), st.floats(0.01, 10))
def test_what_reaches_into_a_stretch_is_kept_whole_and_in_order(all_events, start, length):
    end = start + length
    kept = list(Selection(Stretch(start, end)).keep(all_events))
    remaining = iter(all_events)
    assert all(event in remaining for event in kept)
    spans = find_spans(all_events)
    inside = [span for span in spans if span.start < end and span.end > start]
    notes = {span.note for span in inside} - {None}
    assert find_spans(kept) == [span for span in spans if span in inside or span.note in notes]


def test_a_profile_is_judged_by_its_final_bounds():
    def swell(number, *bounds):
        states = zip(("start", "end"), bounds, strict=True)
        return [ProfileEvent(1, "loudness", "crescendo", state, number, *b, 9, 6, 1) for state, b in states]

    shrinks_out, grows_in = swell(1, (1, 4.5), (1, 3.5)), swell(2, (6.5, 7), (5.5, 8))
    assert list(Selection(Stretch(4, 6)).keep(shrinks_out + grows_in)) == grows_in


def test_a_drone_that_began_in_the_stretch_is_heard_to_its_end():
    selection = Selection(Stretch(0, 2))
    assert not list(selection.keep([PhaseEvent(1, "attack", 1, 1, 1, -20)]))
    assert not selection.is_complete(500)
    assert len(list(selection.keep([PhaseEvent(1, "off", 1, 600, 600, -20)]))) == 2
    assert selection.is_complete(600)


def test_the_rest_of_a_long_take_is_not_analysed_or_outlined(take):
    analysis = FileAnalysis(take, Hearing(None, {}, traced=True), Stretch(2.5, 5))
    assert list(analysis.events(pytest.fail, lambda _: None))
    assert analysis.processor.at < 5 + LONGEST_BACKDATING_S + 3
    assert analysis.waveforms[1].frames == pytest.approx(2.5 * RATE, abs=2)


def test_json_exports_and_plot_show_the_stretch_on_the_files_clock(take, all_events, tmp_path):
    exports = "--csv", "t.csv", "--labels", "t.txt", "--plot", "t.svg"
    stretch = "--from", "0:33.5", "--to", 35.5  # inside the second glissando's note
    done = call_hairpin("analyze", take, "--json", "--notes", *stretch, *exports, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    kept = list(Selection(Stretch(33.5, 35.5)).keep(all_events))
    assert list(map(json.loads, done.stdout.splitlines())) == [
        {"file": str(take), **e.as_dict()} for e in kept
    ]

    starts = [span.start for span in find_spans(kept)]
    assert 30 < min(starts) < 33.5
    with (tmp_path / "t.csv").open(encoding="utf-8-sig") as table:
        assert [float(row["start"]) for row in csv.DictReader(table)] == starts
    assert [float(line.split()[0]) for line in (tmp_path / "t.txt").read_text().splitlines()] == starts
    words = " ".join(ElementTree.parse(tmp_path / "t.svg").getroot().itertext())
    assert "glissando" in words and "trill" not in words
    ticks = [float(tick) for tick in re.findall(r"\b3\d\.\d\b", words)]
    assert (min(ticks), max(ticks)) == pytest.approx((33.5, 35.5), abs=0.15)


def test_a_file_that_ends_too_soon_is_named_and_the_others_are_listed(take, tmp_path):
    soundfile.write(tmp_path / "short.wav", np.zeros(RATE), RATE)
    done = call_hairpin("analyze", "short.wav", take, "--from", "1:03", "--to", "9:00", cwd=tmp_path)
    assert done.returncode == 1
    assert "short.wav ends at 1.00 s. Give an earlier --from." in done.stderr
    assert "take.wav: 63.00 to 66.00 s, 1 note," in done.stdout


def test_a_stretch_that_ends_before_it_begins_is_wrong_usage(take):
    done = call_hairpin("analyze", take, "--from", 20, "--to", 5)
    assert (done.returncode, done.stdout) == (2, "")
    assert "--to must be later than --from" in done.stderr
