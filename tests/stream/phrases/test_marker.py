import numpy as np
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from hairpin.dsp.synth import hiss
from hairpin.models.events import ProfileEvent
from hairpin.stream.phrases.cutter import PhraseCutter
from hairpin.stream.phrases.marker import PhraseMarker
from tests.stream.phrases.test_recorder import RATE, blocks, notes
from tests.support.live_checks import assert_stops_cleanly, held_note

pytest_plugins = ["tests.support.rig"]


def marks(events, seconds, rests_s=None):
    """Each mark, with the end of the block of 0.1 s that brought it."""
    found, now = [], 0
    marker = PhraseMarker(rests_s or {}, lambda channel, state: found.append((channel, state, now / 10)))
    for now, (_, due) in enumerate(blocks(sorted(events, key=lambda event: event.at), 0, seconds), 1):
        for event in due:
            marker.expect(event)
        marker.move_to(now / 10)
    return found


def test_a_breath_stays_inside_a_phrase_and_a_rest_ends_it():
    played = notes((1, 1.55), (1.9, 2.55), (4, 4.55))
    assert marks(played, 6) == [(1, "start", 1.1), (1, "end", 3.1), (1, "start", 4.1), (1, "end", 5.1)]


def test_an_open_gesture_holds_a_phrase_together_until_it_ends():
    swell = [
        ProfileEvent(1, "loudness", "crescendo", state, 1, 1, at, at, 6, 1)
        for state, at in (("start", 1.4), ("end", 4.35))
    ]
    assert marks(notes((1, 1.55), (3, 3.55)) + swell, 7) == [(1, "start", 1.1), (1, "end", 4.4)]


def test_each_channel_has_its_own_phrases_and_its_own_rest():
    played = notes((1, 1.55), (2.5, 3.05)) + notes((1.2, 1.55), (2.7, 3.05), channel=2)
    ends = [(channel, at) for channel, state, at in marks(played, 6, {2: 1.5}) if state == "end"]
    assert ends == [(1, 2.1), (1, 3.6), (2, 4.6)]


def test_a_phrase_longer_than_a_recording_may_be_is_one_phrase():
    assert marks(notes((1, 70.05)), 72) == [(1, "start", 1.1), (1, "end", 70.6)]


@given(st.lists(st.integers(10, 120), min_size=2, max_size=12), st.sampled_from([None, 0.2, 1]))
def test_a_phrase_ends_in_the_block_in_which_the_recorder_cuts_it(hundredths, rest_s):
    times = np.cumsum(hundredths) / 100
    played, cutter = notes(*zip(times[::2], times[1::2], strict=False)), PhraseCutter(RATE, rest_s)
    cuts = [n / 10 for n, block in enumerate(blocks(played, 0, 16), 1) for _ in cutter.feed(*block)]
    assert cuts
    assert [at for _, state, at in marks(played, 16, rest_s and {1: rest_s}) if state == "end"] == cuts


def test_phrases_enclose_their_notes_over_osc_without_a_recorder(start_live, receiver, tmp_path):
    samples = np.concatenate([held_note(0.7), hiss(24000, -76), held_note(2)])
    soundfile.write(tmp_path / "take.wav", samples, 48000)
    hairpin = start_live("listen", "--input", tmp_path / "take.wav", "--rest", 0.3, "--seconds", 2, "--json")
    assert_stops_cleanly(hairpin, receiver)
    words = [
        message.arguments[1] if "phrase" in message.address else message.address.rpartition("/")[2]
        for message in receiver.messages
        if message.address.endswith(("phrase", "attack", "off"))
    ]
    assert words == ["start", "attack", "off", "end"] * 2
    first = receiver.under("/hairpin/phrase")[0]
    assert first.datagram == b"/hairpin/phrase\0,is\0\0\0\0\1start\0\0\0"
    assert {row["kind"] for row in hairpin.rows()} == {"phase", "profile", "status"}
