"""`find_adsr`, on tones with known envelopes and on real recordings."""

import json
import warnings

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from hairpin import Processor, find_adsr
from hairpin.errors import HairpinError, UsageError
from hairpin.models.envelope.settings import MAX_SECONDS, METHODS, ORDERS
from tests.support.envelopes import CORNERS, NOTE, RATE, adsr_gain, clock, played, points_of
from training.signals.drills import DRILLS
from training.signals.drills import RATE as DRILL_RATE


@pytest.mark.parametrize(("hertz", "rate"), [(55, 16_000), (330, 8_000), (330, 44_100), (2000, 192_000)])
def test_a_known_envelope_comes_back_as_synthesiser_settings(hertz, rate):
    found = find_adsr(played(adsr_gain(clock(rate=rate)), hertz, rate), rate)
    assert [one.partial for one in found] == [0, 1, 2, 3]
    assert [one.frequency_hz for one in found] == pytest.approx(np.array([1, 1, 2, 3]) * hertz, rel=0.01)
    for one in found:
        assert points_of(one) == pytest.approx(CORNERS, abs=0.025)
        assert (one.attack_middle, one.release_middle) == pytest.approx((0.35, 1.95), abs=0.015)
        assert one.sustain_level == pytest.approx(0.5, abs=0.04)
        assert one.error < 0.001
    assert found[2].peak_db - found[1].peak_db == pytest.approx(-6, abs=0.5)


@pytest.mark.parametrize("phase", [0, 2, 4])
def test_tremolo_does_not_move_the_split_points(phase):
    gain = adsr_gain(clock()) * (1 + 0.12 * np.sin(2 * np.pi * 5.5 * clock() + phase))
    (whole,) = find_adsr(played(gain), RATE, partials=0)
    assert points_of(whole) == pytest.approx(CORNERS, abs=0.05)


@pytest.mark.parametrize(
    "curve",
    [
        lambda x: np.expm1(-4 * x) / np.expm1(-4),
        lambda x: 1 - (1 - x) ** 2.5,
        lambda x: (2 * x - x * x) ** 0.5,
    ],
    ids=["exponential", "power", "equation 4"],
)
def test_strongly_curved_segments_keep_their_lengths(curve):
    lengths = np.diff(CORNERS)
    attack, decay, _, release = curve(np.clip((clock() - np.c_[CORNERS[:-1]]) / np.c_[lengths], 0, 1))
    (whole,) = find_adsr(played(attack - decay / 2 - release / 2), RATE, partials=0)
    assert np.diff(points_of(whole)) == pytest.approx(lengths, rel=0.1)


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x / 30,
        lambda x: x + 0.3,
        lambda x: x + 0.002 * np.sin(2 * np.pi * 50 * clock()),
        lambda x: np.c_[x, -x],
        lambda x: np.where(np.arange(len(x)) % 5000 == 99, np.nan, x),
    ],
    ids=["quiet", "offset", "hum", "opposite phase", "NaN"],
)
def test_the_state_of_a_recording_does_not_move_the_split_points(change):
    (whole,) = find_adsr(change(NOTE), RATE, partials=0)
    assert points_of(whole) == pytest.approx(CORNERS, abs=0.025)


def test_a_pluck_is_all_decay_and_keeps_its_partials():
    times = clock(3) - 0.2
    whole, *partials = find_adsr(played(np.clip(times / 0.003, 0, 1) * np.exp(-times / 0.4)), RATE)
    assert whole.attack_ms < 20
    assert whole.decay_ms > 1400
    assert (whole.sustain_level, whole.release_ms, len(partials)) == (0, 0, 3)
    assert whole.exponents["decay"] > 1.2


def test_a_pluck_over_stage_rumble_is_one_envelope_with_no_sustain():
    times = clock(3) - 0.6
    lows = signal.butter(4, 60, fs=RATE, output="sos")
    rumble = signal.sosfilt(lows, np.random.default_rng(1).normal(0, 0.12, len(times)))
    pluck = played(np.clip(times / 0.003, 0, 1) * np.exp(-times / 0.25))
    (whole,) = find_adsr(pluck + rumble, RATE, partials=0)
    assert (whole.attack_start, whole.attack_end) == pytest.approx((0.6, 0.61), abs=0.015)
    assert (whole.sustain_level, whole.release_start) == (0, whole.decay_end)
    assert whole.decay_ms == pytest.approx(250 * np.log(100), rel=0.15)  # down to 1%


def test_real_plucks_have_one_envelope_and_no_sustain(shared):
    cases = map(json.loads, (shared / "music" / "cases.jsonl").read_text().splitlines())
    plucks = [case for case in cases if (case["set"], case["role"]) == ("pluck", "fit")]
    for case in plucks[::3]:
        (whole,) = find_adsr(*soundfile.read(shared / "music" / case["file"]), partials=0)
        assert whole.release_start == whole.decay_end, case["file"]
        assert whole.attack_start == pytest.approx(case["onset"], abs=0.05), case["file"]


def test_the_next_attack_does_not_lift_the_end_of_a_pluck():
    since = (clock(1.3) - 0.2) % 0.4
    gain = (clock(1.3) > 0.2) * np.clip(since / 0.002, 0.05, 1) * np.exp(-since / 0.15)
    first, *_ = find_adsr(played(gain), RATE, partials=0)
    assert first.release_end == pytest.approx(0.6, abs=0.02)
    assert first.resynthesis[-1] < 0.1 * first.resynthesis.max()


def test_a_low_sine_has_no_phantom_partials():
    found = find_adsr(adsr_gain(clock()) * np.sin(2 * np.pi * 70 * clock()), RATE)
    assert [one.partial for one in found] == [0, 1]


def test_a_damped_pluck_has_a_release_but_no_sustain():
    gain = np.interp(clock(), [0.2, 0.205, 1.5, 1.6], [0, 1, 1, 0]) * np.exp(-clock())
    (whole,) = find_adsr(played(gain), RATE, partials=0)
    assert points_of(whole) == pytest.approx([0.2, 0.205, 1.5, 1.5, 1.6], abs=0.03)


def test_an_organ_note_has_no_decay():
    (whole,) = find_adsr(played(np.interp(clock(), [0.2, 0.25, 2, 2.1], [0, 1, 1, 0])), RATE, partials=0)
    assert (whole.decay_ms, whole.sustain_level) == (0, 1)
    assert (whole.attack_ms, whole.release_ms) == pytest.approx((50, 100), abs=10)


def test_a_tone_that_fills_the_recording_is_one_note():
    (whole,) = find_adsr(played(np.ones(RATE)), RATE, partials=0)
    assert points_of(whole) == pytest.approx([0, 0, 0, 1, 1], abs=0.03)


def test_a_minute_long_note_keeps_its_short_attack_exact():
    corners = [0.3, 0.34, 0.6, 60, 60.2]
    (whole,) = find_adsr(played(adsr_gain(clock(60.5), corners)), RATE, partials=0)
    assert points_of(whole) == pytest.approx(corners, abs=0.02)


def test_each_partial_has_its_own_split_points_and_a_brief_one_is_dropped():
    late, brief = [0.5, 0.8, 1.0, 1.5, 1.9], np.interp(clock(), [0.3, 0.35, 0.45], [0, 1, 0])
    gains = adsr_gain(clock()), 0.5 * adsr_gain(clock(), late), 0.3 * brief
    samples = sum(0.2 * gain * np.sin(2 * np.pi * 300 * k * clock()) for k, gain in enumerate(gains, 1))
    _, first, second = find_adsr(samples, RATE)
    assert points_of(first) == pytest.approx(CORNERS, abs=0.025)
    assert points_of(second) == pytest.approx(late, abs=0.025)


def test_detached_repeated_and_slurred_notes_are_analysed_one_by_one():
    times = clock(3.2)
    gain = np.interp(
        times, [0.2, 0.23, 0.7, 0.75, 1, 1.03, 1.55, 1.6, 1.63, 2.9, 3], [0, 1, 1, 0, 0, 1, 1, 0.05, 1, 1, 0]
    )
    found = find_adsr(played(gain, np.where(times < 2.2, 330, 370)), RATE, partials=0)
    assert [one.note for one in found] == [1, 2, 3, 4]
    assert [one.attack_start for one in found] == pytest.approx([0.2, 1, 1.6, 2.2], abs=0.05)
    assert [one.frequency_hz for one in found] == pytest.approx([330, 330, 330, 370], rel=0.01)


def test_the_notes_of_a_line_are_those_of_the_live_path():
    samples = DRILLS["slurred scale"].render()
    processor = Processor(DRILL_RATE)
    events = processor.process(samples) + processor.flush()
    attacks = [event.start for event in events if event.kind == "phase" and event.phase == "attack"]
    assert len(attacks) > 4
    found = find_adsr(samples, DRILL_RATE, partials=0)
    assert [one.attack_start for one in found] == pytest.approx(attacks, abs=0.03)


def test_wide_vibrato_and_a_fortepiano_do_not_split_a_note():
    gain = np.interp(clock(), [0.2, 0.22, 0.4, 0.8, 2, 2.2], [0, 1, 0.12, 0.12, 1, 0])
    hertz = 330 * 2 ** (0.7 * np.sin(2 * np.pi * 5 * clock()) / 12)
    assert len(find_adsr(played(gain, hertz), RATE, partials=0)) == 1


@given(
    st.lists(st.sampled_from([0, 0, 0.01, 0.3, 1]), min_size=2, max_size=12),
    st.floats(0.06, 1.5),
    st.sampled_from([0, 30, 440, 3900]),
    st.sampled_from(METHODS),
    st.sampled_from(ORDERS),
)
def test_any_sound_gets_ordered_finite_points_or_a_clear_error(levels, seconds, hertz, method, order):
    times = clock(seconds)
    source = np.sin(2 * np.pi * hertz * times) if hertz else np.random.default_rng(0).normal(size=len(times))
    samples = source * np.interp(times, np.linspace(0, seconds, len(levels)), levels)
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        try:
            found = find_adsr(samples, RATE, method=method, order=order, partials=2)
        except HairpinError as error:
            assert "silent" in str(error) or "too short" in str(error)
            return
    for one in found:
        json.dumps(one.as_dict(), allow_nan=False)
        assert np.all(np.diff([0, *points_of(one), seconds + 0.001]) >= 0)
        assert 0 <= one.sustain_level <= 1


@pytest.mark.parametrize(
    ("samples", "rate", "message"),
    [
        (np.zeros(RATE), RATE, "is silent"),
        (np.zeros(0), RATE, "too short"),
        (NOTE[8000:8400], RATE, "too short"),
        (np.eye(1, RATE, 5000)[0], RATE, "too short"),
        (np.broadcast_to(0.1, RATE * 36_000), RATE, f"limit of {MAX_SECONDS} s"),
        (NOTE, 100, "sample rate is 100 Hz"),
        (np.c_[NOTE, NOTE].T, RATE, r"\(frames, channels\)"),
        (np.ones(RATE, np.int16), RATE, "as floats"),
    ],
)
def test_what_cannot_be_analysed_is_refused_with_its_cause(samples, rate, message):
    with pytest.raises(HairpinError, match=message):
        find_adsr(samples, rate)


@pytest.mark.parametrize("setting", [{"method": "dtw"}, {"order": "8"}, {"band": np.nan}, {"partials": 33}])
def test_a_wrong_setting_is_a_usage_error(setting):
    with pytest.raises(UsageError):
        find_adsr(NOTE, RATE, **setting)


def test_split_points_on_real_tones_are_within_60_ms(corpus):
    cases = map(json.loads, (corpus / "cases.jsonl").read_text().splitlines())
    hits = []
    for case in (case for case in cases if case["set"] == "adsr"):
        whole = find_adsr(*soundfile.read(corpus / case["file"]), partials=0)[0]
        hits += [abs(getattr(whole, point) - time) <= 0.06 for point, time in case["points"].items()]
    assert np.mean(hits) >= 0.95
