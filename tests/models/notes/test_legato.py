"""A pitch that has settled somewhere else is a new note. One that wavers, slides or turns rough is not."""

import numpy as np
import pytest

from hairpin import Processor
from hairpin.dsp.synth import hiss, tone, waver
from tests.support.listening import (
    assert_well_formed,
    gestures,
    keys,
    labels,
    listen,
    notes,
    phases,
    with_misses,
)
from training.signals.drills import LEAD_S, RATE, bent, in_a_room, note, plucked, reverberant, slurred

TIMES = np.arange(3 * RATE) / RATE
EDGES = np.minimum(1, np.minimum(TIMES / 0.03, (3 - TIMES) / 0.05))


def heard(samples):
    events = listen(samples, notes=True)
    assert_well_formed(events)
    return events


def live_pitches(samples):
    processor, pitches = Processor(RATE), []
    for block in np.array_split(samples, len(samples) // 256):
        processor.process(block)
        pitches.append(processor.readings()[0].midi_pitch)
    return np.array([pitch for pitch in pitches if pitch])


def partials(hertz, amplitudes):
    return sum(amplitude * np.sin(2 * np.pi * k * hertz * TIMES + k) for k, amplitude in amplitudes.items())


@pytest.mark.parametrize("slide_s", [0.16, 0.3])
def test_portamenti_give_each_note_and_each_slide(slide_s):
    tune = [57, 60, 62, 64, 62, 59]
    points = [(0.7 * i + edge, pitch) for i, pitch in enumerate(tune) for edge in (slide_s, 0.7)]
    events = heard(bent(*points, hold_s=0.05)())
    assert keys(events) == tune
    assert [slide.amount for slide in gestures(events)] == pytest.approx(np.diff(tune), abs=0.4)


@pytest.mark.parametrize("step", [1, -1])
def test_a_slow_semitone_under_a_vibrato_is_a_new_note(step):
    times = np.arange(0, 2.6, 0.005)
    pitches = 64 + 0.3 * np.sin(2 * np.pi * 5.5 * times) + np.interp(times, [1.1, 1.45], [0, step])
    events = heard(bent(*zip(times, pitches, strict=True), hold_s=0.02)())
    assert keys(events) == [64, 64 + step]
    assert notes(events, "on")[1].at < LEAD_S + 1.45 + 0.3


@pytest.mark.parametrize(
    "seed", with_misses(range(3), dict.fromkeys([1, 2], "a note is named between its pitch and the tail's"))
)
def test_slurs_in_a_hall_are_on_the_right_key_within_a_fifth_of_a_second(seed):
    tune = [81, 83, 82, 87, 85, 78]
    ons = notes(heard(reverberant(slurred(tune, 0.8)(), -2, 2.0, seed)), "on")
    for index, pitch in enumerate(tune):
        for time in LEAD_S + 0.8 * index + np.array([0.2, 0.75]):
            assert [on.pitch for on in ons if on.at < time][-1] == pytest.approx(pitch, abs=0.5)


@pytest.mark.parametrize("first", [66, 68, 69])
def test_a_slur_just_after_the_first_attack_is_a_new_note(first):
    assert keys(heard(bent((0.11, first), (0.125, 67))())) == [first, 67]


@pytest.mark.parametrize("span", with_misses([0.6, 1.5, 2.2], {2.2: "its first swing gets an attack"}))
def test_a_wide_vibrato_is_one_note_on_its_centre(span):
    assert keys(heard(bent(*waver(0.15, 2.6, 62, span, 5.5), hold_s=0.05)())) == [62]


def test_a_slide_is_one_note_until_it_comes_to_rest():
    events = heard(bent((0.6, 55), (2.6, 67))())
    assert keys(events) == [55, 67]
    assert phases(events, "attack")[1].start == pytest.approx(LEAD_S + 2.6, abs=0.2)


@pytest.mark.parametrize(("semitones", "bend_at_s"), [(1, 0.06), (1, 0.35), (2, 0.06), (2, 0.35)])
def test_a_plucked_strings_bend_and_release_are_two_slides_in_one_note(semitones, bend_at_s):
    times = np.arange(round(1.7 * RATE)) / RATE
    bend = np.interp(times - bend_at_s, [0, 0.2, 0.7, 0.9], [0, semitones, semitones, 0])
    source = plucked(64, 12, 2.2)
    samples = np.interp(np.cumsum(2 ** (bend / 12)), np.arange(len(source)), source)
    events = heard(in_a_room(samples * np.minimum(1, times[::-1] / 0.05)))
    assert keys(events) == [64]
    assert labels(events) == ("glissando",) * 2
    assert [slide.amount for slide in gestures(events)] == pytest.approx([semitones, -semitones], abs=0.35)


@pytest.mark.parametrize("cycles", [2, 3])
@pytest.mark.parametrize("hertz", [147, 311])
def test_a_growl_keeps_its_note_and_its_octave(hertz, cycles):
    depth = np.interp(TIMES, [1, 1.1, 2, 2.1], [0, 0.6, 0.6, 0])
    rough = 1 + depth * np.sin(2 * np.pi * hertz / cycles * TIMES)
    samples = in_a_room(0.05 * EDGES * rough * partials(hertz, {k: 1 / k for k in range(1, 9)}))
    assert len(phases(heard(samples), "attack")) == 1
    assert np.abs(live_pitches(samples) - 69 - 12 * np.log2(hertz / 440))[5:-5].max() < 1


def test_a_string_whose_odd_partials_die_keeps_its_octave():
    fading = {k: 10 ** (-(45 if k % 2 else 7) * TIMES / 20) / k for k in range(1, 9)}
    samples = in_a_room(
        0.15 * np.minimum(1, np.minimum(TIMES / 0.003, (3 - TIMES) / 0.05)) * partials(165, fading)
    )
    assert keys(heard(samples)) == [52]
    assert np.abs(live_pitches(samples) - 52)[5:-5].max() < 0.5


def test_a_slur_of_an_octave_is_a_new_note():
    assert keys(heard(slurred([57, 69, 57], 0.7)())) == [57, 69, 57]


@pytest.mark.parametrize("strike_pitch", [62, 66, 71])
def test_a_chime_gets_its_strike_note_or_no_pitch(strike_pitch):
    modes = {
        (2 * n + 1) ** 2 / 40.5: 10 ** (-(6 + 2 * n) * TIMES / 20) / (1 + abs(n - 5)) for n in range(3, 8)
    }
    samples = 0.1 * partials(440 * 2 ** ((strike_pitch - 69) / 12), modes) * np.minimum(1, TIMES[::-1] / 0.1)
    events = heard(in_a_room(samples))
    assert len(phases(events, "attack")) == 1
    assert {round(event.pitch) for event in events if event.kind == "note"} <= {strike_pitch}


def overdriven(midi_pitch):
    return in_a_room(0.1 * np.tanh(40 * plucked(midi_pitch, 14, 4)))


@pytest.mark.parametrize("midi_pitch", [40, 52, 67])
def test_an_overdriven_string_is_one_note(midi_pitch):
    assert keys(heard(overdriven(midi_pitch))) == [midi_pitch]


def test_an_overdriven_strings_dying_is_no_decrescendo():
    assert [labels(heard(overdriven(midi_pitch))) for midi_pitch in (40, 52, 67)] == [()] * 3


@pytest.mark.parametrize("rate_hz", [22, 30, 41])
@pytest.mark.parametrize("midi_pitch", [58, 74, 86])
def test_flutter_tongue_is_one_note_and_a_tremolo_with_its_rate(midi_pitch, rate_hz):
    plain = note([(0, -22), (2.9, -22)], [(0, midi_pitch)])
    times = TIMES[: len(plain)]
    pulses = np.sin(2 * np.pi * rate_hz * times) * (times > 1)
    events = heard(in_a_room(plain * (1 + 0.15 * pulses) + hiss(len(plain), -60)))
    (start,), (end,) = gestures(events, "start"), gestures(events)
    assert (keys(events), end.label) == ([midi_pitch], "tremolo")
    assert start.at < LEAD_S + 1.5
    assert (end.rate_hz, end.amount) == (pytest.approx(rate_hz, rel=0.06), pytest.approx(2.6, abs=0.9))


@pytest.mark.xfail(reason="it is named at its foot, and gets a second note where it lands")
@pytest.mark.parametrize(("pitch", "slide_s"), [(62, 0.25), (69, 0.3)])
def test_a_slide_from_the_attack_is_one_note(pitch, slide_s):
    assert len(notes(heard(bent((0, pitch - 3), (slide_s, pitch))()))) == 1


@pytest.mark.parametrize("step", [0, -5])
def test_a_soft_note_that_grows_out_of_a_loud_ones_release_is_heard(step):
    levels_db = [(0, -90), (0.04, -14), (1, -14), (1.3, -44), (2.1, -28), (3, -28), (3.1, -90)]
    events = heard(in_a_room(tone([(1.28, 57), (1.36, 57 + step)], levels_db, RATE)))
    assert keys(events) == [57, 57 + step]
    assert notes(events, "on")[1].at < LEAD_S + 1.9
