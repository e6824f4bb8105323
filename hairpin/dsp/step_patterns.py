"""The eight step patterns of Sakoe and Chiba (1978, table I), as data for one recurrence.

The names, and the order of moves, which settles ties, are those of dtw-python.
"""

from typing import NamedTuple

import numpy as np

# A move is a run of steps: "Q" advances the query, "R" the reference, and "B" both.
_MOVES = {
    "P0": ("B", "R", "Q"),
    "P05": ("BRR", "BR", "B", "BQ", "BQQ"),
    "P1": ("BR", "B", "BQ"),
    "P2": ("BBR", "B", "BBQ"),
}
LONGEST_MOVE = 3


class StepPattern(NamedTuple):
    """One row a move. Column 0 is the cell that it leaves, and column k the cell after k steps."""

    steps: np.ndarray
    rows_back: np.ndarray
    columns_back: np.ndarray
    weights: np.ndarray


def _weights(move: str, symmetric: bool) -> list[float]:
    if symmetric:
        return [2 if step == "B" else 1 for step in move]
    # Only query frames count. A move along the reference shares them out among its cells.
    return [(len(move) - move.count("R")) / len(move)] * len(move)


def _tabulate(moves: tuple[str, ...], symmetric: bool) -> StepPattern:
    shape = (len(moves), LONGEST_MOVE + 1)
    steps = np.array([len(move) for move in moves], np.int64)
    pattern = StepPattern(steps, np.zeros(shape, np.int64), np.zeros(shape, np.int64), np.zeros(shape))
    for index, move in enumerate(moves):
        pattern.weights[index, 1 : len(move) + 1] = _weights(move, symmetric)
        for done in range(len(move)):
            pattern.rows_back[index, done] = sum(step != "R" for step in move[done:])
            pattern.columns_back[index, done] = sum(step != "Q" for step in move[done:])
    return pattern


PATTERNS = {
    form + slope: _tabulate(moves, form == "symmetric")
    for form in ("symmetric", "asymmetric")
    for slope, moves in _MOVES.items()
}
PATTERNS["asymmetricP0"] = _tabulate(("R", "B", "Q"), symmetric=False)
