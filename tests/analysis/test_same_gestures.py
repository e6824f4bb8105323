"""One performance gives the same gestures, however it was recorded and stored."""

import numpy as np
import pytest
import soxr

from hairpin.analysis.file_analysis import FileAnalysis, Hearing
from hairpin.analysis.spans import find_spans
from hairpin.stream.demo_solo import GESTURES, demo_performance
from tests.support.audio_formats import FORMATS, with_libsndfile

RATE = 48_000
GESTURE_TOLERANCE_S, ATTACK_TOLERANCE_S = 0.2, 0.03


def hum(samples, mains_hz):
    """Mains hum at -50 dBFS, with the odd harmonics of a ground loop."""
    phase = 2 * np.pi * mains_hz * np.arange(len(samples)) / RATE
    return samples + 10 ** (-50 / 20) * sum(np.sin(n * phase) / n for n in (1, 3, 5))


def spoilt(samples):
    samples = samples.copy()
    samples[np.linspace(0, len(samples) - 1, 30).astype(int)] = [np.nan, np.inf, -np.inf] * 10
    return samples


def beside_hiss(samples):
    return np.column_stack([np.random.default_rng(0).normal(0, 3e-4, len(samples)), samples])


CONDITIONS = {
    "30 dB quieter": lambda samples: samples * 10 ** (-30 / 20),
    "DC offset": lambda samples: samples + 0.1,
    "50 Hz hum": lambda samples: hum(samples, 50),
    "60 Hz hum": lambda samples: hum(samples, 60),
    "left only": lambda samples: np.outer(samples, (1, 0)),
    "right only, with hiss on the left": beside_hiss,
    "opposite phase": lambda samples: np.outer(samples, (1, -1)),
    "NaN and infinities": spoilt,
}


@pytest.fixture(scope="module")
def performance():
    return demo_performance(RATE)


@pytest.fixture(scope="module")
def hear(tmp_path_factory):
    path = tmp_path_factory.mktemp("performance") / "take"

    def write_and_hear(samples, rate=RATE, write=FORMATS["float.wav"]):
        write(path, samples, rate)
        events = FileAnalysis(path, Hearing(None, {}, traced=False)).events(lambda _: None, lambda _: None)
        spans = find_spans(events)
        gestures = [span for span in spans if span.track != "adsr" and span.label != "steady"]
        return gestures, [span.start for span in spans if span.label == "attack"]

    return write_and_hear


@pytest.fixture(scope="module")
def original(hear, performance):
    return hear(performance)


def assert_same(heard, original):
    (gestures, attacks), (true_gestures, true_attacks) = heard, original
    assert [gesture.label for gesture in gestures] == [gesture.label for gesture in true_gestures]
    for gesture, truth in zip(gestures, true_gestures, strict=True):
        assert (gesture.start, gesture.end) == pytest.approx(
            (truth.start, truth.end), abs=GESTURE_TOLERANCE_S
        )
        assert gesture.amount == pytest.approx(truth.amount, rel=0.2)
    assert attacks == pytest.approx(true_attacks, abs=ATTACK_TOLERANCE_S)


def test_the_original_gives_the_gestures_that_were_played(original):
    assert [heard.label for heard in original[0]] == [g.label for g in GESTURES if g.label != "steady"]


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_gestures(hear, performance, original, name):
    assert_same(hear(performance, write=FORMATS[name]), original)


@pytest.mark.parametrize("rate", [16_000, 22_050, 44_100, 96_000, 192_000])
def test_every_sample_rate_gives_the_same_gestures(hear, performance, original, rate):
    assert_same(hear(soxr.resample(performance, RATE, rate), rate), original)


@pytest.mark.parametrize("condition", CONDITIONS)
def test_every_condition_gives_the_same_gestures(hear, performance, original, condition):
    assert_same(hear(CONDITIONS[condition](performance)), original)


def test_a_quiet_take_in_16_bits_gives_the_same_gestures(hear, performance, original):
    quiet = CONDITIONS["30 dB quieter"](performance)
    assert_same(hear(quiet, write=with_libsndfile("WAV", "PCM_16")), original)
