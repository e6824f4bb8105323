import itertools

import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hairpin
from hairpin import Processor
from hairpin.dsp.synth import hiss, tone
from hairpin.stream.demo_solo import demo_performance
from tests.support.listening import assert_well_formed, gestures, labels, listen, phases
from training.signals.drills import DRILLS, RATE, played

DEVICE_RATE = 44_100
DUET = {"channels": [1, 2], "notes": True}


@pytest.fixture(scope="module")
def duet():
    demo = demo_performance(DEVICE_RATE)
    return np.stack([demo[: 7 * DEVICE_RATE], demo[11 * DEVICE_RATE : 18 * DEVICE_RATE]], axis=1)


@pytest.fixture(scope="module")
def duet_events(duet):
    return listen(duet, DEVICE_RATE, **DUET)


@st.composite
def arbitrary_audio(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    parts = []
    for kind in draw(
        st.lists(st.sampled_from(["tone", "tone", "noise", "zeros", "damage"]), min_size=1, max_size=8)
    ):
        seconds = random.choice([0.003, 0.05, 0.3, 1.5])
        times = np.linspace(0, seconds, random.integers(2, 12))
        pitches = zip(
            times, random.uniform(30, 100) + random.normal(0, random.choice([0.1, 1, 6]), 12), strict=False
        )
        levels = zip(
            times, random.uniform(-60, 0) + random.normal(0, random.choice([1, 10]), 12), strict=False
        )
        part = tone(list(pitches), list(levels), RATE)
        if kind != "tone":
            part = hiss(len(part), random.uniform(-100, 10), random.integers(99)) * (kind != "zeros")
        if kind == "damage":
            part[random.integers(len(part), size=9)] = random.choice([np.nan, np.inf, -1e30, 900, 1e-40], 9)
        parts.append(part)
    return np.concatenate(parts)


@given(sizes=st.lists(st.integers(0, 5000) | st.sampled_from([1, 176, 177, 60_000]), min_size=1, max_size=20))
def test_any_split_into_blocks_gives_the_same_events(duet, duet_events, sizes):
    processor, events, first = Processor(DEVICE_RATE, **DUET), [], 0
    for size in itertools.cycle([*sizes, 1000]):
        events += processor.process(duet[first : first + size])
        if (first := first + size) >= len(duet):
            break
    assert events + processor.flush() == duet_events


@given(data=st.data())
def test_no_event_depends_on_audio_after_its_at(duet, duet_events, data):
    at = data.draw(st.sampled_from([event.at for event in duet_events if event.at < 7]))
    heard = Processor(DEVICE_RATE, **DUET).process(duet[: int(at * DEVICE_RATE + 1e-6)])
    assert heard == [event for event in duet_events if event.at <= at]


@given(
    samples=arbitrary_audio(),
    vocabulary=st.sampled_from(["default", "default", "bloit2010"]),
    cap_s=st.sampled_from([0.05, 0.3, 2, 10]),
    sureness=st.sampled_from([0, 0.5, 1]),
)
def test_events_keep_their_grammar_on_arbitrary_audio(samples, vocabulary, cap_s, sureness):
    assert_well_formed(
        listen(samples, vocabulary=vocabulary, latency_cap_s=cap_s, sureness=sureness, notes=True)
    )


@given(
    actions=st.lists(st.tuples(st.integers(1, 60_000), st.sampled_from(range(5))), min_size=1, max_size=10)
)
def test_events_keep_their_grammar_through_gaps_flushes_and_changes(duet, actions):
    processor, events, first = Processor(DEVICE_RATE, **DUET), [], 0
    for size, action in actions:
        events += processor.process(duet[first : (first := first + size)])
        if action < 2:
            events += processor.skip(size // 20 if action else size)
        elif action == 2:
            events += processor.flush()
        elif action == 3:
            processor.vocabulary = "bloit2010" if processor.vocabulary.name == "default" else "default"
        else:
            processor.gate_db = None if processor.gate_db else -25
    assert_well_formed(events + processor.flush())


@pytest.mark.parametrize("cap_s", [0.1, 0.3, 1])
def test_no_end_comes_later_than_the_cap(cap_s):
    events = listen(demo_performance(RATE), latency_cap_s=cap_s)
    delays = [event.at - event.end for event in events if event.kind == "profile" and event.state == "end"]
    assert len(delays) > 8
    assert max(delays) <= cap_s + 1e-6


def test_each_channel_is_an_independent_voice(duet, duet_events):
    def outline(events):
        """In unison with a louder neighbour an attack may wait for a few steps, so times are not exact."""
        marks = [*phases(events), *gestures(events, "start"), *gestures(events), *gestures(events, "cancel")]
        names = [event.phase if event.kind == "phase" else (event.label, event.state) for event in marks]
        return names, [time for event in marks for time in (event.start, event.at)]

    assert_well_formed(duet_events)
    for channel in 1, 2:
        names, times = outline(listen(duet[:, channel - 1], DEVICE_RATE, notes=True))
        together = outline([event for event in duet_events if event.channel == channel])
        assert together == (names, pytest.approx(times, abs=0.035))


def test_a_short_gap_is_bridged_and_keeps_the_clock():
    samples, processor = DRILLS["quick crescendo"].render(), Processor(RATE)
    events = processor.process(samples[:14_000]) + processor.skip(800) + processor.process(samples[14_800:])
    events += processor.flush()
    assert len(phases(events, "attack")) == 1
    assert labels(events, "start") == ("crescendo",)
    assert gestures(events)[0].end == pytest.approx(gestures(listen(samples))[0].end, abs=0.05)


@pytest.mark.parametrize("pieces", [1, 100])
def test_a_long_gap_closes_the_note_and_invents_no_attack(pieces):
    samples, processor = played((0, -22), (6, -22))(), Processor(RATE)
    events = processor.process(samples[: 2 * RATE])
    for _ in range(pieces):
        events += processor.skip(3 * RATE // pieces)
    assert phases(events)[-1].phase == "off"
    events += processor.process(samples[5 * RATE :]) + processor.process(samples) + processor.flush()
    assert [event.start for event in phases(events, "attack")] == pytest.approx([0.4, 7.66], abs=0.02)
    assert labels(events, "start") == ()


def test_times_are_exact_after_24_hours():
    samples, processor = demo_performance(DEVICE_RATE), Processor(DEVICE_RATE)
    events = processor.skip(86_400 * DEVICE_RATE) + processor.process(samples) + processor.flush()
    expected = listen(samples, DEVICE_RATE)
    assert [event.at - 86_400 for event in events] == pytest.approx(
        [event.at for event in expected], abs=2e-6
    )
    assert [event.start - 86_400 for event in events] == pytest.approx([e.start for e in expected], abs=2e-6)


def test_the_same_playing_is_heard_the_same_after_five_minutes():
    samples, processor = demo_performance(RATE)[: 22 * RATE], Processor(RATE)
    passes = [gestures(processor.process(samples)) for _ in range(15)]
    for early, late in zip(passes[2], passes[-1], strict=True):
        assert (late.label, late.amount) == (early.label, pytest.approx(early.amount, abs=0.3))
        assert late.start - 12 * 22 == pytest.approx(early.start, abs=0.05)


def test_a_few_bad_samples_poison_nothing():
    samples = DRILLS["glissando with crescendo"].render()
    damaged = samples.copy()
    damaged[[100, 9000, 9500, 30_000]] = np.nan, np.inf, -np.inf, 1e30
    assert labels(listen(damaged)) == labels(listen(samples))


def test_integers_lists_and_read_only_arrays_are_samples_too():
    integers = np.round(DRILLS["sforzando"].render() * 32768).astype(np.int16)
    floats = (integers / 32768).astype(np.float32)
    floats.flags.writeable = False
    assert listen(integers) == listen(floats.tolist()) == listen(floats[:, None]) == listen(floats) != []


def test_events_have_the_fields_of_the_contract(duet_events):
    assert {tuple(msgspec.json.decode(msgspec.json.encode(event.as_dict()))) for event in duet_events} == {
        ("kind", "channel", "track", "label", "state", "id", "start", "end", "at", "amount", "confidence"),
        (
            "kind",
            "channel",
            "track",
            "label",
            "state",
            "id",
            "start",
            "end",
            "at",
            "amount",
            "confidence",
            "rate_hz",
        ),
        ("kind", "channel", "phase", "note", "start", "at", "level"),
        ("kind", "channel", "state", "note", "start", "at", "pitch", "velocity"),
        ("kind", "channel", "state", "note", "start", "end", "at", "pitch", "velocity", "accent"),
    }


def test_note_events_come_only_when_asked_for_and_change_nothing_else(duet, duet_events):
    others = [event for event in duet_events if not isinstance(event, hairpin.NoteEvent)]
    assert listen(duet, DEVICE_RATE, channels=[1, 2]) == others != duet_events


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sample_rate": 100}, "from 4000 to 384000"),
        ({"sample_rate": float("nan")}, "from 4000 to 384000"),
        ({"sample_rate": "48000"}, "Give a number"),
        ({"channels": [0]}, "counted from 1"),
        ({"channels": range(1, 66)}, "from 1 to 64"),
        ({"sureness": 2}, "from 0 to 1"),
        ({"gate_db": 6}, "from -120 to 0"),
        ({"latency_cap_s": 60}, "from 0.05 to 10"),
        ({"vocabulary": "defualt"}, "default"),
    ],
)
def test_a_bad_setting_is_refused_with_its_limits(settings, message):
    with pytest.raises(hairpin.HairpinError, match=message):
        Processor(**{"sample_rate": RATE, **settings})


def test_a_block_without_the_channel_is_refused():
    with pytest.raises(hairpin.HairpinError, match="Channel 3 was asked for, but the block has only 2"):
        Processor(RATE, channels=[3]).process(np.zeros((64, 2)))


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (np.zeros((2, 48_000)), "channels by frames"),
        (np.zeros((1, 256), np.float32), "channels by frames"),
        (np.zeros((2, 64), np.int16), "channels by frames"),
        ([0, 12_000, -12_000], "np.int16"),
        (np.array([[0], [12_000]], np.int64), "np.int16"),
        ([[0.0, 0.0], [0.0]], "differ in length"),
    ],
)
def test_a_block_that_would_be_misread_is_refused_and_takes_no_time(block, message):
    with pytest.raises(hairpin.HairpinError, match=message):
        (processor := Processor(RATE)).process(block)
    assert processor.at == 0


def test_short_blocks_of_many_channels_and_a_list_of_zeros_are_taken():
    processor = Processor(RATE)
    for block in np.zeros((1, 2)), np.zeros((16, 64)), np.zeros((1, 64)), np.zeros((32, 128)), [0] * 50:
        processor.process(block)
    assert processor.at == 100 / RATE


def test_floats_on_the_scale_of_integers_get_a_warning():
    with pytest.warns(RuntimeWarning, match="divide them by 32768"):
        listen(32768 * DRILLS["sforzando"].render())


def test_dynamics_too_close_to_divide_by_are_refused():
    with pytest.raises(hairpin.HairpinError, match="not under its ff_db"):
        Processor(RATE, players={1: hairpin.Player(pp_db=-1e-320, ff_db=0)})
