"""The online alignment: a forward filter over paths through the reference, against "not this piece"."""

import math
from typing import NamedTuple

import numpy as np

from hairpin.models.following.entries import Entries, Place
from hairpin.models.following.likelihood import PlayedNote
from hairpin.models.following.paths import NO_PATHS, SHORTEST_SPAN_S, Extension, Paths, Steps, join, merge
from hairpin.models.following.reference import Reference

BEAM, CANDIDATES = 96, 160  # paths after merging, and before
NEIGHBOURHOOD = 6  # notes: paths this close are readings of one place
RIVAL_DISCOUNT = 0.7  # a note, for paths far from the leader, so that one reading of a repeat prevails

# Probabilities a note. A player who leaves a path is astray, and soon either comes back or plays something else.
LEAVE, LEAVE_AFTER_STOP, STOP_S = 0.003, 0.25, 1.0
COME_BACK, GIVE_UP = 0.25, 0.15
BEGIN_AT_TOP, BEGIN_ELSEWHERE = 0.04, 0.002
TOP_DECAY = 0.3  # a note: the first may be missed, or be a noise in the reference
BREATH_S, UNPREPARED_SHARE = 0.5, 0.05  # a beginning is this much rarer with no rest before it
PLACED = 0.8  # that the next note is the one that the operator has named

FOUND, FOUND_ELSEWHERE, MOVED_ON, LOST = 0.8, 0.97, 0.55, 0.25  # the probabilities that decide each
LONGEST_SPAN_S = 30.0


class Belief(NamedTuple):
    """The probabilities sum to 1."""

    paths: Paths = NO_PATHS
    astray: float = 0.0
    elsewhere: float = 1.0  # tuning, talk or other music


class _Pending(NamedTuple):
    """The newest note, with all that does not depend on its pitch."""

    note: PlayedNote
    earlier_pitch: float
    extension: Extension
    entry_notes: np.ndarray
    entry_priors: np.ndarray
    astray: float
    elsewhere: float


class Alignment:
    """Takes each note as it begins and ends. `place` holds while `is_found`, and is otherwise the last known."""

    def __init__(self, reference: Reference) -> None:
        self._steps, self._entries = Steps(reference), Entries(reference)
        self._pending: _Pending | None = None
        self._earlier = PlayedNote(-math.inf, 60.0, True, 0.0, LONGEST_SPAN_S, LONGEST_SPAN_S, 0.0)
        self._end_s = -math.inf
        self._named_note: int | None = None
        self.belief, self.place, self.confidence, self.is_found = Belief(), Place(), 0.0, False

    def expect(self, note: int) -> None:
        """Drop every path, and take the player to come in at this note. Their key and tempo are kept."""
        self.belief, self.confidence, self.is_found, self._pending = Belief(), 0.0, False, None
        self.place, self._named_note = self.place._replace(note=note - 1, first_note=note), note

    def begin_note(self, start_s: float, midi_pitch: float) -> None:
        earlier = self._earlier
        span_s = min(max(start_s - earlier.start_s, SHORTEST_SPAN_S), LONGEST_SPAN_S)
        rest_s = start_s - self._end_s
        note = PlayedNote(start_s, midi_pitch, False, midi_pitch - earlier.midi_pitch, span_s, earlier.span_s, rest_s)
        paths, astray, elsewhere = self.belief
        leaving = paths.probability * self._leaving(paths, note)
        astray += float(leaving.sum())
        prepared = 1.0 if rest_s > BREATH_S else UNPREPARED_SHARE
        at_top, anywhere = elsewhere * prepared * BEGIN_AT_TOP, elsewhere * prepared * BEGIN_ELSEWHERE
        notes, priors = self._entries.choose(self.place, note)
        priors = priors * (anywhere + astray * COME_BACK)
        priors += at_top * (1 - TOP_DECAY) * TOP_DECAY ** np.minimum(notes, 30)
        elsewhere += astray * GIVE_UP - at_top - anywhere
        astray *= 1 - COME_BACK - GIVE_UP
        if self._named_note is not None:
            priors[notes == self._named_note] += PLACED
            astray, elsewhere, self._named_note = 1 - PLACED, 0.0, None
        extension = Extension(self._steps, paths._replace(probability=paths.probability - leaving), note)
        self._pending = _Pending(note, earlier.midi_pitch, extension, notes, priors, astray, elsewhere)
        self._end_s = math.inf
        self._update(self._pending, note)

    def end_note(self, end_s: float, midi_pitch: float) -> None:
        """The note is weighed again, with the pitch that it settled on."""
        self._end_s = end_s
        if pending := self._pending:
            interval = midi_pitch - pending.earlier_pitch
            note = pending.note._replace(midi_pitch=midi_pitch, interval=interval, is_settled=True)
            self._update(pending, note)
            self._entries.hear(note)
            self._pending = None

    def _leaving(self, paths: Paths, note: PlayedNote) -> np.ndarray | float:
        if note.rest_s < STOP_S:
            return LEAVE
        due_s = paths.start_s + np.exp(self._steps.log_span[paths.note, 0] + paths.stretch)
        return np.where(note.start_s > due_s + STOP_S, LEAVE_AFTER_STOP, LEAVE)

    def _update(self, pending: _Pending, note: PlayedNote) -> None:
        entering = self._entries.paths(pending.entry_notes, pending.entry_priors, self.place, note)
        paths = merge(join(pending.extension.extend(note, CANDIDATES), entering), BEAM)
        is_near = np.abs(paths.note - paths.note[paths.probability.argmax()]) <= NEIGHBOURHOOD
        probability = paths.probability * np.where(is_near, 1, RIVAL_DISCOUNT if self.is_found else 1)
        total = float(probability.sum()) + pending.astray + pending.elsewhere
        paths = paths._replace(probability=probability / total)
        self.belief, self._earlier = Belief(paths, pending.astray / total, pending.elsewhere / total), note
        self._decide(paths, np.flatnonzero(is_near))

    def _decide(self, paths: Paths, near: np.ndarray) -> None:
        """The place is the furthest note that the player has probably reached."""
        near = near[np.lexsort((paths.probability[near], paths.note[near]))[::-1]]
        reached = np.cumsum(paths.probability[near])
        self.confidence = min(float(reached[-1]), 1.0)
        is_same_place = paths.note[near[-1]] - NEIGHBOURHOOD <= self.place.note <= paths.note[near[0]] + NEIGHBOURHOOD
        self.is_found = self.confidence >= ((LOST if self.is_found else FOUND) if is_same_place else FOUND_ELSEWHERE)
        if self.is_found and self.confidence >= MOVED_ON:
            notes = paths.note[near]
            best = near[np.argmax(notes == notes[np.argmax(reached >= MOVED_ON)])]
            self.place = Place(
                int(paths.note[best]),
                float(paths.start_s[best]),
                float(paths.key[best]),
                float(paths.stretch[best]),
                int(paths.first_note[best]),
                True,
            )
