"""The online alignment: a forward filter over paths through the reference, against "not this piece"."""

import math
from typing import NamedTuple

import numpy as np

from hairpin.models.following.entries import Entries, Place
from hairpin.models.following.likelihood import RECENT_NOTES, PlayedNote, chance_of_pitch
from hairpin.models.following.paths import NO_PATHS, Extension, Paths, merge
from hairpin.models.following.reference import Reference
from hairpin.models.following.steps import SHORTEST_SPAN_S, Steps

BEAM, CANDIDATES = 64, 112  # paths after merging, and before
NEIGHBOURHOOD = 6  # notes: paths this close are readings of one place
RIVAL_DISCOUNT = 0.6  # a note, for paths far from the leader, so that one reading of a repeat prevails
LEAST_DOUBT = 0.004  # with less, new paths could not compete, and are not worth their time
LONGEST_SPAN_S = 30.0

# Probabilities a note. A player who leaves a path is astray, and soon comes back or plays something else.
LEAVE, LEAVE_AFTER_STOP, STOP_S = 0.002, 0.25, 1.0
COME_BACK, GIVE_UP = 0.15, 0.15
BEGIN_AT_TOP, BEGIN_ELSEWHERE = 0.15, 0.0005
PREPARATION_S, UNPREPARED_SHARE = 2.0, 0.01  # the top is this much rarer with no rest before it
NAMED = 0.8  # that the next note is one that the operator, or the length of a gap, points to

# The probabilities that decide each. A wrong jump skips many cues, so it needs the most.
FOUND, FOUND_ELSEWHERE, MOVED_ON, LOST = 0.8, 0.98, 0.55, 0.2
FEWEST_MATCHES = 3  # a new path with fewer may be a coincidence, whatever its odds


class _Pending(NamedTuple):
    """What does not depend on the pitch of the note that is sounding."""

    extension: Extension
    places: Paths
    notes: np.ndarray  # where each step of the extension ends, and then each place


class Alignment:
    """Takes each note as it begins and ends. `place` is the present one if `is_found`, or the last known."""

    def __init__(self, reference: Reference) -> None:
        self._steps, self._entries, self._starts_s = Steps(reference), Entries(reference), reference.starts_s
        self._note = PlayedNote(-math.inf, 0.0, True, LONGEST_SPAN_S, (0.0,), ())
        self._end_s = -math.inf
        # These three sum to 1. Elsewhere is tuning, talk or other music.
        self._paths, self._astray, self._elsewhere = NO_PATHS, 0.0, 1.0
        self._pending: _Pending | None = None
        self._named: list[int] = []
        self._is_named_next = self._is_after_gap = False
        self.place, self.confidence, self.is_found = Place(), 0.0, False

    def expect(self, note: int) -> None:
        """Drop every path, and take the player to come in at this note. Their key and tempo are kept."""
        self._paths, self._astray, self._elsewhere, self._pending = NO_PATHS, 1.0, 0.0, None
        self.place = self.place._replace(note=note - 1, first_note=note)
        self._named, self._is_named_next, self._is_after_gap = [note], True, False
        self.confidence, self.is_found = 0.0, False

    def interrupt(self) -> None:
        """Input was lost: the player may have waited, or played on."""
        self._is_after_gap = self.is_found

    def begin_note(self, start_s: float, midi_pitch: float) -> None:
        last, rest_s, paths = self._note, max(start_s - self._end_s, 0.0), self._paths
        self._note = PlayedNote(
            start_s,
            midi_pitch,
            False,
            min(max(start_s - last.start_s, SHORTEST_SPAN_S), LONGEST_SPAN_S),
            (last.midi_pitch, *last.earlier_pitches)[:RECENT_NOTES],
            (last.span_s, *last.earlier_spans_s)[:RECENT_NOTES],
        )
        leaving = paths.probability * self._leaving(start_s, rest_s)
        astray, elsewhere = self._astray + float(leaving.sum()), self._elsewhere
        if self._is_after_gap:
            self._named = [self.place.note + 1, self._note_due(start_s)]
        guided = astray * NAMED if self._is_after_gap or self._is_named_next else 0.0
        named = {note: guided / len(set(self._named)) for note in self._named}
        astray, self._is_named_next, self._is_after_gap = astray - guided, False, False

        at_top = elsewhere * BEGIN_AT_TOP * min((rest_s / PREPARATION_S) ** 2 + UNPREPARED_SHARE, 1.0)
        anywhere = elsewhere * BEGIN_ELSEWHERE
        places = NO_PATHS
        if guided + astray + elsewhere > LEAST_DOUBT:
            places = self._entries.choose(self.place, at_top, anywhere + astray * COME_BACK, named)
        self._astray = astray * (1 - COME_BACK - GIVE_UP)
        self._elsewhere = elsewhere + astray * GIVE_UP - at_top - anywhere
        extension = Extension(
            self._steps, paths._replace(probability=paths.probability - leaving), self._note
        )
        self._pending = _Pending(extension, places, np.concatenate((extension.notes, places.note)))
        self._weigh(self._pending)

    def correct_note(self, midi_pitch: float) -> None:
        """The sounding note is weighed again, with a better first pitch."""
        self._note = self._note._replace(midi_pitch=midi_pitch)
        if self._pending:
            self._weigh(self._pending)

    def end_note(self, end_s: float, midi_pitch: float) -> None:
        """The note is weighed again, with the pitch that it settled on, and only now changes the paths."""
        pending, self._pending, self._end_s = self._pending, None, end_s
        self._note = self._note._replace(midi_pitch=midi_pitch, is_settled=True)
        if pending:
            probabilities, entering, total = self._weigh(pending)
            steps = len(pending.extension.notes)
            extended = pending.extension.extend(midi_pitch, probabilities[:steps], CANDIDATES)
            self._paths = merge(extended, entering._replace(probability=probabilities[steps:]), BEAM)
            self._astray, self._elsewhere = self._astray / total, self._elsewhere / total
            self._entries.hear(self._note)

    def _leaving(self, start_s: float, rest_s: float) -> np.ndarray | float:
        if self._is_after_gap:
            return NAMED
        if rest_s < STOP_S:
            return LEAVE
        due_s = self._paths.start_s + np.exp(self._steps.log_span[self._paths.note, 1] + self._paths.stretch)
        return np.where(start_s > due_s + STOP_S, LEAVE_AFTER_STOP, LEAVE)

    def _note_due(self, time_s: float) -> int:
        place = self.place
        position_s = self._starts_s[place.note] + (time_s - place.start_s) * math.exp(-place.stretch)
        return int(np.abs(self._starts_s - position_s).argmin())

    def _weigh(self, pending: _Pending) -> tuple[np.ndarray, Paths, float]:
        """Decide the place. Gives the probabilities of `pending.notes`, the new paths, and the normaliser."""
        chance = chance_of_pitch(self._note)
        entering = self._entries.enter(pending.places, self.place, self._note, chance)
        odds = np.concatenate((pending.extension.weigh(self._note, chance), entering.probability))
        is_near = np.abs(pending.notes - pending.notes[odds.argmax()]) <= NEIGHBOURHOOD
        outside = self._astray + self._elsewhere
        if outside < odds.sum() * (1 - FOUND):
            odds *= np.where(is_near, 1, RIVAL_DISCOUNT)
        total = float(odds.sum()) + outside
        probabilities = odds / total
        self._decide(pending, entering, probabilities, is_near.nonzero()[0])
        return probabilities, entering, total

    def _decide(
        self, pending: _Pending, entering: Paths, probabilities: np.ndarray, near: np.ndarray
    ) -> None:
        """The place is the furthest note that the player has probably reached."""
        notes, probabilities = pending.notes[near], probabilities[near]
        furthest = int(notes.max())
        reached = np.bincount(furthest - notes, probabilities).cumsum()
        self.confidence = min(float(reached[-1]), 1.0)
        if self.confidence < MOVED_ON:
            self.is_found &= self.confidence >= LOST
            return
        note = furthest - int(reached.searchsorted(MOVED_ON))
        best = int(near[(probabilities * (notes == note)).argmax()])
        if (index := best - len(pending.extension.notes)) >= 0:
            paths, start_s, matches = entering, self._note.start_s, 1
        else:
            paths, (index, start_s) = pending.extension.paths, pending.extension.origin(best)
            matches = paths.matches[index] + (paths.note[index] != note)
        first_note = int(paths.first_note[index])
        is_close = min(abs(note - self.place.note), abs(first_note - self.place.note)) <= NEIGHBOURHOOD
        is_expected = first_note in self._named or (self.is_found and first_note == self.place.first_note)
        is_proven = self.confidence >= (FOUND if is_close else FOUND_ELSEWHERE) and matches >= FEWEST_MATCHES
        if not is_expected and not is_proven:
            self.is_found &= is_close
            return
        self.is_found = True
        if matches >= FEWEST_MATCHES:
            self._named = []
        self.place = Place(
            note, first_note, start_s, float(paths.key[index]), float(paths.stretch[index]), True
        )
