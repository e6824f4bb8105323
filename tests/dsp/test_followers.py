import librosa
import numpy as np
import pytest
import soundfile
import soxr

from hairpin.dsp.followers import FRAME_RATE_HZ, follow
from hairpin.dsp.synth import hiss, tone
from hairpin.files.weights import load_weights
from hairpin.models.listener import Listener


def sine(hertz, level_db=-20, rate=48_000, seconds=0.6):
    return (
        np.sqrt(2) * 10 ** (level_db / 20) * np.sin(2 * np.pi * hertz * np.arange(int(seconds * rate)) / rate)
    )


def settled(samples, rate=48_000):
    return follow(samples, rate)[FRAME_RATE_HZ // 3 :]


@pytest.mark.parametrize("rate", [16_000, 44_100, 96_000])
@pytest.mark.parametrize("hertz", [40, 55, 110, 261.6, 440, 1000, 2093, 3136, 4000])
def test_pitch_is_within_ten_cents_from_40_to_4000_hz(hertz, rate):
    midi_pitch = librosa.hz_to_midi(hertz)
    for samples in sine(hertz, rate=rate), tone([(0, midi_pitch)], [(0, -20), (0.6, -20)], rate):
        frames = settled(samples, rate)
        assert np.abs(frames.midi_pitch - midi_pitch).max() < 0.1
        assert frames.clarity.min() > 0.8


def test_a_weak_fundamental_is_not_heard_an_octave_up():
    samples = sine(196, -38) + sine(392, -20) + sine(588, -35) + sine(784, -26)
    assert np.abs(settled(samples).midi_pitch - 55).max() < 0.1


def test_noise_has_no_clarity():
    assert settled(hiss(48_000, -30)).clarity.max() < 0.6


def test_pitch_agrees_with_librosa_on_a_singer(corpus):
    samples, rate = soundfile.read(corpus / "listen" / "singing-female.wav")
    frames = follow(samples, rate)
    theirs = librosa.hz_to_midi(
        librosa.yin(samples, fmin=100, fmax=1500, sr=rate, hop_length=441, frame_length=1024)
    )
    ours = frames[np.minimum(np.arange(len(theirs)) * FRAME_RATE_HZ // 100 + 2 | 1, len(frames) - 1)]
    clear = ours.clarity > 0.9
    assert clear.mean() > 0.8
    assert np.percentile(np.abs(ours.midi_pitch - theirs)[clear], 95) < 0.1


def test_level_is_rms_and_peak_is_peak():
    frames = settled(sine(1000))
    assert frames.level_db == pytest.approx(-20, abs=0.1)
    assert frames.peak_db == pytest.approx(-17, abs=0.1)


def test_loudness_follows_gain_exactly_and_grows_with_brightness():
    pure, bright = sine(220), sum(sine(220 * k, -29) for k in range(1, 9))
    assert settled(bright).level_db.mean() == pytest.approx(settled(pure).level_db.mean(), abs=0.3)
    assert settled(bright).loudness_db.mean() > settled(pure).loudness_db.mean() + 10
    assert settled(bright).brightness.mean() > settled(pure).brightness.mean() + 12
    assert settled(bright / 100).loudness_db == pytest.approx(settled(bright).loudness_db - 40, abs=0.05)


@pytest.mark.parametrize("rate", [16_000, 22_050, 39_000, 44_100, 192_000])
def test_descriptors_are_the_same_at_every_rate(rate):
    samples = tone([(0, 57), (1, 64)], [(0, -35), (1, -20)], 48_000)
    reference, frames = settled(samples)[:150], settled(soxr.resample(samples, 48_000, rate), rate)[:150]
    assert frames.loudness_db == pytest.approx(reference.loudness_db, abs=0.3)
    assert frames.midi_pitch == pytest.approx(reference.midi_pitch, abs=0.05)


def test_sound_above_the_analysis_band_does_not_fold_into_it():
    assert settled(sine(12_000)).level_db.max() < -75


def floats_in(records):
    if records.dtype.names:
        return [part for name in records.dtype.names for part in floats_in(records[name])]
    return [records] if records.dtype.kind == "f" else []


def test_silence_after_sound_leaves_no_denormal_numbers():
    listener = Listener(48_000, load_weights())
    listener.hear(sine(440).astype(np.float32))
    for _ in range(300):
        listener.hear(np.zeros(4800, np.float32))
        for values in floats_in(listener.state):
            assert not np.any((values != 0) & (np.abs(values) < np.finfo(values.dtype).tiny))
