"""The clock, cues by tempo, and the operator's commands."""

import copy
import pickle

import numpy as np
import pytest
from msgspec.structs import replace

from hairpin import Processor
from hairpin.errors import UsageError
from hairpin.models.following.follower import Follower
from hairpin.models.following.reference import Cue, Note, Reference
from hairpin.models.reports import NoteReport
from tests.models.following.playing import (
    DELAY_S,
    RATE,
    cues_in,
    follower_of,
    line,
    moved,
    names_in,
    play,
    reported,
    sample,
    states_in,
    then,
    tune,
)

TUNE = tune(1, 40)
HELD_S = TUNE[20].start_s
# Note 20 lasts for 3 s, and a rest of 2 s follows it.
PIECE = [*TUNE[:20], Note(HELD_S, HELD_S + 3, TUNE[20].midi_pitch), *moved(TUNE[21:], HELD_S + 5)]
CUES = [
    Cue(PIECE[8].start_s, "rain"),
    Cue(HELD_S + 2, "held"),
    Cue(HELD_S + 4, "rest"),
    Cue(PIECE[21].start_s - 0.05, "storm"),
    Cue(PIECE[32].start_s, "rain"),
]


@pytest.fixture
def follower():
    return follower_of(PIECE, CUES)


@pytest.mark.parametrize("stretch", [0.6, 1, 1.7])
def test_cues_in_a_long_note_and_a_rest_fire_by_the_players_tempo(follower, stretch):
    cues = cues_in(play(follower, moved(PIECE, 0, stretch)))
    expected_s = [(HELD_S + 2) * stretch, (HELD_S + 4) * stretch]
    assert [cue.at_sample / RATE for cue in cues[1:3]] == pytest.approx(expected_s, abs=0.05)
    assert [(cue.number, cue.position_s) for cue in cues] == [
        (n, cue.time_s) for n, cue in enumerate(CUES, 1)
    ]


def test_a_cue_set_just_before_a_note_waits_for_it_however_long(follower):
    reports = play(follower, PIECE[:21], wait_s=60)
    assert names_in(reports) == ["rain", "held", "rest"]
    assert (follower.position.state, follower.deadline_sample) == ("waiting", None)
    assert (follower.position.position_s, follower.next_cue) == (PIECE[21].start_s, (4, CUES[3]))
    assert cues_in(play(follower, moved(PIECE[21:], 100)))[0].at_sample == sample(100 + DELAY_S)


def test_the_deadline_is_the_sample_at_which_the_cue_fires(follower):
    for note in list(reported(PIECE[:21]))[:-1]:
        follower.hear(note)
    deadline = follower.deadline_sample
    assert not cues_in(follower.advance(deadline - 1))
    assert [(cue.name, cue.at_sample) for cue in cues_in(follower.advance(deadline))] == [("held", deadline)]


@pytest.mark.parametrize("rate", [8_000, 22_050, 44_100, 96_000])
def test_timed_reports_lie_on_the_listeners_steps_also_after_a_gap(rate):
    listener, origin = Processor(rate)._listener, 1234
    steps = {origin + listener.samples_for(hops) for hops in range(0, 20_000, 2)}
    follower, timed = Follower(Reference(PIECE, CUES), rate), []
    follower.gap(0, origin)
    for note in reported(moved(PIECE, 1)):
        at = note.at_sample * rate // RATE
        timed += follower.advance(at - 1)
        follower.hear(NoteReport(at, 1, note.state, note.start, note.end, note.midi_pitch, 64))
    assert names_in(timed) == ["held", "rest"]
    assert {report.at_sample for report in timed} <= steps


@pytest.mark.parametrize("block", [61, 384, 5000])
def test_reports_do_not_depend_on_how_time_is_cut(follower, block):
    take = then(PIECE[:23], PIECE[30:])
    expected, reports, now = play(copy.deepcopy(follower), take, wait_s=9), [], 0
    for note in reported(take):
        while now + block < note.at_sample:
            reports += follower.advance(now := now + block)
        reports += follower.hear(note)
    assert reports + follower.advance(sample(take[-1].end_s + 9)) == expected
    assert np.all(np.diff([report.at_sample for report in expected]) >= 0)


def test_a_copy_made_within_a_note_goes_on_alike(follower):
    notes = list(reported(PIECE))
    for note in notes[:41]:
        follower.hear(note)
    copies = [copy.deepcopy(follower), pickle.loads(pickle.dumps(follower)), follower]
    deep, pickled, own = ([report for note in notes[41:] for report in one.hear(note)] for one in copies)
    assert deep == pickled == own
    assert names_in(own) == ["held", "rest", "storm", "rain"]


def test_its_state_does_not_grow():
    follower, take = follower_of(piece := tune(2, 600)), piece
    play(follower, take[:100])
    size = len(pickle.dumps(follower))
    play(follower, take[100:])
    assert len(pickle.dumps(follower)) < size + 2000


@pytest.mark.parametrize("cue", [4, "storm"])
def test_goto_fires_its_cue_skips_the_earlier_ones_and_expects_the_player_there(follower, cue):
    reports = follower.goto(cue, 0)
    assert (names_in(reports, "skipped"), names_in(reports)) == (["rain", "held", "rest"], ["storm"])
    assert (reports[-1].state, reports[-1].position_s) == ("waiting", CUES[3].time_s)
    take = moved(PIECE[21:], 5)
    assert states_in(play(follower, take[:1])) == ["following"]
    assert [cue.number for cue in cues_in(play(follower, take[1:]))] == [5]


def test_goto_during_a_long_note_neither_loses_the_player_nor_fires_twice(follower):
    notes = list(reported(PIECE))
    reports = [report for note in notes[:41] for report in follower.hear(note)]
    reports += follower.goto("held", sample(HELD_S + 1))
    reports += [report for note in notes[41:] for report in follower.hear(note)]
    assert [cue.number for cue in cues_in(reports)] == [1, 2, 3, 4, 5]
    assert "lost" not in states_in(reports)


def test_goto_a_name_that_is_used_twice_means_the_next(follower):
    assert [cues_in(follower.goto("rain", 0))[0].number for _ in range(3)] == [1, 5, 1]


@pytest.mark.parametrize("cue", [6, -1, 1.5, "4", "Storm"])
def test_goto_an_unknown_cue_changes_nothing(follower, cue):
    with pytest.raises(UsageError, match="cue"):
        follower.goto(cue, 0)
    assert follower.next_cue == (1, CUES[0])


def test_cue_0_goes_back_to_the_top(follower):
    play(follower, PIECE, wait_s=1)
    assert (follower.position.state, follower.next_cue) == ("finished", None)
    (report,) = follower.goto(0, sample(50))
    assert (report.state, report.position_s, report.tempo) == ("waiting", 0, 1)
    assert [cue.number for cue in cues_in(play(follower, moved(PIECE, 51)))] == [1, 2, 3, 4, 5]


def test_cue_0_in_mid_note_leaves_nothing_of_the_last_attempt(follower):
    fresh, again = follower_of(PIECE, CUES), moved(PIECE[12:], 60)
    play(follower, moved(PIECE[:25], 0, semitones=3))
    follower.hear(next(reported(PIECE[25:])))
    assert follower.goto(0, sample(50))[-1:] == fresh.goto(0, sample(50))
    assert play(follower, again) == play(fresh, again) != []


def test_while_off_nothing_fires_and_switching_on_catches_up(follower):
    play(follower, PIECE[:10])
    follower.switch(False, sample(PIECE[9].end_s))
    assert play(follower, PIECE[10:30]) == []
    reports = follower.switch(True, sample(PIECE[29].end_s))
    assert (names_in(reports, "skipped"), names_in(reports)) == (["held", "rest", "storm"], [])
    assert cues_in(play(follower, PIECE[30:]))[0].at_sample == sample(PIECE[32].start_s + DELAY_S)


@pytest.mark.parametrize(("first", "gap_s"), [(15, 30.0), (18, PIECE[18].start_s - PIECE[14].end_s)])
def test_a_gap_keeps_the_place_whether_the_player_waits_or_plays_on(first, gap_s):
    follower, end_s = follower_of(PIECE), PIECE[14].end_s
    play(follower, PIECE[:15])
    follower.gap(sample(end_s), sample(end_s + gap_s))
    assert follower.position.position_s == pytest.approx(end_s, abs=0.01)
    take = moved(PIECE[first:], end_s + gap_s)
    cues = cues_in(play(follower, take))
    assert [cue.name for cue in cues] == [str(index) for index in range(15, 40)]
    assert cues[first - 15].at_sample == sample(take[0].start_s + DELAY_S)


def test_another_channel_is_not_heard():
    assert play(Follower(Reference(PIECE, CUES), RATE, channel=2), PIECE) == []


@pytest.mark.parametrize("seed", range(6))
def test_wild_notes_and_commands_give_sound_reports(seed):
    rng = np.random.default_rng(seed)
    piece = line(rng.integers(60, 63, seed * 3 + 1), rng.choice([0, 0.01, 0.3, 50], seed * 3 + 1))
    follower, reports = follower_of(piece), []
    for note in reported(line(rng.choice([20, 60, 61, 62, 110], 150), rng.choice([0.05, 0.3, 90], 150))):
        reports += follower.hear(note)
        if rng.random() < 0.1:
            reports += follower.goto(int(rng.integers(len(piece) + 1)), note.at_sample)
            reports += follower.switch(rng.random() < 0.8, note.at_sample)
        position = follower.position
        assert 0 <= position.position_s <= follower.reference.duration_s
        assert 0 <= position.confidence <= 1
        assert 0.24 < position.tempo < 4.1
    assert np.all(np.diff([report.at_sample for report in reports]) >= 0)


def guessed(note, midi_pitch):
    return NoteReport(sample(note.start_s + 0.02), 1, "on", note.start_s, None, midi_pitch, 0, is_guess=True)


def test_a_right_guess_fires_the_cue_before_the_on_and_only_once(follower):
    play(follower, PIECE[:8])
    early = cues_in(follower.hear(guessed(PIECE[8], PIECE[8].midi_pitch)))
    assert [(cue.name, cue.at_sample) for cue in early] == [("rain", sample(PIECE[8].start_s + 0.02))]
    assert names_in(play(follower, PIECE[8:])) == ["held", "rest", "storm", "rain"]


@pytest.mark.parametrize("error_semitones", [-12, -2, 0.2, 5])
def test_a_wrong_guess_leaves_no_trace_after_the_on(error_semitones):
    plain, misled = follower_of(TUNE), follower_of(TUNE)
    for note in TUNE:
        misled.hear(guessed(note, note.midi_pitch + error_semitones))
        play(plain, [note]), play(misled, [note])
    assert misled.position == plain.position


def test_a_guess_that_never_becomes_a_note_still_lets_the_piece_finish(follower):
    play(follower, PIECE[:-1])
    last = PIECE[-1]
    guess = guessed(last, last.midi_pitch)
    follower.hear(guess)
    follower.hear(replace(guess, at_sample=sample(last.end_s), state="off", end=last.end_s))
    assert states_in(follower.advance(sample(last.end_s + 20)))[-1] == "finished"


def test_a_second_take_is_followed_through_the_note_tracker():
    def heard(notes):
        samples = np.zeros(sample(notes[-1].end_s + 1), np.float32)
        for start_s, end_s, pitch in notes:
            times_s = np.arange(sample(end_s) - sample(start_s)) / RATE
            phase = 2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * times_s
            fade = np.minimum(np.minimum(times_s, times_s[::-1]) / 0.015, 1)
            samples[sample(start_s) : sample(end_s)] = fade * (0.2 * np.sin(phase) + 0.1 * np.sin(2 * phase))
        processor = Processor(RATE, notes=True)
        return processor.process(samples) + processor.flush()

    rehearsal, concert = moved(TUNE[:20], 0.5), moved(TUNE[:20], 1, 0.8, -2)
    cues = [Cue(rehearsal[index].start_s, "") for index in (7, 12, 19)]
    follower, reports = Follower(Reference.from_events(heard(rehearsal), cues), RATE), []
    for e in (event for event in heard(concert) if event.kind == "note"):
        reports += follower.hear(NoteReport(sample(e.at), 1, e.state, e.start, e.end, e.pitch, e.velocity))
    assert names_in(reports) == ["1", "2", "3"]
    expected_s = [concert[index].start_s + 0.05 for index in (7, 12, 19)]
    assert [cue.at_sample / RATE for cue in cues_in(reports)] == pytest.approx(expected_s, abs=0.05)
