"""Follows one player through a piece on the sample clock, and fires its cues."""

import math
from bisect import bisect_right

from hairpin.dsp.clock import STEP_S
from hairpin.models.events import FollowingState
from hairpin.models.following.alignment import Alignment
from hairpin.models.following.cues import CueList
from hairpin.models.following.playhead import Playhead, step_end
from hairpin.models.following.reference import Cue, Reference
from hairpin.models.following.reports import FollowerReport, PositionReport
from hairpin.models.reports import NoteReport

POSITION_PERIOD_S = 0.1
JUMP_AHEAD_NOTES = 4  # cues within fewer were not jumped over, only missed by the tracker
JUMP_BACK_NOTES, JUMP_BACK_S = 6, 3.0  # a stumble that goes back less far does not fire its cues again
RIGHT_GUESS_SEMITONES = 0.3
LAST_NOTES = 3  # a player who stops this near the end has finished


class Follower:
    """Every method that takes a sample first moves the clock there, and returns its reports in order.

    The reports depend on the notes and commands alone, never on how often `advance` is called.
    """

    def __init__(self, reference: Reference, sample_rate: int, channel: int = 1) -> None:
        self.reference, self.channel, self._sample_rate = reference, channel, sample_rate
        self._alignment, self._cues = Alignment(reference), CueList(reference, channel)
        self.is_on = True
        self._state: FollowingState = "waiting"
        self._playhead = Playhead(reference)  # its place is the one that was last acted on
        self._furthest_note = -1
        self._guess: NoteReport | None = None  # of the note that sounds, until its `on`
        self._silent_since_s = 0.0  # infinite during a note
        self._now = self._origin_sample = 0
        self._next_position: int | None = None
        self._deadline: int | None = None

    @property
    def deadline_sample(self) -> int | None:
        """The end of the step at which a cue or a change of state is due, if no note comes first."""
        return self._deadline

    @property
    def position(self) -> PositionReport:
        """The state, place, tempo and confidence now."""
        tempo, confidence = math.exp(-self._playhead.place.stretch), self._alignment.confidence
        return PositionReport(
            self._now, self.channel, self._state, self._playhead.position_s(self._now_s), tempo, confidence
        )

    @property
    def next_cue(self) -> tuple[int, Cue] | None:
        """Its number, and the cue."""
        passed, cues = self._cues.passed, self.reference.cues
        return (passed + 1, cues[passed]) if passed < len(cues) else None

    def number_of(self, cue: int | str) -> int:
        """The number that `goto` would take this for."""
        return self._cues.number_of(cue)

    def advance(self, sample: int) -> list[FollowerReport]:
        """Let time pass. Notes that were decided up to this sample must have been heard first."""
        reports: list[FollowerReport] = []
        while self._next_position is not None:
            due = min(self._next_position, self._deadline or self._next_position)
            if due > sample:
                break
            self._now = due
            reports += self._run_on() if due == self._deadline else [self._tick()]
        self._now = max(self._now, sample)
        return reports

    def hear(self, note: NoteReport) -> list[FollowerReport]:
        """Take a note's `on` or `off`, or a guess before its `on`. Those of other channels are ignored."""
        if note.channel != self.channel:
            return []
        reports = self.advance(note.at_sample - 1)
        self._now = max(self._now, note.at_sample)
        guess, self._guess = self._guess, note if note.is_guess and note.end is None else None
        if note.end is not None:
            self._alignment.end_note(note.end, note.midi_pitch)
        elif not guess:
            self._alignment.begin_note(note.start, note.midi_pitch)
        elif abs(note.midi_pitch - guess.midi_pitch) > RIGHT_GUESS_SEMITONES:
            self._alignment.correct_note(note.midi_pitch)
        else:
            return reports
        self._silent_since_s = math.inf if note.end is None else note.end
        if not self.is_on:
            return reports
        if not self._alignment.is_found:
            return reports + (self._hold("lost") if self._state == "following" else [])
        if self._alignment.place != self._playhead.place or (
            note.end is None and self._state in ("waiting", "lost")
        ):
            return reports + self._move(is_resuming=False)
        self._schedule()
        return reports

    def goto(self, cue: int | str, sample: int) -> list[FollowerReport]:
        """Fire this cue, skip those before it, and wait for the player there. 0 is the top."""
        number = self.number_of(cue)
        reports = self.advance(sample)
        if not number:
            self._alignment.restart()
            self._cues.passed, self._furthest_note = 0, -1
            self._playhead.place = self._alignment.place
            return reports + self._hold("waiting", 0.0)
        self._cues.passed = min(self._cues.passed, number - 1)
        reports += self._cues.send(number - 1, "skipped", self._now) + self._cues.send(
            number, "fired", self._now
        )
        time_s = self._cues.times_s[number - 1]
        note = int(self.reference.starts_s.searchsorted(time_s))
        self._furthest_note = note - 1
        if not (self._alignment.is_found and abs(self._alignment.place.note - note) <= 1):
            self._alignment.expect(min(note, len(self.reference.notes) - 1))
        self._playhead.place = self._alignment.place
        return reports + self._hold("waiting", self.reference.cues[number - 1].time_s)

    def switch(self, is_on: bool, sample: int) -> list[FollowerReport]:
        """While off, only `goto` fires cues. It still listens, so it is in place when switched on again."""
        reports = self.advance(sample)
        if is_on == self.is_on:
            return reports
        self.is_on = is_on
        if is_on and self._alignment.is_found and self._alignment.place != self._playhead.place:
            return reports + self._move(is_resuming=True)
        return reports + self._hold("finished" if self._state == "finished" else "waiting")

    def gap(self, first_sample: int, end_sample: int) -> list[FollowerReport]:
        """Input was lost between these samples, and steps count from the second. The place is kept."""
        reports = self.advance(first_sample)
        self._alignment.interrupt()
        if self._state == "following":
            is_over = not self._playhead.notes_left and not self.next_cue
            reports += self._hold("finished" if is_over else "waiting")
        self._now = self._origin_sample = max(self._now, end_sample)
        return reports

    def _move(self, is_resuming: bool) -> list[FollowerReport]:
        """Act on the alignment's place."""
        place, cues, starts_s = self._alignment.place, self._cues, self.reference.starts_s
        # A false start must not use up the first cues.
        is_restart = (
            self._state == "lost" and place.first_note <= JUMP_AHEAD_NOTES and place.note <= JUMP_BACK_NOTES
        )
        self._playhead.place, self._playhead.held_s, self._state = place, None, "following"
        played_from = place.note if is_resuming else place.first_note
        back = self._furthest_note - place.note
        is_far = back > JUMP_BACK_NOTES and starts_s[self._furthest_note] - starts_s[place.note] > JUMP_BACK_S
        if is_far or (is_restart and back > 0):
            played_from = max(played_from, place.note - JUMP_BACK_NOTES)
            cues.passed = min(cues.passed, cues.count_before(starts_s[played_from]))
            self._furthest_note = place.note
        reports: list[FollowerReport] = []
        if is_resuming or played_from > self._furthest_note + JUMP_AHEAD_NOTES:
            reports += cues.send(cues.count_before(starts_s[played_from]), "skipped", self._now)
        self._furthest_note = max(self._furthest_note, place.note)
        return reports + self._run_on()

    def _run_on(self) -> list[FollowerReport]:
        """Fire what the player has reached, by notes or by tempo."""
        head, cues = self._playhead, self._cues
        count = min(
            bisect_right(cues.times_s, head.position_s(self._now_s)), cues.count_before(head.next_onset_s)
        )
        fired = cues.send(count, "fired", self._now)
        if self._now_s >= head.stop_time_s(self._silent_since_s):
            is_over = not self.next_cue and head.notes_left < LAST_NOTES
            return [*fired, *self._hold("finished" if is_over else "waiting")]
        self._schedule()
        return [*fired, self._tick()]

    def _tick(self) -> PositionReport:
        self._next_position = self._step_end(self._now_s + POSITION_PERIOD_S - STEP_S / 2)
        return self.position

    def _hold(self, state: FollowingState, position_s: float | None = None) -> list[FollowerReport]:
        self._playhead.held_s = self._playhead.position_s(self._now_s) if position_s is None else position_s
        self._state, self._next_position, self._deadline = state, None, None
        return [self.position]

    def _schedule(self) -> None:
        if self._state == "following":
            head, cue_s = self._playhead, self._cues.next_time_s
            due_s = head.time_s(cue_s) if cue_s < head.next_onset_s else math.inf
            due_s = min(due_s, head.stop_time_s(self._silent_since_s))
            self._deadline = None if math.isinf(due_s) else self._step_end(due_s)

    @property
    def _now_s(self) -> float:
        return self._now / self._sample_rate

    def _step_end(self, time_s: float) -> int:
        """Always after now, so that the clock moves."""
        sample = max(math.ceil(time_s * self._sample_rate), self._now + 1)
        return self._origin_sample + step_end(sample - self._origin_sample, self._sample_rate)
