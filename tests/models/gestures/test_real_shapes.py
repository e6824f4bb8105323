"""Gestures as players shape them, and ordinary music that is none. These curves are not the training's."""

import numpy as np
import pytest

from hairpin.dsp.synth import alternate, waver
from tests.support.listening import (
    assert_well_formed,
    gestures,
    labels,
    listen,
    phases,
    profiles,
    with_misses,
)
from training.signals.drills import LEAD_S, RATE, bent, in_a_room, note, played, reverberant, slurred

MELODY = (62, 64, 65, 69, 67, 65, 64, 60, 62, 65, 64, 62, 57, 60, 62, 64)
CURVES = {
    "straight": lambda way: way,
    "eased": lambda way: way * way * (3 - 2 * way),
    "logistic": lambda way: 0.5 + 0.5 * np.tanh(3 * (way - 0.5)) / np.tanh(1.5),
    "late": lambda way: way**1.5,
}


def curve(start, seconds, first, change, name):
    way = np.linspace(0, 1, 40)
    return list(zip(start + seconds * way, first + change * CURVES[name](way), strict=True))


def melody(note_s, gap_s, count, arch_db=3):
    """Even notes, each with its own bloom and taper."""
    shape = [(0, -22 - arch_db), (0.4 * note_s, -22), (note_s, -22 - arch_db)]
    notes = (note(shape, [(0, MELODY[i % len(MELODY)])], 0.02, 0.04) for i in range(count))
    return in_a_room(*notes, gap_s=gap_s)


def with_gain(samples, breakpoints):
    times, levels_db = zip(*breakpoints, strict=True)
    return samples * 10 ** (np.interp(np.arange(len(samples)) / RATE, times, levels_db) / 20)


@pytest.mark.parametrize(("note_s", "gap_s"), [(0.2, 0), (0.3, 0.2), (0.6, 0), (1.0, 0.15)])
def test_notes_that_bloom_and_taper_start_no_gesture(note_s, gap_s):
    assert labels(listen(melody(note_s, gap_s, 10)), "start") == ()


@pytest.mark.parametrize("change_db", [16, -16])
@pytest.mark.parametrize(("note_s", "gap_s"), [(0.2, 0), (0.3, 0.2), (0.6, 0), (1.0, 0.15)])
def test_a_ramp_across_notes_of_any_length_is_one_profile(note_s, gap_s, change_db):
    samples = melody(note_s, gap_s, round(10 / (note_s + gap_s + 0.04)))
    (ramp,) = gestures(listen(with_gain(samples, [(2.5, -change_db / 2), (7.5, change_db / 2)])))
    assert ramp.label == ("crescendo" if change_db > 0 else "decrescendo")
    assert min(ramp.end, 7.5) - max(ramp.start, 2.5) > 3.5
    assert ramp.amount == pytest.approx(change_db, abs=4)


@pytest.mark.parametrize(
    "change_db", with_misses([14, -14], {-14: "it is dated 1.6 s late, alike in every hearing"})
)
def test_a_ramp_across_uneven_notes_begins_at_the_same_place_in_every_hearing(change_db):
    uneven_db = np.random.default_rng(3).normal(0, 1.2, 24).repeat(2)
    samples = with_gain(melody(0.46, 0, 20), list(zip(np.arange(48) / 4, uneven_db, strict=True)))
    samples = with_gain(samples, [(3, -change_db / 2), (7.5, change_db / 2)])
    ramps = [gestures(listen(np.pad(samples, (shift, 0)))) for shift in (0, 70, 150, 210)]
    starts = [ramp.start for (ramp,) in ramps]
    assert np.ptp(starts) < 0.1
    assert starts[0] == pytest.approx(3, abs=0.8)


@pytest.mark.parametrize(("slow_db", "steep_db"), [(-5, -14), (5, 14)])
def test_a_ramp_that_grows_steeper_keeps_its_foot_and_leaves_no_hole(slow_db, steep_db):
    gains = [(2, 0), (6, slow_db), (7, slow_db + steep_db)]
    events = listen(with_gain(played((0, -28), (8, -28))(), gains))
    (ramp,) = gestures(events)
    before = profiles(events, "steady", "end", "loudness")[0]
    assert ramp.start <= before.end
    assert ramp.amount == pytest.approx(slow_db + steep_db, abs=2)


def test_a_crescendo_from_nothing_begins_with_the_note_and_has_its_whole_size():
    times = np.arange(round(3.5 * RATE)) / RATE
    tone = with_gain(np.sin(2 * np.pi * 330 * times), [(0, -52), (2.5, -16), (3.4, -16), (3.5, -90)])
    events = listen(in_a_room(tone))
    (ramp,) = gestures(events)
    assert ramp.start == pytest.approx(phases(events, "attack")[0].start, abs=0.2)
    assert (ramp.label, ramp.amount) == ("crescendo", pytest.approx(36, abs=4))


@pytest.mark.parametrize("fall_s", [0.2, 0.45])
def test_an_accent_at_the_start_of_a_note_is_started_before_it_has_fallen(fall_s):
    onset = LEAD_S + 4 * 0.84
    accent = [(onset - 0.01, 0), (onset + 0.02, 13), (onset + 0.06, 13), (onset + 0.06 + fall_s, 0)]
    events = listen(with_gain(melody(0.8, 0, 7, arch_db=1), accent))
    (start,), (end,) = gestures(events, "start"), gestures(events)
    assert (end.label, end.start, end.amount) == (
        "sforzando",
        pytest.approx(onset, abs=0.1),
        pytest.approx(13, abs=3),
    )
    assert start.at < onset + 0.2


def test_a_louder_note_that_stays_loud_is_no_sforzando():
    onset = LEAD_S + 4 * 0.84
    assert "sforzando" not in labels(listen(with_gain(melody(0.8, 0, 7), [(onset - 0.01, 0), (onset, 9)])))


def test_a_sforzando_may_be_gone_in_a_fifth_of_a_second():
    assert labels(listen(played((0, -28), (1, -28), (1.03, -16), (1.2, -28), (2.2, -28))())) == ("sforzando",)


@pytest.mark.parametrize("name", CURVES)
def test_a_swell_of_14_db_in_0_4_s_is_a_crescendo(name):
    assert labels(listen(played((0, -34), *curve(1, 0.4, -34, 14, name), (2.4, -20))())) == ("crescendo",)


@pytest.mark.parametrize(("rise_s", "fall_s"), [(0.6, 0.9), (0.9, 0.7)])
def test_quick_swells_across_slurs_are_each_told_in_time(rise_s, fall_s):
    troughs = 1.2 + fall_s + (rise_s + fall_s) * np.arange(3)
    levels = [(0, -18), (1.2, -18)]
    pitches = [(0, 69)]
    for trough in troughs:
        levels += [
            *curve(trough - fall_s, fall_s, -18, -17, "eased")[1:-1],
            *curve(trough, rise_s, -35, 17, "eased"),
        ]
        for share, pitch in (0, 64), (0.5, 65), (1, 69):
            pitches += [(trough + share * rise_s, pitches[-1][1]), (trough + share * rise_s + 0.02, pitch)]
    events = listen(played(*levels, (troughs[-1] + rise_s + 0.8, -18), pitches=pitches)())
    assert labels(events) == ("decrescendo", "crescendo") * 3
    started = {event.id: event.at for event in gestures(events, "start")}
    ends = LEAD_S + np.c_[troughs, troughs + rise_s].ravel()
    assert all(started[ramp.id] < end for ramp, end in zip(gestures(events), ends, strict=True))


@pytest.mark.parametrize("semitones", [4, -5, 7])
@pytest.mark.parametrize("name", CURVES)
def test_a_slide_of_a_third_or_more_in_0_2_s_is_a_glissando(name, semitones):
    (slide,) = gestures(listen(bent(*curve(0.8, 0.2, 64, semitones, name))()))
    assert (slide.label, slide.amount) == ("glissando", pytest.approx(semitones, abs=0.8))


@pytest.mark.parametrize(
    ("interval", "rate_hz"),
    with_misses([(2, 5.5), (2, 8), (3, 6.5)], {(2, 5.5): "its first rise is heard as a glissando"}),
)
def test_a_trill_with_soft_edges_is_a_trill(interval, rate_hz):
    times = np.arange(0, round(1.6 * rate_hz) / rate_hz, 0.004)
    wave = 0.5 - 0.5 * np.tanh(1.8 * np.cos(2 * np.pi * rate_hz * times)) / np.tanh(1.8)
    assert labels(listen(bent(*zip(0.6 + times, 67 + interval * wave, strict=True))())) == ("trill",)


@pytest.mark.parametrize("figure", [(67, 69, 67), (67, 69, 67, 65, 67), (67, 68, 67, 68)])
def test_a_mordent_a_turn_or_less_than_two_alternations_is_no_trill(figure):
    steps = [(0.6 + 0.09 * i + edge, pitch) for i, pitch in enumerate(figure) for edge in (0.012, 0.09)]
    assert "trill" not in labels(listen(bent(*steps)()))


@pytest.mark.parametrize("note_s", [0.07, 0.11])
def test_a_mordent_does_not_even_start_a_trill(note_s):
    steps = [
        (0.6 + note_s * i + edge, pitch) for i, pitch in enumerate((67, 69, 67)) for edge in (0.012, note_s)
    ]
    assert labels(listen(bent(*steps)()), "start") == ()


def test_a_change_of_note_is_no_part_of_a_vibratos_rate_or_depth():
    times = np.arange(0, 2.4, 0.004)
    pitches = 62 + 0.25 * np.sin(2 * np.pi * 5.5 * times) + np.interp(times, [1.2, 1.24], [0, 3])
    events = listen(bent(*zip(0.1 + times, pitches, strict=True), hold_s=0.05)())
    lines = [e for e in gestures(events, "update") + gestures(events) if e.end - e.start > 0.6]
    assert {line.label for line in lines} == {"vibrato"}
    assert [line.rate_hz for line in lines] == pytest.approx([5.5] * len(lines), rel=0.1)
    assert max(line.amount for line in lines) < 0.65


def test_a_flutes_vibrato_lies_mostly_in_its_level_and_is_no_tremolo():
    levels, pitches = waver(0.3, 2.8, -22, 5.5, 5.2), waver(0.3, 2.8, 81, 0.2, 5.2)
    assert labels(listen(played((0, -22), *levels, pitches=pitches)())) == ("vibrato",)


def test_a_trills_ripple_is_no_second_gesture():
    levels, pitches = alternate(0.6, 2.4, -20, -26, 7), alternate(0.6, 2.4, 67, 69, 7)
    assert labels(listen(played((0, -20), *levels, (3, -20), pitches=pitches)())) == ("trill",)


@pytest.mark.parametrize("seed", range(3))
def test_a_wide_vibrato_in_a_room_is_no_trill(seed):
    events = listen(reverberant(bent(*waver(0.2, 3, 66 + 2 * seed, 1.0, 6), hold_s=0.05)(), -9, 1.2, seed))
    assert set(labels(events, "start", "pitch")) == set(labels(events, track="pitch")) == {"vibrato"}


@pytest.mark.parametrize(
    ("label", "rate_hz"),
    [
        *(("vibrato", hz) for hz in (4.5, 6, 7.5)),
        *(("trill", hz) for hz in (5, 7, 10)),
        *(("tremolo", hz) for hz in (5, 9, 13)),
    ],
)
def test_a_wave_reports_its_rate_within_5_percent(label, rate_hz):
    wave = {
        "vibrato": bent(*waver(0.6, 2.6, 67, 0.6, rate_hz)),
        "trill": bent(*alternate(0.6, 2.606, 67, 69, rate_hz)),
        "tremolo": played((0, -22), *waver(0.6, 2.6, -22, 9, rate_hz), (3.2, -22)),
    }[label]
    events = listen(wave())
    lines = [event for event in events if event.kind == "profile" and event.label == label]
    assert lines[-1].state == "end"
    settled = [line.rate_hz for line in lines if 1.5 < line.at - LEAD_S < 2.6]
    assert [min(settled), max(settled), lines[-1].rate_hz] == pytest.approx([rate_hz] * 3, rel=0.05)
    assert all(
        (event.rate_hz is None) == (event.label != label) for event in events if event.kind == "profile"
    )


def test_a_quick_melody_has_no_steady_pitch_and_one_steady_loudness():
    events = listen(slurred(MELODY, 0.2)())
    assert_well_formed(events)
    steady = [event for event in events if event.kind == "profile" and event.state == "end"]
    assert [event.track for event in steady if event.start < LEAD_S + 2.9] == ["loudness"]


@pytest.mark.parametrize("breath_s", [0.3, 0.7, 1.2])
def test_the_steady_of_a_long_note_does_not_reach_back_over_the_one_before(breath_s):
    held = note([(0, -22), (7, -22)])
    events = listen(in_a_room(held, held, gap_s=breath_s))
    first, second = profiles(events, "steady", "end", "loudness")
    assert second.start >= first.end
