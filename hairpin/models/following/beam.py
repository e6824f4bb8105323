"""The likeliest paths, and what one more note makes of them.

These are kernels because notes come seldom: in cold caches, numpy takes several times as long.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hairpin.dsp.state import Record, Records, layout
from hairpin.jit import bindable, inline
from hairpin.models.following.entries import enter
from hairpin.models.following.likelihood import OBSERVATION, PlayedNote, observe
from hairpin.models.following.paths import PATH, extend
from hairpin.models.following.steps import LONGEST_STEP

BEAM, CANDIDATES = 64, 160  # paths after merging, and before
NEIGHBOURHOOD = 6  # notes: paths this close are readings of one place
RIVAL_DISCOUNT = 0.6  # a note, for paths far from the leader, so that one reading of a repeat prevails
FOUND, MOVED_ON = 0.8, 0.55  # the probabilities that decide each

_STEPS = LONGEST_STEP + 1
_ANY_NOTE = 1 << 62  # as an upper limit


class Leader(NamedTuple):
    """The furthest note that the player has probably reached, and the likeliest path to it."""

    total: float  # what the probabilities were divided by
    confidence: float  # of the place; under MOVED_ON, the rest means nothing
    note: int
    first_note: int
    matches: int
    start_s: float
    key: float  # as before this note, whose pitch and time may yet be wrong
    stretch: float


_STATE = layout(paths=np.int64, entries=np.int64, outside=np.float64, is_key_known=np.bool_)


class _Tables(NamedTuple):
    state: Records
    note: Records
    steps: Records
    paths: Records
    entries: Records
    candidates: Records  # each path after each of its steps, and then the entries
    order: np.ndarray  # of the likeliest candidates
    leader: Records


class Beam:
    """Compiles in its constructor."""

    def __init__(self, steps: Records) -> None:
        self._tables = tables = _Tables(
            np.zeros(1, _STATE),
            np.zeros(1, OBSERVATION),
            steps,
            np.zeros(BEAM, PATH),
            np.zeros(BEAM, PATH),
            np.zeros(BEAM * (_STEPS + 1), PATH),
            np.zeros(CANDIDATES, np.int64),
            np.zeros(1, layout(**Leader.__annotations__)),
        )
        self._weigh, self._merge = _weigh.bind(tables), _merge.bind(tables)
        self._entry_count = 0
        self._candidate_count, self._path_count = self._weigh(0), self._merge(0)

    @property
    def paths(self) -> Records:
        return self._tables.paths[: self._path_count]

    def clear(self) -> None:
        self._path_count = 0

    def propose(self, entries: Records | None) -> None:
        """New paths that the sounding note may begin, at most BEAM."""
        self._entry_count = 0
        if entries is not None:
            self._entry_count = len(entries)
            self._tables.entries[: len(entries)] = entries

    def weigh(self, note: PlayedNote, outside: float, is_key_known: bool) -> Leader:
        """`outside` is the probability of being on no path. The paths stay as they are until `keep`."""
        self._tables.state[0] = self._path_count, self._entry_count, outside, is_key_known
        self._tables.note[0] = observe(note)
        self._candidate_count = self._weigh(0)
        return Leader._make(self._tables.leader.item())

    def keep(self) -> None:
        """Extend the paths by the note that was last weighed."""
        order = self._tables.candidates["probability"][: self._candidate_count].argsort()[::-1][:CANDIDATES]
        self._tables.order[: len(order)] = order
        self._path_count = self._merge(len(order))


@bindable
def _weigh(bound: Sequence[_Tables], _: int) -> int:
    """Returns the number of candidates."""
    tables = bound[0]
    state, note, leader = tables.state[0], tables.note[0], tables.leader[0]
    candidates = tables.candidates[: state.paths * _STEPS + state.entries]
    if not len(candidates):  # the call that compiles it
        return 0
    for i in range(state.paths):
        extend(tables.paths[i], tables.steps[tables.paths[i].note], note, candidates[i * _STEPS :])
    entries = candidates[state.paths * _STEPS :]
    for i in range(state.entries):
        entries[i] = tables.entries[i]
        enter(entries[i], tables.steps[entries[i].note, 0].pitch, note, state.is_key_known)

    centre = candidates[_likeliest(candidates, 0, _ANY_NOTE)].note
    leader.total = _normalise(candidates, centre, state.outside)
    _find_place(candidates, centre, leader)
    best = _likeliest(candidates, leader.note, leader.note)
    new = candidates[best]
    old = tables.paths[best // _STEPS] if best < len(candidates) - len(entries) else new
    leader.first_note, leader.matches, leader.start_s = new.first_note, new.matches, new.start_s
    leader.key, leader.stretch = old.key, old.stretch
    return len(candidates)


@inline
def _likeliest(paths: Records, first_note: int, last_note: int) -> int:
    best, most = 0, -1.0
    for i in range(len(paths)):
        if first_note <= paths[i].note <= last_note and paths[i].probability > most:
            best, most = i, paths[i].probability
    return best


@inline
def _sum(paths: Records, first_note: int, last_note: int) -> float:
    total = 0.0
    for i in range(len(paths)):
        total += paths[i].probability if first_note <= paths[i].note <= last_note else 0.0
    return total


@inline
def _normalise(paths: Records, centre: int, outside: float) -> float:
    near, whole = _sum(paths, centre - NEIGHBOURHOOD, centre + NEIGHBOURHOOD), _sum(paths, 0, _ANY_NOTE)
    discount = RIVAL_DISCOUNT if outside < whole * (1 - FOUND) else 1.0
    total = outside + near + discount * (whole - near)
    for i in range(len(paths)):
        paths[i].probability *= (1.0 if abs(paths[i].note - centre) <= NEIGHBOURHOOD else discount) / total
    return total


@inline
def _find_place(paths: Records, centre: int, leader: Record) -> None:
    reached = 0.0
    for note in range(centre + NEIGHBOURHOOD, centre - NEIGHBOURHOOD - 1, -1):
        if reached < MOVED_ON:
            leader.note = note
        reached += _sum(paths, note, note)
    leader.confidence = min(reached, 1.0)


@bindable
def _merge(bound: Sequence[_Tables], count: int) -> int:
    """Paths that have met become one, with the likeliest's key and tempo. Returns how many there are."""
    paths, kept = bound[0].paths, 0
    for rank in range(count):
        new, i = bound[0].candidates[bound[0].order[rank]], 0
        while i < kept and not _have_met(paths[i], new):
            i += 1
        if i < kept:
            paths[i].probability += new.probability
        elif kept < BEAM and new.probability > 0:
            paths[kept] = new
            kept += 1
    return kept


@inline
def _have_met(one: Record, other: Record) -> bool:
    return one.note == other.note and one.extras == other.extras and np.rint(one.key) == np.rint(other.key)
