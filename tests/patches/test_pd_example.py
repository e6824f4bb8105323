"""The example instrument in real Pd: OSC packets go in, and its sound is recorded and measured.

Pd runs in batch mode, on its own clock, so that a busy machine cannot change the sound. For that a
score stands in for [netreceive] and a table for [dac~].
"""

import numpy as np
import pytest
import soundfile
from pythonosc.osc_message import OscMessage
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, hilbert, sosfiltfilt

from hairpin import Processor
from hairpin.stream.demo_solo import GESTURES, demo_performance
from tests.support.pure_data import bound_socket, copy_patches, needs_pd, run_batch, sender_to, write_patch
from tests.support.rig import free_port, packet

pytestmark = needs_pd
pytest_plugins = ["tests.support.rig"]
RATE = 44100
FADERS = ("drone", "hit", "voice", "bell", "echo")
DRONE_ROOT = 38


class Tape:
    def __init__(self, samples):
        self.samples = samples

    def _between(self, start, end):
        return self.samples[round(start * RATE) : round(end * RATE)]

    def _spectrum(self, start, end):
        part = self._between(start, end)
        return np.fft.rfftfreq(8 * RATE, 1 / RATE), np.abs(
            np.fft.rfft(part * np.hanning(len(part)), 8 * RATE)
        )

    def level_db(self, start, end):
        return 10 * np.log10(np.mean(self._between(start, end) ** 2) + 1e-20)

    def treble_db(self, start, end):
        """The share of the power that lies above 1 kHz."""
        hertz, magnitudes = self._spectrum(start, end)
        return 10 * np.log10(np.sum(magnitudes[hertz > 1000] ** 2) / np.sum(magnitudes**2))

    def lowest_pitch(self, start, end):
        hertz, magnitudes = self._spectrum(start, end)
        foot = hertz[np.argmax(magnitudes > 0.2 * magnitudes.max())]
        return 69 + 12 * np.log2(hertz[np.argmax(magnitudes * (hertz < 1.2 * foot))] / 440)

    def root_pitches(self, start, end):
        """Sample by sample. The drone's fifth lies above the filter."""
        root = sosfiltfilt(butter(10, 90, fs=RATE, output="sos"), self.samples)
        hertz = np.diff(np.unwrap(np.angle(hilbert(root)))) * RATE / (2 * np.pi)
        hertz = uniform_filter1d(hertz, round(0.027 * RATE))  # one beat between the root and the fifth
        return 69 + 12 * np.log2(Tape(hertz)._between(start, end) / 440)


def cycles_a_second(curve, seconds):
    return np.argmax(np.abs(np.fft.rfft(curve - np.mean(curve)))) / seconds


@pytest.fixture
def play(tmp_path):
    def play(score, seconds, solo=None):
        """`score` holds (seconds, packet). Returns the left channel."""
        lines, now_ms = [], 0
        if solo:
            score = [(0, f"hairpin-{fader} 0") for fader in FADERS if fader != solo] + score
        for time, message in sorted(score, key=lambda entry: entry[0]):
            text = message if isinstance(message, str) else f"packets {' '.join(map(str, message))}"
            lines.append(f"{round(time * 1000) - now_ms + 0.001} {text};\n")
            now_ms = round(time * 1000)
        (tmp_path / "score.txt").write_text("".join(lines))
        copy_patches(tmp_path, {"netreceive -u -b": "scored", " dac~": " taped", "9001": free_port()})
        reader = ["obj inlet", "obj loadbang", "msg read score.txt \\, bang", "obj qlist"]
        write_patch(
            tmp_path / "scored.pd",
            [*reader, "obj r packets", "obj outlet"],
            [(1, 0, 2, 0), (2, 0, 3, 0), (4, 0, 5, 0)],
        )
        recorder = ["obj inlet~", "obj inlet~", f"obj table tape {seconds * RATE}", "obj tabwrite~ tape"]
        saver = [
            f"obj delay {seconds * 1000}",
            "msg write -bytes 4 tape.wav tape \\; pd quit",
            "obj soundfiler",
        ]
        write_patch(
            tmp_path / "taped.pd",
            [*recorder, "obj loadbang", *saver],
            [(0, 0, 3, 0), (4, 0, 3, 0), (4, 0, 5, 0), (5, 0, 6, 0), (6, 0, 7, 0)],
        )
        printed = run_batch("-r", RATE, tmp_path / "hairpin-example.pd").splitlines()
        assert [line for line in printed if not line.startswith("tape.wav: biggest amplitude")] == []
        return Tape(soundfile.read(tmp_path / "tape.wav")[0])

    return play


def phase(time, name):
    return time, packet(f"/hairpin/adsr/{name}", 1, 1, 5.0, -20.0)


def gesture(address, start, end, amount, last="end"):
    """A profile whose amount grows evenly, with an update every 50 ms."""
    times = np.linspace(start, end, round((end - start) / 0.05) + 1)
    states = ["start", *["update"] * (len(times) - 2), last]
    return [
        (time, packet(f"/hairpin/{address}", 1, state, 1, 0.0, amount * (time - start) / (end - start), 0.9))
        for time, state in zip(times.tolist(), states, strict=True)
    ]


def wave(address, start, end, depth, hz, last="end", number=1):
    """A vibrato, trill or tremolo of one depth and rate."""
    score = [(end, packet(f"/hairpin/{address}", 1, last, number, 0.0, float(depth), 0.9))]
    for time in np.arange(start, end, 0.1).tolist():
        state = "start" if time == start else "update"
        score.append((time, packet(f"/hairpin/{address}", 1, state, number, 0.0, float(depth), 0.9)))
        score.append((time, packet("/hairpin/rate", 1, number, float(hz))))
    return score


def note(time, pitch, velocity):
    return time, packet("/hairpin/note", 1, 1, float(pitch), velocity)


def frames(start, end, pitch, clarity=0.95):
    frame = packet("/hairpin/frame", 1, -20.0, -20.0, float(pitch), clarity)
    return [(time, frame) for time in np.arange(start, end, 1 / 60).tolist()]


def trend(start, end, first_db, last_db, channel=1):
    slope = (last_db - first_db) / (end - start)
    return [
        (time, packet("/hairpin/trend", channel, first_db + slope * (time - start), slope, 0.0))
        for time in np.arange(start, end, 1 / 60).tolist()
    ]


HELD = [phase(0.1, "attack")]


def test_it_is_silent_until_a_note_and_again_after_a_rest(play):
    tape = play([phase(1, "attack"), phase(2, "off"), *frames(0, 14, 62)], 14)
    assert tape.level_db(0, 0.99) < -120
    assert tape.level_db(1.4, 2) > -30
    assert tape.level_db(13, 14) < -70


def test_the_trend_opens_the_filter_as_it_rises_and_closes_it_as_it_falls(play):
    tape = play(HELD + trend(1, 3, -40, -20) + trend(4, 5, -20, -40) + trend(5.02, 6, -40, -40), 6, "drone")
    before, during, after = (tape.treble_db(start, start + 0.5) for start in (0.5, 1.5, 3.5))
    assert before + 6 < during < after - 3
    assert tape.treble_db(5.5, 6) == pytest.approx(before, abs=2)


def test_another_channels_trend_leaves_the_filter_alone(play):
    score = HELD + trend(0.2, 2, -40, -20)
    soft, loud = (play(score + trend(0.205, 2, db, db, channel=2), 2, "drone") for db in (-70, -10))
    assert soft.level_db(1, 2) > -40
    assert np.array_equal(soft.samples, loud.samples)


def test_an_accent_strikes_as_hard_as_it_stands_out_and_an_even_note_does_not(play):
    accents = {0.2: 2.0, 0.5: -9.0, 1: 6.0, 2: 12.0, 3: 40.0}
    tape = play([(time, packet("/hairpin/accent", 1, 1, db)) for time, db in accents.items()], 4, "hit")
    light, hard, hardest = (tape.level_db(time, time + 0.1) for time in (1, 2, 3))
    assert tape.level_db(0, 0.99) < -120
    assert light + 6 < hard == pytest.approx(hardest, abs=0.5)
    assert hard > -30


def test_the_drone_and_what_gestures_did_to_it_outlast_a_short_rest(play):
    score = HELD + trend(0.3, 1.3, -50, -30) + gesture("pitch/glissando", 1.5, 2, 7)
    rested = play([*score, phase(2.05, "off"), phase(3.5, "attack")], 5, "drone")
    assert np.abs(rested.samples - play(score, 5, "drone").samples).max() <= 1e-3


@pytest.mark.parametrize("semitones", [7, -5])
def test_a_glissando_bends_the_drone_by_its_amount_and_the_drone_drifts_home(play, semitones):
    tape = play(HELD + gesture("pitch/glissando", 1, 2, semitones), 6, "drone")
    assert tape.lowest_pitch(0.4, 1) == pytest.approx(DRONE_ROOT, abs=0.1)
    assert tape.lowest_pitch(2.2, 2.85) == pytest.approx(DRONE_ROOT + semitones, abs=0.1)
    assert tape.lowest_pitch(5, 6) == pytest.approx(DRONE_ROOT, abs=0.1)


def test_a_second_glissando_goes_on_from_the_first(play):
    score = gesture("pitch/glissando", 1, 2, 7) + gesture("pitch/glissando", 2.2, 3, -3)
    assert play(HELD + score, 4, "drone").lowest_pitch(3.2, 3.85) == pytest.approx(DRONE_ROOT + 4, abs=0.1)


def test_a_cancelled_glissando_goes_home_at_once(play):
    tape = play(HELD + gesture("pitch/glissando", 1, 2, 7, "cancel"), 3, "drone")
    assert tape.lowest_pitch(2.2, 2.85) == pytest.approx(DRONE_ROOT, abs=0.1)


@pytest.mark.parametrize("last", ["end", "cancel"])
def test_the_drone_pulses_only_during_a_tremolo(play, last):
    tape = play(HELD + gesture("loudness/tremolo", 1, 3, 8, last), 5, "drone")
    during, after = (
        np.ptp([tape.level_db(time, time + 0.03) for time in np.arange(start, start + 1, 0.01)])
        for start in (1.5, 3.5)
    )
    assert during > after + 8


@pytest.mark.parametrize(
    ("label", "depth", "low", "high", "last"),
    [("vibrato", 1, -0.5, 0.5, "end"), ("trill", 1.8, 0, 2, "cancel")],
)
def test_the_drone_takes_up_a_vibrato_or_a_trill_while_it_lasts(play, label, depth, low, high, last):
    tape = play(HELD + wave(f"pitch/{label}", 0.5, 3, depth, 4, last), 5, "drone")
    during = tape.root_pitches(1, 3) - DRONE_ROOT
    assert np.percentile(during, [10, 90]) == pytest.approx([low, high], abs=0.2)
    assert cycles_a_second(during, 2) == 4
    assert tape.root_pitches(3.6, 4.2) == pytest.approx(DRONE_ROOT, abs=0.1)


def test_a_tremolo_and_a_vibrato_at_once_each_keep_their_own_rate(play):
    score = wave("loudness/tremolo", 0.5, 4, 8, 9) + wave("pitch/vibrato", 0.55, 4, 1, 4.5, number=2)
    tape = play(HELD + score, 4, "drone")
    assert cycles_a_second([tape.level_db(time, time + 0.03) for time in np.arange(1, 3, 0.01)], 2) == 9
    assert cycles_a_second(tape.root_pitches(1, 3), 2) == 4.5


def test_a_note_rings_a_bell_in_tune_and_as_hard_as_it_was_played(play):
    tape = play([note(0.5, 68.7, 112), note(0.6, 68.7, 0), note(2, 60.2, 56), note(3.5, 60.2, 0)], 4, "bell")
    assert tape.level_db(0, 0.49) < -120
    assert [tape.lowest_pitch(start, start + 0.5) for start in (0.6, 2)] == pytest.approx([69, 60], abs=0.05)
    assert tape.level_db(0.5, 1) == pytest.approx(tape.level_db(2, 2.5) + 12, abs=1.5)
    assert tape.level_db(0.7, 0.8) > -30
    assert tape.level_db(3.5, 4) < -90


def test_a_sforzando_fires_one_hit_at_its_start_and_a_cancel_chokes_it(play):
    score = gesture("loudness/sforzando", 1, 1.4, 12) + gesture("loudness/sforzando", 3, 3.1, 12, "cancel")
    tape = play(score, 4, "hit")
    assert tape.level_db(0, 0.99) < -120
    assert tape.level_db(1, 1.02) > -20
    assert tape.level_db(1.2, 1.4) > tape.level_db(1.4, 1.6) > -40
    assert tape.level_db(3, 3.02) > -20
    assert tape.level_db(3.2, 3.4) < -70


def test_the_phases_shape_a_voice_an_octave_above_the_player(play):
    times = {"attack": 0.5, "decay": 0.7, "sustain": 1.0, "release": 2.0, "off": 2.6}
    score = [phase(time, name) for name, time in times.items()]
    tape = play(score + frames(0, 1.4, 57) + frames(1.4, 3, 90, clarity=0.2), 3, "voice")
    peak = tape.level_db(0.55, 0.7)
    assert tape.level_db(0, 0.49) < -120
    assert tape.level_db(0.52, 0.54) == pytest.approx(peak, abs=1)
    assert tape.level_db(1.3, 2) == pytest.approx(peak - 6, abs=1)
    assert tape.level_db(2.2, 2.3) == pytest.approx(peak - 12, abs=1)
    assert tape.level_db(2.8, 3) < -90
    assert tape.lowest_pitch(1.5, 2) == pytest.approx(69, abs=0.1)


def test_it_falls_silent_when_hairpin_dies_in_the_middle_of_a_note(play):
    tape = play(HELD + frames(0, 3, 62), 16)
    assert tape.level_db(2, 3) > -30
    assert tape.level_db(15, 16) < -70


def test_everything_at_once_does_not_clip(play):
    score = HELD + frames(0, 5, 62) + trend(0.2, 1, -40, 0)
    score += gesture("loudness/tremolo", 1, 5, 8) + gesture("loudness/sforzando", 3, 3.4, 12)
    score += [
        note(3, 62, 127),
        (3, packet("/hairpin/accent", 1, 1, 12.0)),
        *wave("pitch/trill", 1, 5, 2, 6, number=2),
    ]
    assert 0.3 < np.abs(play(score, 5).samples).max() < 0.99


def test_every_channel_is_answered_alike(play):
    score = HELD + frames(0, 4, 62) + trend(0.2, 1, -40, -28) + [note(0.3, 62, 100)]
    score += gesture("pitch/glissando", 0.5, 1, 4) + wave("loudness/tremolo", 1, 2, 8, 9)
    score += wave("pitch/vibrato", 1, 2, 1, 4, number=2) + wave("pitch/trill", 2, 3, 2, 7, number=3)
    score += [*gesture("loudness/sforzando", 2, 2.4, 12), (2.5, packet("/hairpin/accent", 1, 1, 9.0))]
    score += [phase(3.2, "release"), phase(3.5, "off")]
    messages = [(time, OscMessage(datagram)) for time, datagram in score]
    on_channel_7 = [(time, packet(message.address, 7, *message.params[1:])) for time, message in messages]
    first = play(score, 4)
    assert first.level_db(0, 4) > -30
    assert np.array_equal(play(on_channel_7, 4).samples, first.samples)


def test_it_answers_the_demo_as_hairpin_really_sends_it(play):
    score = []
    with bound_socket() as udp, sender_to(udp.getsockname()[1]) as sender:
        for event in Processor(RATE, notes=True, trend=True).process(demo_performance(RATE)):
            sent_before = sender.sent
            sender.send_event(event)
            score += [(event.at, udp.recv(1024)) for _ in range(sender.sent - sent_before)]
    played = {gesture.label: gesture for gesture in GESTURES}
    swell, slide, accent = played["crescendo"], played["glissando"], played["sforzando"]

    drone, hit = play(score, 15, "drone"), play(score, 15, "hit")
    assert drone.treble_db(swell.end - 0.3, swell.end) > drone.treble_db(swell.start, swell.start + 0.3) + 12
    assert drone.lowest_pitch(slide.end + 0.4, slide.end + 0.9) == pytest.approx(
        DRONE_ROOT + slide.amount, abs=1
    )
    assert hit.level_db(0, accent.start) < -120
    assert hit.level_db(accent.start, accent.end) > -30
