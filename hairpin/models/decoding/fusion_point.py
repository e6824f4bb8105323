"""Short-time Viterbi: which part of the best path can no longer change.

All before the point where the live hypotheses fuse equals the offline result. That point can lag
by seconds, so a deadline forces it forward.
"""

from hairpin.dsp.state import Record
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
    fusion, on_path, oldest = cursor.frames, 0, 0
    for state in range(lattice.states.size):
        oldest = max(oldest, lattice.oldest[state])
    for age in range(1, oldest + 1):
        start = cursor.frames - age
        on_path = _on_path(lattice, start, on_path)
        source, agreed_by_source = NO_STATE - 1, 0  # most states are entered from the same one
        for state in range(lattice.states.size):
            if lattice.entries[state, age] >= IMPOSSIBLE // 2:
                continue
            agreed = lattice.path[on_path].end
            if not _is_on_path(lattice.path[on_path], state, start):
                if source != node(lattice, start, state).came_from:
                    source = node(lattice, start, state).came_from
                    agreed_by_source = _past_agrees_until(lattice, state, start, on_path)
                agreed = agreed_by_source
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
def _on_path(lattice: Lattice, frame: int, first: int) -> int:
    """The path's segment that holds this frame, searching back from `first`."""
    while first < lattice.cursor[0].path_length - 1 and lattice.path[first].start > frame:
        first += 1
    return first


@inline
def _is_on_path(segment: Record, state: int, start: int) -> bool:
    return segment.start == start and segment.state == state


@inline
def _past_agrees_until(lattice: Lattice, state: int, start: int, on_path: int) -> int:
    while start > lattice.cursor[0].root:
        end = start
        state, start = _step_back(lattice, state, start)
        on_path = _on_path(lattice, start, on_path)
        if _is_on_path(lattice.path[on_path], state, start):
            return min(end, lattice.path[on_path].end)
    return 0


@inline
def _step_back(lattice: Lattice, state: int, start: int) -> tuple[int, int]:
    before = node(lattice, start, state).came_from
    return before, start - node(lattice, start, before).length
