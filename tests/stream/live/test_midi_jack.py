"""MIDI on real JACK, as far as a real synthesiser's sound."""

import os
import shutil
import signal
import socket
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy.signal import find_peaks

from benchmarks.rig.program import wait_until
from tests.support.live_checks import assert_stops_cleanly, held_note
from tests.support.midi import Synth
from tests.support.rig import free_port, packet

pytest_plugins = ["tests.support.rig"]

SOUND_FONT = Path("/usr/share/sounds/sf2/TimGM6mb.sf2")


def heard(printer):
    return Synth(message for _, message in printer.midi())


def keys_sounded(sound, rate):
    """Those that last 0.2 s, by the lowest strong peak of each 50 ms."""
    frames = sound[: len(sound) - len(sound) % (rate // 20)].reshape(-1, rate // 20)
    spectra = np.abs(np.fft.rfft(frames * np.hanning(rate // 20), rate))  # a bin is 1 Hz
    spectra = spectra[spectra.max(axis=1) > spectra.max() / 30]
    peaks_hz = [find_peaks(spectrum, height=spectrum.max() / 4)[0][0] for spectrum in spectra]
    keys = np.round(69 + 12 * np.log2(np.divide(peaks_hz, 440)))
    return [key for key, _ in groupby(key for key, run in groupby(keys) if len(list(run)) >= 4)]


def wait_for_note(printer):
    printer.wait_until(lambda: not heard(printer).is_silent)


@pytest.fixture
def holding(jack, start_live):
    """Hairpin, once a JACK MIDI port holds its note. Also gives that port, and the input."""

    def start(*flags):
        player, synth = jack.start().play(held_note(20)), jack.midi_printer()
        hairpin = start_live("listen", "--device", "player", "--midi", "synth", *flags, env=jack.env)
        hairpin.wait_for("Listening")
        player.go()
        wait_for_note(synth)
        return hairpin, synth, player

    return start


def test_fluidsynth_sounds_the_pitches_of_a_real_recording_and_falls_silent(
    shared, jack, launch, start_live, receiver, tmp_path
):
    if not (shutil.which("fluidsynth") and SOUND_FONT.exists()):
        pytest.skip("needs fluidsynth and timgm6mb-soundfont")
    samples, rate = soundfile.read(shared / "music" / "chorale" / "01-violin.ogg")
    played = [72, 71, 69, 67, 69, 71, 72]  # in its first 6 s, by its publisher's labels
    player = jack.start(rate, period=2048).play(samples[: 6 * rate])
    # A clarinet would hold a hanging note for ever.
    (commands := tmp_path / "commands").write_text("prog 0 71\n")
    drivers = "-a", "jack", "-m", "jack", "-r", rate, "--reverb=no", "--chorus=no"
    names = "-o", "audio.jack.id=fluidsynth", "-o", "midi.jack.id=fluidsynth"
    launch("fluidsynth", *drivers, *names, "-f", commands, SOUND_FONT, env=jack.env).wait_for("Type 'help'")
    recorder = jack.record("fluidsynth:left", sound_file := tmp_path / "sound.raw")
    hairpin = start_live("listen", "--device", "player", "--midi", "fluid", env=jack.env)
    hairpin.wait_for("Listening")
    player.go()
    hairpin.wait_until(lambda: receiver.under("/hairpin/note"))
    hints = len(receiver.statuses("silent"))
    hairpin.wait_until(lambda: len(receiver.statuses("silent")) > hints)  # the recording is over
    hairpin.process.terminate()
    assert_stops_cleanly(hairpin, receiver)
    recorder.close()

    sound = np.fromfile(sound_file, np.float32)
    assert keys_sounded(sound, rate) == played
    assert np.abs(sound[-rate // 4 :]).max() < np.abs(sound).max() / 1000


def test_an_unknown_port_gets_the_list_of_ports(jack, run_hairpin):
    jack.start().midi_printer()
    jack.midi_printer(name="sampler")
    done = run_hairpin("demo", "--midi", "moog", "--osc", free_port(), env=jack.env)
    assert done.returncode == 1
    assert 'No MIDI port is called "moog"' in done.stderr
    assert "\n  synth:in, JACK\n  sampler:in, JACK" in done.stderr


@pytest.mark.parametrize("cause", ["mute", "lost input", "kill", "quit"])
def test_no_note_hangs(holding, cause):
    hairpin, synth, player = holding("--control", port := free_port())
    if cause == "mute":
        with socket.socket(type=socket.SOCK_DGRAM) as patch:
            patch.sendto(packet("/hairpin/mute", 1), ("127.0.0.1", port))
    elif cause == "kill":
        hairpin.process.kill()
    elif cause == "quit":
        os.killpg(hairpin.process.pid, signal.SIGQUIT)  # as Ctrl-\ does
    else:
        player.close()
    wait_until(lambda: heard(synth).is_silent, patience_s=15)  # the note itself goes on for longer
    assert len(heard(synth).of("note_on")) == 1


def test_a_port_that_vanishes_is_reported_and_takes_up_the_note_when_it_is_back(jack, holding, receiver):
    hairpin, synth, _ = holding()
    synth.close()
    hairpin.wait_for("warning: The MIDI port synth:in has gone")
    wait_for_note(synth := jack.midi_printer())
    hairpin.wait_for("synth:in, JACK again")
    hairpin.process.terminate()
    assert_stops_cleanly(hairpin, receiver)
    synth.wait_until(lambda: heard(synth).is_silent)
    assert heard(synth).parameters == {(1, 0): 12}
    assert heard(synth).pitches[0] == pytest.approx(69, abs=0.1)


def test_a_port_of_its_own_comes_back_with_a_killed_server(jack, start_live, receiver, tmp_path):
    soundfile.write(take := tmp_path / "take.wav", np.tile(held_note(0.6), 100), 48000)
    hairpin = start_live("listen", "--input", take, "--midi", "virtual", env=jack.start().env)
    hairpin.wait_for("MIDI goes to Hairpin")
    wait_for_note(jack.midi_printer("Hairpin:midi_out"))
    jack.kill()
    hairpin.wait_for("has gone")
    jack.start()
    hairpin.wait_for("JACK again")
    wait_for_note(jack.midi_printer("Hairpin:midi_out"))
    hairpin.process.terminate()
    assert_stops_cleanly(hairpin, receiver)
