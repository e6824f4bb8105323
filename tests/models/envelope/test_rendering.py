"""Sound from fitted envelopes."""

import numpy as np
import pytest

from hairpin import find_adsr
from hairpin.models.envelope.rendering import render
from tests.support.envelopes import NOTE, RATE, adsr_gain, clock, played


def resynthesised(samples, **settings):
    return render(find_adsr(samples, RATE, **settings), RATE, len(samples))


def levels_db(samples):
    """Of each 50 ms."""
    return 10 * np.log10(np.mean(samples.reshape(-1, RATE // 20) ** 2, axis=1) + 1e-20)


def spectrum(samples):
    return np.abs(np.fft.rfft(samples[RATE // 2 : 3 * RATE // 2] * np.hanning(RATE)))


@pytest.mark.parametrize("partials", [0, 1, 8])
def test_a_note_keeps_its_time_and_level_however_many_partials_are_left_out(partials):
    sound = resynthesised(NOTE, partials=partials)
    assert levels_db(sound)[7:41] == pytest.approx(levels_db(NOTE)[7:41], abs=0.6)
    assert not sound[clock() < 0.28].any() and not sound[clock() > 2.13].any()


def test_each_partial_keeps_its_frequency_and_share():
    assert spectrum(resynthesised(NOTE))[330:1000:330] == pytest.approx(
        spectrum(NOTE)[330:1000:330], rel=0.05
    )


def test_it_is_the_fit_that_sounds_so_a_tremolo_is_gone():
    wavering = played(adsr_gain(clock()) * (1 + 0.15 * np.sin(2 * np.pi * 5.5 * clock())))
    assert np.ptp(levels_db(wavering)[16:34]) > 2
    assert np.ptp(levels_db(resynthesised(wavering))[16:34]) < 0.5


def test_slurred_notes_each_have_their_pitch_and_meet_without_a_click():
    gain = np.interp(clock(3), [0.2, 0.25, 2.8, 2.9], [0, 0.3, 0.3, 0])
    sound = resynthesised(gain * np.sin(2 * np.pi * np.cumsum(np.where(clock(3) < 1.5, 200, 250)) / RATE))
    assert [np.argmax(spectrum(sound[first:])) for first in (0, 5 * RATE // 4)] == [200, 250]
    assert np.abs(np.diff(sound)).max() < 2.5 * 0.3 * 2 * np.pi * 250 / RATE


def test_an_unpitched_sound_comes_back_as_noise_at_its_level():
    drum = np.random.default_rng(0).normal(0, 0.2, RATE) * np.exp(-clock(1) / 0.15)
    sound = resynthesised(drum)
    assert levels_db(sound)[:8] == pytest.approx(levels_db(drum)[:8], abs=2)
    assert abs(np.corrcoef(sound[1:], sound[:-1])[0, 1]) < 0.1
