"""When notes begin and end, and what is no note."""

from itertools import product

import numpy as np
import pytest
from scipy.signal import butter, lfilter, sosfilt

from hairpin.dsp.synth import hiss, waver
from tests.support.listening import labels, listen, phases, with_misses
from training.signals.drills import LEAD_S, RATE, bent, in_a_room, note, plucked, reverberant, slurred

TIMES = np.arange(12 * RATE) / RATE
WHITE = hiss(len(TIMES), 0, seed=3)
NOISES = {
    "hiss": WHITE,
    "room": lfilter([1], [1, -0.995], WHITE),
    "rumble": sosfilt(butter(4, 120, fs=RATE, output="sos"), WHITE),
    "50 Hz hum": np.sin(2 * np.pi * 50 * TIMES),
    "60 Hz buzz": sum(np.sin(2 * np.pi * 60 * k * TIMES + k) / k for k in range(1, 20)) + 0.1 * WHITE,
    "rectified hum": np.sin(2 * np.pi * 100 * TIMES) + 0.4 * np.sin(2 * np.pi * 200 * TIMES) + 0.02 * WHITE,
}
CLAP = 0.3 * WHITE[: RATE // 2] * np.exp(-TIMES[: RATE // 2] / 0.03)


def at_level(samples, level_db):
    return samples / np.std(samples) * 10 ** (level_db / 20)


def names(events):
    return [event.phase for event in phases(events)]


def test_silence_gives_no_events():
    assert listen(np.zeros(5 * RATE)) == []


@pytest.mark.parametrize("level_db", [-70, -50, -30])
@pytest.mark.parametrize("name", NOISES)
def test_noise_gives_no_events(name, level_db):
    assert listen(at_level(NOISES[name], level_db)) == []


SINES = list(product([0.2, 0.5], [0.005, 0.03], [110, 440, 1000], [-9, -30]))
LATE_SINES = dict.fromkeys(
    [(0.2, 0.03, 440, -9), (0.2, 0.03, 440, -30), (0.5, 0.03, 440, -30)],
    "it is dated late, since a sine that fades in may be a flute's low mode",
)


@pytest.mark.parametrize(("start_s", "attack_s", "hertz", "level_db"), with_misses(SINES, LATE_SINES))
def test_a_bare_sine_after_digital_silence_is_a_note(start_s, attack_s, hertz, level_db):
    times = TIMES[: 2 * RATE]
    sine = at_level(np.sin(2 * np.pi * hertz * times), level_db) * np.clip((times - start_s) / attack_s, 0, 1)
    assert [event.start for event in phases(listen(sine), "attack")] == [pytest.approx(start_s, abs=0.04)]


@pytest.mark.parametrize("name", NOISES)
def test_a_note_is_heard_over_noise(name):
    samples = at_level(NOISES[name], -50)
    played = note([(0, -25), (2, -25)])
    samples[3 * RATE : 3 * RATE + len(played)] += played
    events = listen(samples)
    assert names(events) == ["attack", "sustain", "release", "off"]
    assert [phases(events)[i].start for i in (0, -1)] == pytest.approx([3, 5.03], abs=0.06)


def test_claps_give_phases_and_no_pitch_profile():
    events = listen(in_a_room(CLAP, CLAP / 10, CLAP))
    assert names(events) == ["attack", "decay", "release", "off"] * 3
    assert [event.start for event in phases(events, "attack")] == pytest.approx([0.4, 0.9, 1.4], abs=0.01)
    assert not [event for event in events if event.kind == "profile" and event.track == "pitch"]


@pytest.mark.parametrize("sound", [0.1 * np.sin(2 * np.pi * 440 * TIMES[:RATE]), CLAP], ids=["tone", "clap"])
def test_a_note_at_sample_0_is_heard(sound):
    (attack,) = phases(listen(sound + hiss(len(sound), -70)), "attack")
    assert attack.start == 0


def test_the_gate_never_swallows_a_long_quiet_note():
    times = np.arange(90 * RATE) / RATE
    events = listen(at_level(np.sin(2 * np.pi * 330 * times), -62) * (times > 2) + hiss(len(times), -71))
    assert names(events) == ["attack", "sustain", "release", "off"]
    assert phases(events, "off")[0].start == 90


def test_a_fixed_gate_hides_what_is_under_it():
    samples = in_a_room(note([(0, -45), (0.5, -45)]), note([(0, -20), (0.5, -20)]), gap_s=0.5)
    assert len(phases(listen(samples), "attack")) == 2
    assert [event.start > 1.4 for event in phases(listen(samples, gate_db=-35), "attack")] == [True]


def test_a_gesture_under_a_fixed_gate_is_not_reported():
    samples = in_a_room(note([(0, -55), (2.5, -38)], [(0.5, 60), (2, 67)]))
    assert set(labels(listen(samples))) == {"crescendo", "glissando"}
    assert listen(samples, gate_db=-30) == []


def slow_attack():
    shape = np.interp(TIMES[: 3 * RATE], [0, 0.1, 0.35, 1.6, 2], [0, 0.3, 0.15, 0.15, 0])
    return listen(in_a_room(shape * np.sin(2 * np.pi * 262 * TIMES[: 3 * RATE])))


def test_each_phase_is_dated_at_its_corner():
    events = slow_attack()
    assert names(events) == ["attack", "decay", "sustain", "release", "off"]
    assert [event.start - LEAD_S for event in phases(events)] == pytest.approx(
        [0, 0.1, 0.35, 1.6, 2], abs=0.03
    )


@pytest.mark.xfail(reason="it takes 16 ms, since so faint a sine may be a flute's low mode")
def test_a_slow_attack_is_told_as_soon_as_a_quick_one():
    assert phases(slow_attack())[0].at - LEAD_S < 0.012


def test_a_pluck_decays_and_never_sustains():
    assert names(listen(in_a_room(plucked(52, 12)))) == ["attack", "decay", "release", "off"]


def test_the_release_after_a_decrescendo_is_dated_at_the_notes_end():
    events = listen(in_a_room(note([(0, -15), (1, -15), (3, -32)], release_s=0.2)))
    assert phases(events, "release")[0].start == pytest.approx(LEAD_S + 3, abs=0.08)


@pytest.mark.parametrize("note_s", [0.14, 0.25, 0.6])
def test_repeated_notes_each_get_an_attack(note_s):
    notes = [note([(0, -22), (note_s - 0.03, -22)], attack_s=0.015, release_s=0.03)] * 6
    starts = [event.start for event in phases(listen(in_a_room(*notes)), "attack")]
    assert starts == pytest.approx(LEAD_S + note_s * np.arange(6), abs=0.03)


@pytest.mark.parametrize("seed", range(4))
def test_reverberation_is_no_new_note(seed):
    events = listen(in_a_room(reverberant(note([(0, -22), (1, -22)]), -10, 2, seed)))
    assert len(phases(events, "attack")) == 1
    assert labels(events, track="pitch") == ()


@pytest.mark.parametrize("midi_pitch", [33, 45, 64])
def test_a_string_that_is_stopped_for_10_ms_and_picked_again_is_a_new_note(midi_pitch):
    stroke = plucked(midi_pitch, 9, 0.21)[: round(0.15 * RATE)] * np.minimum(
        1, np.arange(0.15 * RATE)[::-1] / 30
    )
    starts = [event.start for event in phases(listen(in_a_room(*[stroke] * 12, gap_s=0.01)), "attack")]
    assert starts == pytest.approx(LEAD_S + 0.16 * np.arange(12), abs=0.02)


@pytest.mark.xfail(reason="the first string rings an octave under the third, and is taken for its true pitch")
def test_each_pluck_is_heard_over_the_strings_that_still_ring():
    sound = np.zeros(5 * RATE)
    for index, midi_pitch in enumerate([45, 52, 57, 61, 64, 61, 57, 52]):
        sound[index * RATE // 4 :][: 3 * RATE] += plucked(midi_pitch, 12) / 2
    starts = [event.start for event in phases(listen(in_a_room(sound)), "attack")]
    assert starts == pytest.approx(LEAD_S + np.arange(8) / 4, abs=0.02)


@pytest.mark.parametrize("notes_a_second", [6, 10, 13])
def test_every_note_of_a_slurred_run_gets_an_attack_and_the_run_is_no_trill(notes_a_second):
    scale = [55, 57, 58, 60, 62, 63, 65, 67, 65, 63, 62, 60, 58]
    events = listen(slurred(scale, 1 / notes_a_second)())
    starts = [event.start for event in phases(events, "attack")]
    assert starts == pytest.approx(LEAD_S + np.arange(len(scale)) / notes_a_second, abs=0.03)
    assert labels(events, "start", "pitch") == ()


@pytest.mark.parametrize("seed", range(3))
def test_a_vibrato_in_a_room_is_one_note(seed):
    events = listen(reverberant(bent(*waver(0.3, 3, 65 + 3 * seed, 0.9, 5.5), hold_s=0.05)(), -9, 1.2, seed))
    assert len(phases(events, "attack")) == 1


def test_a_key_click_does_not_take_the_note_that_follows_it():
    click, played = CLAP[: RATE // 20] / 12, note([(0, -20), (1, -20)])
    events = listen(in_a_room(played, click, played, gap_s=0.15))
    assert names(events)[-4:] == ["attack", "sustain", "release", "off"]
    assert phases(events, "attack")[-1].start == pytest.approx(LEAD_S + 1.41, abs=0.03)


def test_noise_that_is_switched_on_is_soon_the_room():
    events = listen(in_a_room(at_level(WHITE[: 6 * RATE], -35)))
    assert all(event.at < LEAD_S + 2 for event in events)
