"""Short-time Viterbi: which part of the best path can no longer change.

All before the point where the live hypotheses fuse equals the offline result. That point can lag
by seconds, so a deadline forces it forward.
"""

from hairpin.jit import inline, realtime
from hairpin.models.decoding.viterbi import IMPOSSIBLE, NO_STATE, Lattice, node

_UNKNOWN = -1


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
    cursor, known = lattice.cursor[0], lattice.agreements
    now = fusion = cursor.frames
    for age in range(now - cursor.root + 1):
        for state in range(lattice.states.size):
            known[age, state] = _UNKNOWN
    for i in range(cursor.path_length):
        known[now - lattice.path[i].start, lattice.path[i].state] = now - lattice.path[i].end
    for state in range(lattice.states.size):
        for age in range(1, lattice.oldest[state] + 1):
            if lattice.entries[state, age] < IMPOSSIBLE // 2:
                agreed = now - _frames_since_agreement(lattice, state, age)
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
def _frames_since_agreement(lattice: Lattice, state: int, age: int) -> int:
    """Of a segment that began so long ago. Most share their past, so what is found is kept."""
    known, now, root = lattice.agreements, lattice.cursor[0].frames, lattice.cursor[0].root
    start = end = now - age
    before, before_start = NO_STATE, 0
    while start > root and known[now - start, state] == _UNKNOWN:
        end = start
        state, start = _step_back(lattice, state, start)
        if before == NO_STATE:
            before, before_start = state, start
    if start < root or known[now - start, state] == _UNKNOWN:
        return now - root
    if before == NO_STATE:
        return known[age, state]
    since = max(now - end, known[now - start, state])
    if before_start != start:
        known[now - before_start, before] = since
    return since


@inline
def _step_back(lattice: Lattice, state: int, start: int) -> tuple[int, int]:
    before = node(lattice, start, state).came_from
    return before, start - node(lattice, start, before).length
