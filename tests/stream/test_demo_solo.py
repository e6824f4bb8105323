"""The synthesiser and the demo, measured without any of Hairpin's own analysis."""

import numpy as np
import pytest

from hairpin.dsp.synth import tone
from hairpin.stream.demo_solo import DURATION_S, GESTURES, NOISE_FLOOR_DB, NOTES, demo_performance

RATE = 16000
WINDOW_S = 0.03


def level_db(samples):
    return 10 * np.log10(np.mean(np.square(samples, dtype=float)))


def spectrum(samples, rate=RATE):
    size = 8 * rate
    return np.fft.rfftfreq(size, 1 / rate), np.abs(np.fft.rfft(samples * np.hanning(len(samples)), size))


def midi_pitch(samples):
    hertz, magnitudes = spectrum(samples)
    return 69 + 12 * np.log2(hertz[magnitudes.argmax()] / 440)


@pytest.fixture(scope="module")
def performance():
    return demo_performance(RATE)


@pytest.mark.parametrize(("pitch", "level"), [(36, -45), (69, -20), (100, -10)])
def test_a_tone_has_the_pitch_and_level_asked_for(pitch, level):
    samples = tone([(0, pitch)], [(0, level), (1, level)], RATE)
    assert len(samples) == RATE
    assert level_db(samples) == pytest.approx(level, abs=0.05)
    assert midi_pitch(samples) == pytest.approx(pitch, abs=0.05)


def test_a_tone_is_silent_until_its_level_curve_starts():
    samples = tone([(0, 60)], [(0.5, -20), (1, -20)], RATE)
    assert not samples[: RATE // 2].any()
    assert level_db(samples[RATE // 2 :]) == pytest.approx(-20, abs=0.1)


def test_a_louder_tone_is_brighter():
    def centroid(level):
        hertz, magnitudes = spectrum(tone([(0, 57)], [(0, level), (0.5, level)], RATE))
        return np.average(hertz, weights=magnitudes)

    assert centroid(-12) > 1.5 * centroid(-45)


def test_a_high_tone_does_not_alias():
    hertz, magnitudes = spectrum(tone([(0, 93)], [(0, -10), (1, -10)], RATE))
    between_harmonics = np.abs((hertz + 880) % 1760 - 880) > 50
    assert magnitudes[between_harmonics].max() < 1e-4 * magnitudes.max()


def test_the_performance_is_repeatable_and_neither_clips_nor_falls_to_exact_silence(performance):
    assert performance.dtype == np.float32
    assert len(performance) == DURATION_S * RATE
    assert np.array_equal(performance, demo_performance(RATE))
    assert np.abs(performance).max() < 0.9
    assert level_db(performance[: round(NOTES[0].start * RATE)]) == pytest.approx(NOISE_FLOOR_DB, abs=0.5)


@pytest.mark.parametrize("gesture", GESTURES, ids=lambda gesture: f"{gesture.track} {gesture.label}")
def test_each_listed_gesture_is_in_the_sound(performance, gesture):
    measure, tolerance = {"loudness": (level_db, 1.5), "pitch": (midi_pitch, 0.15)}[gesture.track]
    centres = np.arange(gesture.start, gesture.end, 0.01)
    if gesture.label == "steady":
        centres = centres[5:]  # past the attack
    firsts = np.round((centres - WINDOW_S / 2) * RATE).astype(int)
    values = np.array([measure(performance[first : first + round(WINDOW_S * RATE)]) for first in firsts])
    is_ramp = gesture.label in ("crescendo", "decrescendo", "glissando")
    measured = values[-1] - values[0] if is_ramp else np.ptp(values)
    assert measured == pytest.approx(gesture.amount, abs=tolerance)
