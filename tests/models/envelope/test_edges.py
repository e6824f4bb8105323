"""Attacks that are shorter than the analysis window, and notes that the end of the file cuts off."""

import numpy as np
import pytest

from hairpin import find_adsr
from tests.support.envelopes import RATE, clock

HARMONICS = np.arange(1, 21)
WAVEFORMS = {"sine": HARMONICS == 1, "sawtooth": 1 / HARMONICS, "square": HARMONICS % 2 / HARMONICS}
E1 = 41.2


def tone(waveform, hertz, times):
    kept = HARMONICS * hertz < 0.45 / times[1]
    return 0.2 * WAVEFORMS[waveform][kept] @ np.sin(2 * np.pi * hertz * np.outer(HARMONICS[kept], times))


@pytest.mark.parametrize("attack_ms", [2, 5, 20, 80])
@pytest.mark.parametrize(
    ("waveform", "hertz", "rate"),
    [("sawtooth", E1, 44_100), ("sine", E1, 8_000), ("square", 98, 48_000), ("sawtooth", 880, 16_000)],
)
def test_an_attack_keeps_its_length_in_the_note_and_its_partials(waveform, hertz, rate, attack_ms):
    times, end = clock(1.3, rate), 0.207 + attack_ms / 1000
    gain = np.interp(times, [0.207, end, end + 0.2, 1, 1.15], [0, 1, 0.5, 0.5, 0])
    found = find_adsr(gain * tone(waveform, hertz, times), rate, partials=3)
    assert len(found) > 1
    for one in found:
        assert one.attack_ms == pytest.approx(attack_ms, rel=0.1, abs=2)
        assert one.attack_start == pytest.approx(0.207, abs=0.004)
        assert one.sustain_level == pytest.approx(0.5, abs=0.05)


def test_a_slow_partial_keeps_its_own_attack_beside_a_sharp_one():
    times = clock(1.3)
    first, second = (
        np.interp(times, [0.2, 0.2 + attack_s, 1, 1.15], [0, level, level, 0])
        * np.sin(2 * np.pi * hertz * times)
        for hertz, attack_s, level in ((110, 0.004, 0.3), (220, 0.06, 0.1))
    )
    _, sharp, slow = find_adsr(first + second, RATE, partials=2)
    assert sharp.attack_ms < 10
    assert slow.attack_ms == pytest.approx(60, abs=10)


@pytest.mark.parametrize("seconds", [0.5, 0.83, 1.5, 2])
@pytest.mark.parametrize(
    ("waveform", "hertz", "start"),
    [("sine", 440, 0), ("sine", 440, 0.2), ("sine", 82.4, 0.2), ("sawtooth", 55, 0)],
)
def test_a_steady_tone_that_the_file_cuts_off_neither_decays_nor_is_released(waveform, hertz, seconds, start):
    times = clock(seconds, 48_000)
    found = find_adsr(
        np.clip((times - start) / 0.005, 0, 1) * tone(waveform, hertz, times), 48_000, partials=2
    )
    assert len(found) > 1
    for one in found:
        assert (one.decay_ms, one.sustain_level, one.release_ms) == (0, 1, 0)
        assert one.release_end == pytest.approx(seconds, abs=0.01)


def test_a_note_that_is_cut_off_keeps_its_decay_and_one_that_ends_with_the_file_its_release():
    times = clock(1.2)
    sound = np.interp(times, [0.2, 0.22, 0.42], [0, 1, 0.5]) * tone("sawtooth", 220, times)
    (cut,) = find_adsr(sound, RATE, partials=0)
    assert (cut.decay_ms, cut.release_ms) == (pytest.approx(200, abs=25), 0)
    (faded,) = find_adsr(sound * np.interp(times, [1.05, 1.2], [1, 0]), RATE, partials=0)
    assert faded.release_ms == pytest.approx(150, abs=25)
