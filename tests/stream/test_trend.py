"""The trend and accents, on playing whose slopes and accents are known, at every way out."""

import json
import pickle

import mido
import numpy as np
import pytest
import soundfile

from hairpin import Processor
from hairpin.dsp.synth import SILENT_DB, hiss, tone
from hairpin.errors import HairpinError
from hairpin.models.events import AccentEvent, TrendEvent
from hairpin.stream.live.live_processor import LiveProcessor
from hairpin.stream.midi.performer import Performer
from hairpin.stream.settings import load_settings
from tests.support.command import call_hairpin
from tests.support.listening import listen, notes, phases
from tests.support.live_checks import assert_stops_cleanly
from tests.support.midi import Synth
from training.signals.drills import in_a_room, note, played

pytest_plugins = ["tests.support.rig"]

RATE = 16_000
LINE_DB = (-30, -30, -30, -20, -30, -38, -30)
ACCENTS_DB = (0, 0, 0, 10, 0, -8, 0)
ALL_CC = "level = 14\ndb_per_s = 15\nsemitones_per_s = 16\naccent = 17"


def in_room(samples, rate=RATE):
    samples = np.pad(samples, (0, rate))
    return samples + hiss(len(samples), -80)


def held(first_db, last_db, semitones=0, rate=RATE):
    """A note from 0.3 to 3.5 s and a rest of 1 s. From 1 s on it swells evenly, and slides for 0.5 s."""
    level_db = [(0.3, SILENT_DB), (0.32, first_db), (1, first_db), (3.45, last_db), (3.5, SILENT_DB)]
    return in_room(tone([(1, 64), (1.5, 64 + semitones)], level_db, rate), rate)


def line(levels_db=LINE_DB):
    """Detached notes, two a second."""
    curves = ([(0.2, SILENT_DB), (0.21, db), (0.47, db - 2), (0.5, SILENT_DB)] for db in levels_db)
    return in_room(np.concatenate([tone([(0, 64)], curve, RATE) for curve in curves]))


def trends(events, start=0.0, end=np.inf):
    return [event for event in events if event.kind == "trend" and start <= event.at <= end]


def rig(tmp_path, table, top=""):
    (path := tmp_path / "rig.toml").write_text(f"version = 3\n{top}\n[trend_cc]\n{table}\n")
    return str(path)


@pytest.mark.parametrize(("first_db", "last_db"), [(-40, -20), (-20, -40), (-30, -30)])
def test_the_trend_has_a_swells_level_and_slope_and_rests_after_it(first_db, last_db):
    events = listen(held(first_db, last_db), RATE, trend=True)
    during, resting = trends(events, 2, 3.3), trends(events, 4.2)
    played_db = np.interp([event.at for event in during], (1, 3.45), (first_db, last_db))
    assert [event.level for event in during] == pytest.approx(played_db, abs=4)
    slope = (last_db - first_db) / 2.45
    assert np.median([event.db_per_s for event in during]) == pytest.approx(slope, rel=0.7, abs=1.5)
    assert {(event.level, event.db_per_s, event.semitones_per_s) for event in resting} == {
        (resting[0].level, 0, 0)
    }
    assert resting[0].level == pytest.approx(last_db, abs=8)


@pytest.mark.parametrize(("first_db", "last_db"), [(-40, -20), (-20, -40)])
def test_a_level_that_is_held_after_a_ramp_has_no_slope(first_db, last_db):
    samples = played((0, first_db), (1, first_db), (3, last_db), (7, last_db))()
    slopes = [event.db_per_s for event in trends(listen(samples, trend=True), 4.5, 7)]
    assert np.median(slopes) == pytest.approx(0, abs=1.5)


def test_the_slope_does_not_turn_up_as_a_phrase_dies_away():
    last = tone([(0, 62)], [(0.02, SILENT_DB), (0.04, -22), (1, -24), (1.5, -40), (1.7, SILENT_DB)], RATE)
    phrase = line([-22] * 6)[:-RATE]
    events = listen(in_room(np.concatenate([phrase, last])), RATE, trend=True)
    assert max(event.db_per_s for event in trends(events, len(phrase) / RATE + 1.3)) <= 0


def test_the_level_does_not_dip_to_the_foot_of_an_attack_after_a_rest():
    phrase = note([(0, -22), (1, -22)], attack_s=0.12)
    events = listen(in_a_room(phrase, phrase, gap_s=1), trend=True)
    levels_db = [event.level for event in trends(events, 2.2, 3.2)]
    assert min(levels_db) > min(levels_db[0], levels_db[-1]) - 3


@pytest.mark.parametrize("semitones", [5, -5])
def test_the_trend_has_a_slides_rate_and_none_on_the_held_pitches(semitones):
    events = listen(held(-25, -25, semitones), RATE, trend=True)
    before, during, after = (
        np.median([event.semitones_per_s for event in trends(events, *times)])
        for times in ((0.5, 1), (1.15, 1.5), (2, 3))
    )
    assert during == pytest.approx(semitones / 0.5, rel=0.7)
    assert [before, after] == pytest.approx([0, 0], abs=0.5)


@pytest.mark.parametrize("rate", [16_000, 44_100])
def test_the_trend_keeps_its_grid_whatever_the_blocks_and_through_gaps_and_pickles(rate):
    samples = held(-40, -20, rate=rate)

    def heard(blocks):
        processor, events = Processor(rate, trend=True), []
        for part, lost in zip(np.array_split(samples, 3), (rate // 50, rate // 2 + 7, 0), strict=True):
            for block in np.array_split(part, blocks):
                events += processor.process(block)
                assert not events or events[-1].at <= processor.at + 1e-6
            processor = pickle.loads(pickle.dumps(processor)) if blocks > 1 else processor
            events += processor.skip(lost)
        return events + processor.flush()

    events = heard(1)
    assert heard(1709) == events
    points = np.array([event.at for event in trends(events)]) / 0.032
    assert points == pytest.approx(points.round(), abs=1e-3)
    assert sorted(set(np.diff(points.round()))) in ([1, 16], [1, 17])  # the long gap has none
    assert max(event.level for event in trends(events)) < -15


def test_the_trend_is_asked_for_and_changes_no_other_event():
    with_trend = listen(line(), RATE, notes=True, trend=True)
    assert {event.kind for event in with_trend} == {"phase", "note", "profile", "trend"}
    assert [event for event in with_trend if event.kind != "trend"] == listen(line(), RATE, notes=True)


def test_an_accent_stands_against_the_notes_before_it_and_is_nothing_after_a_rest():
    samples = np.concatenate([line(), hiss(2 * RATE, -80), line([-15])])
    events = listen(samples, RATE, notes=True)
    assert [note.accent for note in notes(events)] == pytest.approx([*ACCENTS_DB, 0], abs=2)
    assert {note.accent for note in notes(events, "on")} == {None}


@pytest.mark.parametrize("cut_s", [1.76, 1.9])
@pytest.mark.parametrize("ending", [Processor.flush, lambda processor: processor.skip(RATE)])
def test_a_note_that_is_cut_off_has_one_accent_before_its_off(cut_s, ending):
    processor = LiveProcessor(RATE, notes=True)
    events = processor.process(line()[: round(cut_s * RATE)]) + ending(processor) + processor.flush()
    told = [e for e in events if e.kind == "accent" or e in phases(events, "off")]
    assert [(e.kind, e.note) for e in told] == [
        (kind, n) for n in range(1, 5) for kind in ("accent", "phase")
    ]
    assert told[-2].accent == pytest.approx(10, abs=3)


def test_a_patch_always_gets_both_and_an_unpitched_note_has_an_accent(start_live, receiver, tmp_path):
    burst = hiss(RATE // 2, -18) * np.exp(-np.arange(RATE // 2) / (0.06 * RATE))
    samples = line([-30, -30])
    samples[round(1.2 * RATE) :][: len(burst)] += burst
    soundfile.write(tmp_path / "take.wav", samples, RATE)
    hairpin = start_live("listen", "--input", tmp_path / "take.wav", "--json")
    assert_stops_cleanly(hairpin, receiver)
    accents = [message.arguments for message in receiver.under("/hairpin/accent")]
    assert [accent[:2] for accent in accents] == [[1, 1], [1, 2], [1, 3]]
    assert accents[2][2] > 4
    assert len(receiver.under("/hairpin/trend")) == len(receiver.under("/hairpin/frame")) >= 60
    assert hairpin.rows("trend") == hairpin.rows("accent") == []


def test_a_device_and_a_file_give_the_same_trend_lines(card, start_live, receiver, tmp_path):
    samples = held(-40, -20, rate=48_000)
    soundfile.write(tmp_path / "take.wav", samples, 48_000, "FLOAT")
    printed = call_hairpin("analyze", tmp_path / "take.wav", "--json", "--trend", "--from", 1, "--to", 1.5)
    rows = [row for row in map(json.loads, printed.stdout.splitlines()) if row.pop("file")]
    rows = [row for row in rows if row["kind"] == "trend"]
    assert [row["at"] for row in rows] == pytest.approx(0.032 * np.arange(32, 47))
    assert list(rows[0]) == ["kind", "channel", "at", "level", "db_per_s", "semitones_per_s"]
    hairpin = start_live("listen", "--json", "--trend", "--seconds", 1.5, env=card(samples))
    assert_stops_cleanly(hairpin, receiver)
    assert [row for row in hairpin.rows("trend") if row["at"] > 1] == rows
    assert len(receiver.under("/hairpin/trend")) == len(receiver.under("/hairpin/frame"))


def test_controllers_carry_them_only_when_asked_and_go_back_to_rest(tmp_path):
    def played(path):
        settings = load_settings(path, channels=[1, 2])
        performer = Performer(settings.midi_layout(), settings.midi_controllers())
        for event in TrendEvent(1, 0, -30, 10, -30), TrendEvent(2, 0, -90, 0, 0), AccentEvent(1, 1, 0, 6):
            performer.play(event)
        performer.finish()
        return Synth(performer.take())

    assert played(None).messages == []
    synth = played(rig(tmp_path, ALL_CC, "mpe = true"))  # the resting voice shares each controller
    assert [synth.values(number) for number in range(14, 18)] == [[64, 0], [96, 64], [0, 64], [96, 64]]


@pytest.mark.parametrize(
    ("table", "words"),
    [("level = 74", "brightness"), ("accent = 6", "bend range"), ("level = 3\naccent = 3", "trend_cc.level")],
)
def test_a_controller_that_is_taken_is_refused(tmp_path, table, words):
    with pytest.raises(HairpinError, match=words):
        load_settings(rig(tmp_path, table))


def test_a_midi_file_has_the_level_and_each_notes_accent_before_the_note(tmp_path):
    soundfile.write(tmp_path / "take.wav", line(), RATE)
    arguments = "take.wav", "--midi", "take.mid", "--settings", rig(tmp_path, ALL_CC)
    assert call_hairpin("analyze", *arguments, cwd=tmp_path).returncode == 0
    values, struck = {}, []
    for message in mido.MidiFile(tmp_path / "take.mid"):
        if message.type == "control_change":
            values[message.control] = message.value
        elif message.type == "note_on":
            struck.append(dict(values))
    assert [(values[17] - 64) * 12 / 64 for values in struck] == pytest.approx(ACCENTS_DB, abs=2)
    assert struck[2][14] == pytest.approx(64, abs=12)


def test_the_table_gives_a_ramps_pace_and_how_soon_it_was_told(tmp_path):
    soundfile.write(tmp_path / "take.wav", samples := held(-40, -20), RATE, "FLOAT")
    start, *_, end = (e for e in listen(samples, RATE) if getattr(e, "label", "") == "crescendo")
    table = call_hairpin("analyze", tmp_path / "take.wav").stdout
    *_, pace, unit, _, _, told = next(row for row in table.splitlines() if "crescendo" in row).split()
    assert (float(pace), unit) == (pytest.approx(20 / 2.45, rel=0.3), "dB/s")
    assert float(told) == pytest.approx(start.at - end.start, abs=0.006)
