"""The gate and the live ADSR tracker."""

import numpy as np
import pytest
from scipy.signal import butter, fftconvolve, lfilter, sosfilt

from hairpin.dsp.synth import hiss
from tests.support.listening import labels, listen, phases
from training.signals.drills import LEAD_S, RATE, in_a_room, note, plucked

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


def test_each_phase_is_dated_at_its_corner():
    shape = np.interp(TIMES[: 3 * RATE], [0, 0.1, 0.35, 1.6, 2], [0, 0.3, 0.15, 0.15, 0])
    events = listen(in_a_room(shape * np.sin(2 * np.pi * 262 * TIMES[: 3 * RATE])))
    assert names(events) == ["attack", "decay", "sustain", "release", "off"]
    assert [event.start - LEAD_S for event in phases(events)] == pytest.approx(
        [0, 0.1, 0.35, 1.6, 2], abs=0.03
    )
    assert phases(events)[0].at - LEAD_S < 0.012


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
    tail = hiss(2 * RATE, 0, seed) * np.logspace(0, -3, 2 * RATE)
    dry = np.pad(note([(0, -22), (1, -22)]), (0, 2 * RATE))
    events = listen(in_a_room(dry + 0.3 * fftconvolve(dry, tail / np.linalg.norm(tail))[: len(dry)]))
    assert len(phases(events, "attack")) == 1
    assert labels(events, track="pitch") == ()
