"""Short-time Viterbi: which part of the best path can no longer change.

All before the point where the live hypotheses fuse equals the offline result. That point can lag
by seconds, so a deadline forces it forward.
"""

from hairpin.jit import inline, realtime
from hairpin.models.decoding.viterbi import IMPOSSIBLE, NO_STATE, Lattice, node


@realtime
def trace_back(lattice: Lattice, finished: bool) -> None:
    """Fill `path`. If `finished`, the input is over, and the path ends with a whole profile if it can."""
    cursor = lattice.cursor[0]
    state, end = cursor.best_state, cursor.frames
    start = end - cursor.best_length
    if finished and cursor.exit_state != NO_STATE:
        state, start = cursor.exit_state, end - node(lattice, end, cursor.exit_state).length
    cursor.path_length = 0
    while True:
        segment = lattice.path[cursor.path_length]
        segment.state, segment.start, segment.end = state, start, end
        cursor.path_length += 1
        if start <= cursor.root:
            return
        end = start
        state, start = _step_back(lattice, state, start)


@realtime
def decide(lattice: Lattice, deadline: int) -> None:
    """Move `decided` to the fusion point, where all hypotheses agree with the path just traced.

    Hypotheses that disagree about a frame before `deadline` are dropped, so it gets at least that far.
    """
    cursor = lattice.cursor[0]
    fusion = cursor.frames
    for state in range(lattice.states.size):
        for age in range(1, lattice.states[state].frames + 1):
            if lattice.entries[state, age] < IMPOSSIBLE // 2:
                agreed = _agrees_until(lattice, state, cursor.frames - age)
                if agreed < deadline:
                    lattice.entries[state, age] = IMPOSSIBLE
                else:
                    fusion = min(fusion, agreed)
    cursor.decided = max(cursor.decided, fusion)
    for i in range(cursor.path_length):
        if lattice.path[i].start < cursor.decided:
            cursor.root = lattice.path[i].start
            return


@inline
def _agrees_until(lattice: Lattice, state: int, start: int) -> int:
    cursor = lattice.cursor[0]
    end, i = cursor.frames, 0
    while True:
        while i < cursor.path_length - 1 and lattice.path[i].start > start:
            i += 1
        if lattice.path[i].start == start and lattice.path[i].state == state:
            return min(end, lattice.path[i].end)
        if start <= cursor.root:
            return 0
        end = start
        state, start = _step_back(lattice, state, start)


@inline
def _step_back(lattice: Lattice, state: int, start: int) -> tuple[int, int]:
    before = node(lattice, start, state).came_from
    return before, start - node(lattice, start, before).length
