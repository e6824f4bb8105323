"""Semi-Markov Viterbi, one frame at a time.

A hypothesis is a state and the number of frames that its unfinished segment has lasted. Scores are
integers with that length in the low bits: one vectorised minimum then finds both, and a day of
frames adds no rounding error.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hairpin.dsp.state import Record, Records, layout, lined_up
from hairpin.jit import inline, realtime
from hairpin.jit.lanes import LANES, Lanes, lesser, load, lowest, store, truncated, where_under, whole_rows

LENGTH_BITS = 9
MAX_SEGMENT_FRAMES = 1 << LENGTH_BITS
LENGTH_MASK = MAX_SEGMENT_FRAMES - 1
TICKS_PER_NAT = 128
NAT = TICKS_PER_NAT << LENGTH_BITS
IMPOSSIBLE = 1 << 29
LONGEST_ODDS_NATS = 3000.0  # keeps every sum of a score and a cost inside 32 bits
NO_STATE = -1
_LENGTH_INDICES = np.arange(MAX_SEGMENT_FRAMES, dtype=np.int32)

Scores = NDArray[np.int32]

SHAPE = layout(change=np.float32, middle=np.float32, depth=np.float32, log_odds=np.float32)
# What is known at a boundary between two frames: the best way into a state, and out of it.
NODE = layout(
    came_from=np.int16,
    previous_profile=np.int16,
    length=np.int16,  # of the best segment that ends here
    profile_frames=np.int32,  # since the profile began
)
SEGMENT = layout(state=np.int64, start=np.int64, end=np.int64)
CURSOR = layout(
    frames=np.int64,
    decided=np.int64,  # the state of every frame before this is final
    root=np.int64,  # where the segment that holds the last final frame starts
    best_state=np.int64,
    best_length=np.int64,
    exit_state=np.int64,  # the best state in which a profile has just finished
    path_length=np.int64,
    link_beam=np.int64,  # a path that is further behind the best finished profile takes no link
)


class Lattice(NamedTuple):
    states: Records
    links: Records
    entry_costs: Scores  # by state
    link_costs: Scores
    open_costs: Scores  # by primitive and length - 1, in whole rows of lanes, for a segment that may go on
    closed_costs: Scores  # likewise, for one that ends now
    entries: Scores  # by state and frames since: the score of the best way in
    oldest: Scores  # by state: the age of its oldest hypothesis. Older entries are IMPOSSIBLE
    exits: Scores
    nodes: Records  # a ring, by boundary and state
    shapes: Records  # likewise, of the best segment that ends there. Apart, since few are ever read
    agreements: NDArray[np.int16]  # by age and state, for `fusion_point`
    path: Records  # the best path back to the root, newest segment first
    cursor: Records


def make_lattice(states: Records, links: Records, window_frames: int) -> Lattice:
    """For a grammar's states and links. No frame is left undecided for longer than `window_frames`."""
    longest = int(states["frames"].max())
    ring = 1 << (window_frames + 2 * longest + 2).bit_length()
    longest = whole_rows(longest)
    costs = lined_up(np.full((2, states["primitive"].max() + 1, longest), IMPOSSIBLE, np.int32))
    entries = lined_up(np.zeros((len(states), longest + LANES), np.int32))
    nodes, shapes, agreements = (np.zeros((ring, len(states)), kind) for kind in (NODE, SHAPE, np.int16))
    oldest, exits = np.zeros((2, len(states)), np.int32)
    transitions = _exact_scores(states["entry_nats"]), _exact_scores(links["nats"])
    past = nodes, shapes, agreements
    path, cursor = np.zeros(ring, SEGMENT), np.zeros(1, CURSOR)
    lattice = Lattice(
        states, links, *transitions, costs[0], costs[1], entries, oldest, exits, *past, path, cursor
    )
    restart(lattice)
    return lattice


def restart(lattice: Lattice) -> None:
    lattice.cursor.fill(0)
    lattice.cursor["link_beam"] = IMPOSSIBLE
    lattice.oldest.fill(0)
    lattice.entries.fill(IMPOSSIBLE)
    lattice.entries[:, 0] = lattice.entry_costs
    lattice.nodes[0] = (NO_STATE, NO_STATE, 0, 0)


def _exact_scores(nats: NDArray[np.float64]) -> Scores:
    return np.minimum(np.round(nats * TICKS_PER_NAT) * MAX_SEGMENT_FRAMES, IMPOSSIBLE).astype(np.int32)


@inline
def scores(nats: Lanes, first: int) -> Lanes:
    """For a row of segments, the first of which has this length less one."""
    ticks = truncated(lesser(nats, LONGEST_ODDS_NATS) * TICKS_PER_NAT)
    return ticks * MAX_SEGMENT_FRAMES + load(_LENGTH_INDICES, first, LANES)


@inline
def node(lattice: Lattice, boundary: int, state: int) -> Record:
    return lattice.nodes[boundary & (lattice.nodes.shape[0] - 1), state]


@inline
def shape(lattice: Lattice, boundary: int, state: int) -> Record:
    return lattice.shapes[boundary & (lattice.shapes.shape[0] - 1), state]


@realtime
def extend_segments(lattice: Lattice) -> None:
    """Take the frame whose segment costs stand in `open_costs` and `closed_costs`.

    `trace_back` and `decide` may follow, and then `close_segments` must.
    """
    cursor, states = lattice.cursor[0], lattice.states
    cursor.frames += 1
    for index in range(states.size):
        lattice.oldest[index] = lengths_needed(lattice, index)
        lattice.entries[index, states[index].frames] = IMPOSSIBLE
    best = np.int32(2 * IMPOSSIBLE + MAX_SEGMENT_FRAMES)
    for index in range(states.size):
        going_on = _lowest_sum(lattice, index, 0, lattice.open_costs)
        if going_on < best:
            best, cursor.best_state = going_on, index
    cursor.best_length = (best & LENGTH_MASK) + 1
    for index in range(states.size):
        _age(lattice, index, best & ~LENGTH_MASK)


@inline
def lengths_needed(lattice: Lattice, state: int) -> int:
    """How many of its segment costs the next frame will read. None, if it has no hypothesis."""
    if not lattice.oldest[state] and lattice.entries[state, 0] == IMPOSSIBLE:
        return 0
    return min(lattice.oldest[state] + 1, lattice.states[state].frames)


@inline
def _lowest_sum(lattice: Lattice, state: int, first_age: int, costs: Scores) -> np.int32:
    if not lattice.oldest[state]:
        return np.int32(2 * IMPOSSIBLE)
    entries, row = (
        state * lattice.entries.shape[1] + first_age,
        lattice.states[state].primitive * costs.shape[1],
    )
    sums = load(lattice.entries, entries, LANES) + load(costs, row, LANES)
    for first in range(LANES, lattice.oldest[state], LANES):
        sums = lesser(sums, load(lattice.entries, entries + first, LANES) + load(costs, row + first, LANES))
    return lowest(sums)


@inline
def prune(lattice: Lattice, state: int, beam: int) -> None:
    """Between frames, drop the state's oldest hypotheses while they are this far behind the best."""
    age, costs = lattice.oldest[state], lattice.open_costs[lattice.states[state].primitive]
    while age >= LANES and lattice.entries[state, age] + costs[age - 1] > beam:
        lattice.entries[state, age], age = IMPOSSIBLE, age - 1
    while age and lattice.entries[state, age] == IMPOSSIBLE:
        age -= 1
    lattice.oldest[state] = age


@realtime
def close_segments(lattice: Lattice) -> None:
    """Let every hypothesis end here, and find the best way into each state."""
    cursor, states, entries = lattice.cursor[0], lattice.states, lattice.entries
    best_exit, cursor.exit_state = IMPOSSIBLE, NO_STATE
    for index in range(states.size):
        state = states[index]
        ending = _lowest_sum(lattice, index, 1, lattice.closed_costs)
        node(lattice, cursor.frames, index).length = (ending & LENGTH_MASK) + 1
        lattice.exits[index] = ending & ~LENGTH_MASK if ending < IMPOSSIBLE // 2 else IMPOSSIBLE
        if state.is_last and lattice.exits[index] < best_exit:
            best_exit, cursor.exit_state = lattice.exits[index], index
    for index in range(states.size):
        entries[index, 0] = IMPOSSIBLE
        if cursor.exit_state != NO_STATE and lattice.entry_costs[index] < IMPOSSIBLE:
            entries[index, 0] = best_exit + lattice.entry_costs[index]
            _record_entry(lattice, cursor.exit_state, index, True)
    reach = min(best_exit + cursor.link_beam, IMPOSSIBLE)
    for index in range(lattice.links.size):
        link = lattice.links[index]
        entry = lattice.exits[link.source] + lattice.link_costs[index]
        if lattice.exits[link.source] < reach and entry <= entries[link.target, 0]:
            entries[link.target, 0] = entry
            _record_entry(lattice, link.source, link.target, link.begins_profile)


@inline
def _record_entry(lattice: Lattice, source: int, target: int, begins_profile: bool) -> None:
    now = lattice.cursor[0].frames
    here = node(lattice, now, target)
    here.came_from = source
    if begins_profile:
        here.profile_frames, here.previous_profile = 0, lattice.states[source].profile
    else:
        length = node(lattice, now, source).length
        before = node(lattice, now - length, source)
        here.profile_frames, here.previous_profile = before.profile_frames + length, before.previous_profile


@inline
def _age(lattice: Lattice, state: int, base: np.int32) -> None:
    """Every hypothesis grows a frame older, and scores are kept relative to the best."""
    row = state * lattice.entries.shape[1]
    for first in range(row + (lattice.oldest[state] - 1) // LANES * LANES, row - 1, -LANES):
        entries = load(lattice.entries, first, LANES)
        store(lattice.entries, first + 1, where_under(entries, IMPOSSIBLE // 2, entries - base, IMPOSSIBLE))
