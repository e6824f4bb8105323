"""What a synthesiser is told, for events and curves that are written out here."""

import numpy as np
import pytest

from hairpin.errors import UsageError
from hairpin.models.events import NoteEvent, ProfileEvent
from hairpin.stream.midi.performer import Expression, Performer
from hairpin.stream.settings import PlayerSettings, Settings
from tests.support.midi import Synth


class Stage:
    def __init__(self, **keys):
        settings = Settings(**keys)
        layout = settings.midi_layout()
        self.performer = Performer(layout, settings.midi_controllers())
        self._sent, self._at = layout.setup(settings.voices), 0.0

    def note(self, state, pitch, voice=1):
        self.performer.play(
            NoteEvent(channel=voice, state=state, note=1, start=0, at=0, pitch=pitch, velocity=84)
        )

    def frames(self, pitches, clarity=1.0, brightness=80.0, dynamic=0.5):
        for pitch in pitches:
            self._at += 1 / 60
            self.performer.express(1, Expression(self._at, pitch, clarity, brightness, dynamic))

    def gesture(self, label, state, amount, voice=1, track="loudness"):
        self.performer.play(ProfileEvent(voice, track, label, state, voice, 0, 1, 1, amount, 0.9))

    def synth(self):
        self._sent += self.performer.take()
        return Synth(self._sent)


@pytest.mark.parametrize("keys", [{}, {"mpe": True}, {"bend_range": 24}])
def test_a_note_sounds_at_its_true_pitch_from_the_start_and_through_a_slide(keys):
    stage = Stage(**keys)
    stage.note("on", 69.3)
    assert stage.synth().pitches[0] == pytest.approx(69.3, abs=0.01)
    for pitch in np.linspace(69, 58, 20):
        stage.frames([pitch])
        assert stage.synth().pitches[-1] == pytest.approx(pitch, abs=0.01)
    stage.note("off", 58.0)
    assert [(note.note, note.velocity) for note in stage.synth().of("note_on")] == [(69, 84)]
    assert stage.synth().is_silent


def test_a_slide_past_the_bend_range_takes_a_new_key():
    stage = Stage(bend_range=2)
    stage.note("on", 60.0)
    stage.frames(np.linspace(60, 67, 36))
    assert stage.synth().heard[-1][1] == [pytest.approx(67, abs=0.01)]
    stage.note("off", 67.0)
    assert [note.note for note in stage.synth().of("note_on")] == [60, 63, 66]
    assert stage.synth().is_silent


def test_the_bend_passes_over_a_slip_and_an_unclear_pitch_but_follows_a_leap_that_lasts():
    stage = Stage()
    stage.note("on", 60.0)
    stage.frames([60, 72, 72, 60, 0, 48, 72, 48, 72, 48, 60])
    stage.frames([63] * 10, clarity=0.3)
    assert set(stage.synth().pitches) == {60}
    stage.frames([67] * 6)
    assert stage.synth().pitches[-1] == pytest.approx(67, abs=0.01)


def test_pressure_follows_loudness_and_74_brightness_and_neither_repeats_itself():
    stage = Stage()
    stage.note("on", 60.0)
    for dynamic, brightness in ((0, 60), (0, 60), (1, 78), (3, 120)):
        stage.frames([60], dynamic=dynamic, brightness=brightness)
    stage.note("off", 60.0)
    assert [message.value for message in stage.synth().of("aftertouch")] == [0, 84, 32, 112, 127, 0]
    assert stage.synth().values(74) == [64, 0, 64, 127]


def test_voices_take_the_channels_in_order_but_not_the_drums_or_one_that_is_chosen():
    stage = Stage(channels=list(range(3, 14)), player={"4": PlayerSettings(midi_channel=1)})
    for voice in range(3, 14):
        stage.note("on", 60.0, voice)
    channels = [note.channel + 1 for note in stage.synth().of("note_on")]
    assert channels == [2, 1, 3, 4, 5, 6, 7, 8, 9, 11, 12]
    assert stage.synth().parameters == {(channel, 0): 12 for channel in channels}


def test_voices_that_cannot_each_have_a_channel_are_refused():
    with pytest.raises(UsageError, match="room for 15 voices"):
        Stage(channels=list(range(1, 17)))
    with pytest.raises(UsageError, match="one `midi_channel`"):
        Stage(channels=[1, 2], player=dict.fromkeys("12", PlayerSettings(midi_channel=5)))


def test_mpe_sets_up_its_zone_and_sends_the_specifications_example_note():
    stage = Stage(mpe=True)
    stage.note("on", 50.0)
    stage.note("on", 60.5)
    synth = stage.synth()
    assert [message.hex() for message in synth.messages[:3]] == ["B0 65 00", "B0 64 06", "B0 06 0F"]
    assert synth.parameters == {(1, 6): 15} | {(channel, 0): 48 for channel in range(2, 17)}
    # Section 2.4.1 has this order. Half a semitone of 48 is 85 steps above the centre.
    assert [m.hex() for m in synth.messages[-5:-1]] == ["E2 55 40", "B2 4A 40", "D2 00", "92 3C 54"]


def test_mpe_takes_the_channel_that_has_been_free_longest_unless_the_key_repeats():
    stage = Stage(mpe=True, channels=[1, 2])
    stage.note("on", 30.0, voice=2)
    for key in [40, 40, *range(41, 56)]:
        stage.note("on", key)
        stage.note("off", key)
    assert [note.channel + 1 for note in stage.synth().of("note_on")] == [2, 3, *range(3, 17), 3, 4]


@pytest.mark.parametrize("last_state", ["end", "cancel"])
def test_a_gestures_controller_follows_its_size_and_goes_back_to_rest(last_state):
    stage = Stage()
    for state, amount in (("start", 0), ("update", -6), ("update", -40), (last_state, -40)):
        stage.gesture("decrescendo", state, amount)
    assert stage.synth().values(21) == [1, 32, 127, 0]


def test_in_mpe_gestures_share_the_master_channel_and_the_largest_holds_it():
    stage = Stage(mpe=True, channels=[1, 2])
    for state, amount, voice in (("start", 6, 1), ("start", 24, 2), ("end", 24, 2), ("cancel", 6, 1)):
        stage.gesture("crescendo", state, amount, voice)
    assert stage.synth().values(20) == [32, 127, 32, 0]
    assert stage.synth().controls[1][20] == 0


def test_in_mpe_other_curves_than_pressure_and_74_go_to_the_manager_channel_and_the_largest_holds_it():
    stage = Stage(mpe=True, channels=[1, 2], controllers={"loudness": 11, "brightness": 71})
    stage.note("on", 60.0, voice=1)
    stage.frames([60], dynamic=1)
    stage.note("on", 67.0, voice=2)
    stage.frames([60], dynamic=0)
    stage.note("off", 67.0, voice=2)
    stage.frames([60], dynamic=0)
    stage.performer.finish()
    synth = stage.synth()
    assert synth.values(11) == [84, 112, 112, 84, 32, 127]
    assert {m.channel + 1 for m in synth.of("control_change") if m.control in (11, 71)} == {1}


def test_controllers_can_be_moved_added_and_turned_off():
    stage = Stage(controllers={"loudness": 11, "brightness": "off", "trill": "off", "scoop": 1})
    stage.note("on", 60.0)
    stage.frames([60], dynamic=0)
    stage.gesture("trill", "start", 2, track="pitch")
    stage.gesture("scoop", "start", 3, track="pitch")
    stage.note("off", 60.0)
    synth = stage.synth()
    assert (synth.values(11), synth.values(1)) == ([84, 32], [32])
    assert not synth.of("aftertouch") + synth.values(74) + synth.values(25)


def test_the_end_leaves_the_synthesiser_silent_in_tune_and_audible():
    stage = Stage(controllers={"loudness": 11})
    stage.note("on", 60.4)
    stage.frames([61], dynamic=-1, brightness=62)
    stage.gesture("tremolo", "start", 8)
    stage.performer.finish()
    synth = stage.synth()
    assert synth.is_silent
    assert (synth.bends[1], *(synth.controls[1][number] for number in (11, 23, 74))) == (0, 127, 0, 64)
