"""The online alignment: a forward filter over paths through the reference, against "not this piece"."""

import math

import numpy as np

from hairpin.models.following.beam import FOUND, MOVED_ON, NEIGHBOURHOOD, Beam, Leader
from hairpin.models.following.entries import Entries, Place
from hairpin.models.following.likelihood import RECENT_NOTES, PlayedNote
from hairpin.models.following.reference import Reference
from hairpin.models.following.steps import SHORTEST_SPAN_S, steps_of

LEAST_DOUBT = 0.004  # with less, new paths could not compete, and are not worth their time
LONGEST_SPAN_S = 30.0

# Probabilities a note. A player who leaves a path is astray, and soon comes back or plays something else.
LEAVE, LEAVE_AFTER_STOP, STOP_S = 0.002, 0.25, 1.0
COME_BACK, GIVE_UP = 0.15, 0.15
BEGIN_AT_TOP, BEGIN_ELSEWHERE = 0.15, 0.0005
PREPARATION_S, UNPREPARED_SHARE = 2.0, 0.01  # the top is this much rarer with no rest before it
NAMED = 0.8  # that the next note is one that the operator, or the length of a gap, points to

FOUND_ELSEWHERE, LOST = 0.98, 0.2  # the probabilities that decide each: a wrong jump skips many cues
FEWEST_MATCHES = 3  # a new path with fewer may be a coincidence, whatever its odds


class Alignment:
    """Takes each note as it begins and ends. `place` is the present one if `is_found`, or the last known."""

    def __init__(self, reference: Reference) -> None:
        self._steps, self._entries = steps_of(reference), Entries(reference)
        self._starts_s, self._beam = reference.starts_s, Beam(self._steps)
        self.restart()

    def restart(self) -> None:
        """Forget every note that was heard, and with them the player's key and tempo."""
        self._entries.clear()
        self._note = PlayedNote(-math.inf, 0.0, True, LONGEST_SPAN_S, (0.0,), ())
        self._end_s = -math.inf
        # With the beam's paths, these probabilities sum to 1. Elsewhere is tuning, talk or other music.
        self._beam.clear()
        self._astray, self._elsewhere = 0.0, 1.0
        self._is_note_open = False
        self._named: list[int] = []
        self._is_named_next = self._is_after_gap = False
        self.place, self.confidence, self.is_found = Place(), 0.0, False

    def expect(self, note: int) -> None:
        """Drop every path, and take the player to come in at this note. Their key and tempo are kept."""
        self._beam.clear()
        self._astray, self._elsewhere, self._is_note_open = 1.0, 0.0, False
        self.place = self.place._replace(note=note - 1, first_note=note)
        self._named, self._is_named_next, self._is_after_gap = [note], True, False
        self.confidence, self.is_found = 0.0, False

    def interrupt(self) -> None:
        """Input was lost: the player may have waited, or played on."""
        self._is_after_gap = self.is_found

    def begin_note(self, start_s: float, midi_pitch: float) -> None:
        last, rest_s = self._note, max(start_s - self._end_s, 0.0)
        self._note = PlayedNote(
            start_s,
            midi_pitch,
            False,
            min(max(start_s - last.start_s, SHORTEST_SPAN_S), LONGEST_SPAN_S),
            (last.midi_pitch, *last.earlier_pitches)[:RECENT_NOTES],
            (last.span_s, *last.earlier_spans_s)[:RECENT_NOTES],
        )
        probabilities = self._beam.paths["probability"]
        leaving = probabilities * self._leaving(start_s, rest_s)
        probabilities -= leaving
        astray, elsewhere = self._astray + float(leaving.sum()), self._elsewhere
        if self._is_after_gap:
            self._named = [self.place.note + 1, self._note_due(start_s)]
        guided = astray * NAMED if self._is_after_gap or self._is_named_next else 0.0
        named = {note: guided / len(set(self._named)) for note in self._named}
        astray, self._is_named_next, self._is_after_gap = astray - guided, False, False

        at_top = elsewhere * BEGIN_AT_TOP * min((rest_s / PREPARATION_S) ** 2 + UNPREPARED_SHARE, 1.0)
        anywhere = elsewhere * BEGIN_ELSEWHERE
        places = None
        if guided + astray + elsewhere > LEAST_DOUBT:
            places = self._entries.choose(self.place, at_top, anywhere + astray * COME_BACK, named)
        self._astray = astray * (1 - COME_BACK - GIVE_UP)
        self._elsewhere = elsewhere + astray * GIVE_UP - at_top - anywhere
        self._beam.propose(places)
        self._is_note_open = True
        self._weigh()

    def correct_note(self, midi_pitch: float) -> None:
        """The sounding note is weighed again, with a better first pitch."""
        self._note = self._note._replace(midi_pitch=midi_pitch)
        if self._is_note_open:
            self._weigh()

    def end_note(self, end_s: float, midi_pitch: float) -> None:
        """The note is weighed again, with the pitch that it settled on, and only now changes the paths."""
        self._note, self._end_s = self._note._replace(midi_pitch=midi_pitch, is_settled=True), end_s
        if self._is_note_open:
            total, self._is_note_open = self._weigh(), False
            self._beam.keep()
            self._astray, self._elsewhere = self._astray / total, self._elsewhere / total
            self._entries.hear(self._note)

    def _leaving(self, start_s: float, rest_s: float) -> np.ndarray | float:
        if self._is_after_gap:
            return NAMED
        if rest_s < STOP_S:
            return LEAVE
        paths = self._beam.paths
        due_s = paths["start_s"] + np.exp(self._steps["log_span"][paths["note"], 1] + paths["stretch"])
        return np.where(start_s > due_s + STOP_S, LEAVE_AFTER_STOP, LEAVE)

    def _note_due(self, time_s: float) -> int:
        place = self.place
        position_s = self._starts_s[place.note] + (time_s - place.start_s) * math.exp(-place.stretch)
        return int(np.abs(self._starts_s - position_s).argmin())

    def _weigh(self) -> float:
        """Decide the place. Returns what the probabilities were divided by."""
        leader = self._beam.weigh(self._note, self._astray + self._elsewhere, self.place.is_heard)
        self.confidence = leader.confidence
        if self.confidence < MOVED_ON:
            self.is_found &= self.confidence >= LOST
        else:
            self._go_to(leader)
        return leader.total

    def _go_to(self, leader: Leader) -> None:
        note, first_note, has_matches = leader.note, leader.first_note, leader.matches >= FEWEST_MATCHES
        is_close = min(abs(note - self.place.note), abs(first_note - self.place.note)) <= NEIGHBOURHOOD
        is_expected = first_note in self._named or (self.is_found and first_note == self.place.first_note)
        is_proven = self.confidence >= (FOUND if is_close else FOUND_ELSEWHERE) and has_matches
        if not is_expected and not is_proven:
            self.is_found &= is_close
            return
        self.is_found = True
        if has_matches:
            self._named = []
        self.place = Place(note, first_note, leader.start_s, leader.key, leader.stretch, True)
