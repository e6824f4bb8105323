import numpy as np
import pytest

from hairpin.dsp.synth import alternate, waver
from hairpin.stream.demo_solo import demo_performance
from tests.support.listening import assert_well_formed, gestures, labels, listen, phases, with_misses
from training.signals.drills import DRILLS, LEAD_S, bent, played, slurred

MISCOUNTED = {
    "up and down": "a pause of 0.2 s between two slides counts as a note",
}


@pytest.mark.parametrize("name", DRILLS)
def test_a_drill_gives_its_gestures(name):
    drill = DRILLS[name]
    events = listen(drill.render())
    assert_well_formed(events)
    assert labels(events, track="loudness") == drill.loudness
    assert labels(events, track="pitch") == drill.pitch


@pytest.mark.parametrize("name", with_misses([name for name in DRILLS if DRILLS[name].notes], MISCOUNTED))
def test_a_drill_gives_its_notes(name):
    assert len(phases(listen(DRILLS[name].render()), "attack")) == DRILLS[name].notes


@pytest.mark.parametrize("name", ["held note", "octave error", *(name for name in DRILLS if "pluck" in name)])
def test_what_is_no_gesture_does_not_even_start_one(name):
    assert labels(listen(DRILLS[name].render()), "start") == ()


def test_a_20_s_crescendo_is_one_profile_from_end_to_end():
    events = listen(DRILLS["20 s crescendo"].render())
    (start,), (end,) = gestures(events, "start"), gestures(events)
    assert start.at < 4
    assert end.end - end.start > 18
    assert len(gestures(events, "update")) > 150


def test_a_steady_pitch_ends_with_its_note_though_the_next_is_slurred():
    events = listen(slurred([60, 62, 64, 62], 1.2)())
    steady = [e for e in events if e.kind == "profile" and (e.track, e.state) == ("pitch", "end")]
    assert [e.label for e in steady] == ["steady"] * 4
    assert [e.end - LEAD_S for e in steady[:3]] == pytest.approx([1.2, 2.4, 3.6], abs=0.1)


def test_a_60_s_held_note_is_one_note_and_one_steady_on_each_track():
    events = listen(played((0, -25), (60, -25))())
    assert [event.phase for event in phases(events)] == ["attack", "sustain", "release", "off"]
    ends = [event for event in events if event.kind == "profile" and event.state in ("end", "cancel")]
    assert sorted((e.track, e.label, e.state) for e in ends) == [
        (t, "steady", "end") for t in ("loudness", "pitch")
    ]
    assert all(end.end - end.start > 59 for end in ends)


@pytest.mark.parametrize("semitones", [-7, 2, 12])
def test_a_glissando_has_its_bounds_and_its_signed_size(semitones):
    (slide,) = gestures(listen(bent((1, 62), (2, 62 + semitones))()), track="pitch")
    assert slide.amount == pytest.approx(semitones, abs=0.25)
    assert (slide.start, slide.end) == pytest.approx((LEAD_S + 1, LEAD_S + 2), abs=0.08)


@pytest.mark.parametrize(
    ("pitches", "size"), [(alternate(0.6, 2.4, 67, 69, 6), 2), (waver(0.6, 2.6, 67, 0.6, 5.5), 0.6)]
)
def test_a_trill_or_vibrato_has_its_size_from_trough_to_crest(pitches, size):
    (event,) = gestures(listen(bent(*pitches)()), track="pitch")
    assert event.amount == pytest.approx(size, rel=0.15)


@pytest.mark.parametrize("gain_db", [-12, 12])
def test_a_change_of_gain_is_the_amount_in_decibels(gain_db):
    samples = played((0, -26), (4, -26))()
    ramp_db = np.interp(np.arange(len(samples)), [24_000, 48_000], [0, gain_db])
    (ramp,) = gestures(listen(samples * 10 ** (ramp_db / 20)))
    assert ramp.amount == pytest.approx(gain_db, abs=1)


def test_the_demo_shows_every_label_and_phase():
    events = listen(demo_performance(48_000), 48_000)
    assert {(e.track, e.label) for e in events if e.kind == "profile" and e.state == "end"} == {
        *(("loudness", label) for label in ("crescendo", "decrescendo", "sforzando", "tremolo", "steady")),
        *(("pitch", label) for label in ("glissando", "trill", "vibrato", "steady")),
    }
    assert {event.phase for event in phases(events)} == {"attack", "decay", "sustain", "release", "off"}


@pytest.mark.parametrize(
    ("name", "track"),
    [
        ("quick crescendo", "loudness"),
        ("sforzando", "loudness"),
        ("up and down", "pitch"),
        ("trill of 2 at 6.5 Hz", "pitch"),
    ],
)
def test_the_papers_vocabulary_hears_the_papers_gestures(name, track):
    events = listen(DRILLS[name].render(), vocabulary="bloit2010")
    assert_well_formed(events)
    assert set(labels(events, track=track)) == set(getattr(DRILLS[name], track))


def test_surer_starts_come_later_and_the_ends_stay():
    samples = DRILLS["glissando with crescendo"].render()
    early, usual, sure = (listen(samples, sureness=sureness) for sureness in (0, 0.5, 1))
    for track in "loudness", "pitch":
        assert labels(early, track=track) == labels(usual, track=track) == labels(sure, track=track)
        first, second, third = (gestures(events, "start", track)[-1].at for events in (early, usual, sure))
        assert first <= second < third
