"""Each note's pitch and velocity, in rooms and at the edges of the range."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from hairpin import Processor
from hairpin.dsp.synth import hiss, waver
from tests.support.listening import assert_well_formed, labels, listen, notes, phases, with_misses
from training.signals.drills import LEAD_S, RATE, bent, in_a_room, note, plucked, reverberant, slurred


def heard(samples):
    events = listen(samples, notes=True)
    assert_well_formed(events)
    return events


def pitches(events, state="off"):
    return [event.pitch for event in notes(events, state)]


def band_of_noise(seconds, level_db, low_hz, high_hz):
    noise = sosfilt(
        butter(4, (low_hz, high_hz), "band", fs=RATE, output="sos"), hiss(round(seconds * RATE), 0)
    )
    return noise / noise.std() * 10 ** (level_db / 20)


@pytest.mark.parametrize(
    "midi_pitch",
    with_misses(
        [21, 23, 28, 40, 57.3, 69, 84, 96, 105],
        {21: "it is named 10 ms too late", 105: "it is named 6 ms too late"},
    ),
)
def test_a_note_is_named_from_a0_upwards(midi_pitch):
    events = heard(in_a_room(note([(0, -18), (1, -18)], [(0, midi_pitch)])))
    (on,), (off,) = notes(events, "on"), notes(events)
    assert on.pitch == pytest.approx(midi_pitch, abs=0.5)
    assert off.pitch == pytest.approx(midi_pitch, abs=0.05)
    assert on.at - LEAD_S < (0.05 if midi_pitch > 50 else 0.15)
    assert (on.start, off.end) == (phases(events, "attack")[0].start, phases(events, "off")[0].start)


@pytest.mark.parametrize("seed", range(3))
def test_the_last_notes_tail_does_not_drag_the_pitch_to_a_common_subharmonic(seed):
    melody = [67, 72, 76, 69, 74, 79, 72, 65]  # fourths, fifths and thirds share short periods
    processor, readings = Processor(RATE, notes=True), []
    events = []
    for block in np.array_split(reverberant(slurred(melody, 0.35)(), -6, 1.5, seed), 600):
        events += processor.process(block)
        readings += processor.readings()
    events += processor.flush()
    assert pitches(events) == pytest.approx(melody, abs=0.2)
    assert np.sum(np.abs(np.subtract(pitches(events, "on"), melody)) > 0.7) <= 1
    sounding = np.array([reading.midi_pitch for reading in readings if reading.midi_pitch])
    assert np.mean(sounding < min(melody) - 1) < 0.02


def test_a_sibilant_has_no_pitch():
    sibilant = band_of_noise(0.15, -30, 4500, 5500) * np.hanning(round(0.15 * RATE))
    syllable = np.concatenate([sibilant, note([(0, -20), (0.4, -20)], [(0, 57)])])
    processor, highest = Processor(RATE), 0
    for block in np.array_split(in_a_room(*[syllable] * 3), 400):
        processor.process(block)
        highest = max(highest, processor.readings()[0].midi_pitch)
    assert highest == pytest.approx(57, abs=1)


@pytest.mark.xfail(reason="its pitch is 8 cents sharp, where 6 are allowed")
def test_a_quiet_note_is_named_under_louder_rumble():
    samples = band_of_noise(4, -36, 20, 70)
    played = note([(0, -46), (1, -46)], [(0, 71)])
    samples[2 * RATE :][: len(played)] += played
    (off,) = notes(heard(samples))
    assert (off.pitch, off.start, off.end) == pytest.approx((71, 2, 3.06), abs=0.06)


@pytest.mark.parametrize("hertz", [49, 50, 60, 61.7, 100, 120])
def test_a_bass_note_at_a_mains_harmonic_is_a_note_for_as_long_as_it_sounds(hertz):
    midi_pitch = 69 + 12 * np.log2(hertz / 440)
    (off,) = notes(heard(in_a_room(note([(0, -32), (8, -32)], [(0, midi_pitch)]))))
    assert (off.pitch, off.end - off.start) == pytest.approx((midi_pitch, 8.05), abs=0.1)


def test_a_five_string_bass_line_has_each_note_with_its_pitch():
    line = [23, 23, 25, 27, 28, 23, 35, 30, 24, 23]
    assert pitches(heard(in_a_room(*(plucked(p, 10, 0.28) for p in line)))) == pytest.approx(line, abs=0.2)


def test_a_swell_on_a_low_b_is_one_note_and_one_crescendo():
    events = heard(in_a_room(note([(0, -38), (3.5, -20)], [(0, 23)])))
    assert (pitches(events), labels(events)) == (pytest.approx([23], abs=0.1), ("crescendo",))


def test_a_note_settles_on_the_centre_of_its_vibrato_whatever_its_scoop():
    events = heard(bent((0, 62.5), (0.12, 64), *waver(0.2, 1.5, 64, 1.0, 5.5), hold_s=0.05)())
    assert pitches(events) == pytest.approx([64], abs=0.1)


def test_velocity_waits_for_the_top_of_a_quick_attack():
    played = (in_a_room(note([(0, -18), (0.3, -18)], attack_s=attack_s)) for attack_s in (0.003, 0.03))
    struck, blown = (notes(heard(samples))[0].velocity for samples in played)
    assert blown == pytest.approx(struck, abs=6)


def test_velocity_grows_with_level_and_stays_within_midi():
    played = (in_a_room(note([(0, level), (0.3, level)], attack_s=0.005)) for level in (-55, -36, -18, 6))
    velocities = [notes(heard(samples))[0].velocity for samples in played]
    assert velocities == pytest.approx([24, 64, 102, 127], abs=6)


def test_a_clap_has_phases_but_is_no_note():
    events = heard(in_a_room(hiss(RATE // 2, -12) * np.exp(-np.arange(RATE // 2) / (0.03 * RATE))))
    assert (len(phases(events, "attack")), notes(events, "on")) == (1, [])


def test_a_note_that_is_cut_off_by_the_end_of_the_input_gets_its_pitch():
    (off,) = notes(heard(in_a_room(note([(0, -20), (2, -20)], [(0, 70)]))[:RATE]))
    assert (off.pitch, off.end) == pytest.approx((70, 1), abs=0.02)
