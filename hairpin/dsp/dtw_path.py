"""The one recurrence behind all eight step patterns, and the path that it finds."""

import math

import numpy as np

from hairpin.dsp.step_patterns import LONGEST_MOVE, StepPattern
from hairpin.jit import inline, kernel, realtime

_KEPT_ROWS = LONGEST_MOVE + 1


@inline
def _band_of_row(row: int, rows: int, columns: int, reach: int) -> tuple[int, int]:
    height = max(rows - 1, 1)
    centre = row * (columns - 1)
    return max(0, -(-centre // height) - reach), min(columns, centre // height + reach + 1)


@kernel
def accumulate(x: np.ndarray, y: np.ndarray, pattern: StepPattern, reach: int, choices: np.ndarray) -> float:
    """Fill in each cell's best move, a row at a time, and return the cost at the far corner."""
    rows, columns = x.shape[1], y.shape[1]
    # Rings of the latest rows. Column j is kept at j + LONGEST_MOVE, behind a margin that no path uses.
    totals = np.full((_KEPT_ROWS, columns + LONGEST_MOVE), np.inf)
    gaps = np.zeros_like(totals)
    for row in range(rows):
        first, stop = _band_of_row(row, rows, columns, reach)
        # Later moves pass through this row's cells on their way into the band of their own row.
        wide_first = max(0, first - LONGEST_MOVE)
        wide_stop = _band_of_row(min(row + LONGEST_MOVE, rows - 1), rows, columns, reach)[1]
        _measure_row(x, y, row, wide_first, gaps[row % _KEPT_ROWS, wide_first + LONGEST_MOVE :], wide_stop)
        totals[row % _KEPT_ROWS] = np.inf
        if row == 0:
            totals[0, LONGEST_MOVE] = gaps[0, LONGEST_MOVE]
        chosen = choices[row, : stop - first]
        for move in range(len(pattern.steps)):
            if 0 < pattern.rows_back[move, 0] <= row:
                _try_move(pattern, move, totals, gaps, row, first + LONGEST_MOVE, chosen)
        for move in range(len(pattern.steps)):
            if pattern.rows_back[move, 0] == 0:
                here = row % _KEPT_ROWS, slice(first + LONGEST_MOVE, None)
                _try_step_along_row(move, pattern.weights[move, 1], totals[here], gaps[here], chosen)
    return totals[(rows - 1) % _KEPT_ROWS, -1]


@realtime
def _measure_row(x: np.ndarray, y: np.ndarray, row: int, first: int, gaps: np.ndarray, stop: int) -> None:
    if len(x) == 1:
        value, others = x[0, row], y[0, first:]
        for k in range(stop - first):
            gaps[k] = abs(value - others[k])
        return
    gaps[: stop - first] = 0
    for feature in range(len(x)):
        value, others = x[feature, row], y[feature, first:]
        for k in range(stop - first):
            gaps[k] += (value - others[k]) ** 2
    for k in range(stop - first):
        gaps[k] = math.sqrt(gaps[k])


@inline
def _met(pattern: StepPattern, move: int, step: int, row: int, column: int) -> tuple[int, slice]:
    """Where in a ring `move` is after `step` steps, for each of its destinations from `column` on."""
    ring_row = (row - pattern.rows_back[move, step]) % _KEPT_ROWS
    return ring_row, slice(column - pattern.columns_back[move, step], None)


@realtime
def _try_move(
    pattern: StepPattern,
    move: int,
    totals: np.ndarray,
    gaps: np.ndarray,
    row: int,
    first: int,
    chosen: np.ndarray,
) -> None:
    """A move from an earlier row. Short moves are padded with weightless steps, so one loop serves all."""
    best, origin = totals[row % _KEPT_ROWS, first:], totals[_met(pattern, move, 0, row, first)]
    gap1, weight1 = gaps[_met(pattern, move, 1, row, first)], pattern.weights[move, 1]
    gap2, weight2 = gaps[_met(pattern, move, 2, row, first)], pattern.weights[move, 2]
    gap3, weight3 = gaps[_met(pattern, move, 3, row, first)], pattern.weights[move, 3]
    for k in range(len(chosen)):
        total = origin[k] + weight1 * gap1[k] + weight2 * gap2[k] + weight3 * gap3[k]
        chosen[k] += (total < best[k]) * (move - chosen[k])  # a branch would become a slow masked store
        best[k] = min(best[k], total)


@realtime
def _try_step_along_row(
    move: int, weight: float, best: np.ndarray, gap: np.ndarray, chosen: np.ndarray
) -> None:
    """The one move that cannot be vectorised, since each cell waits for the one before."""
    running = best[0]
    for k in range(1, len(chosen)):
        total = running + weight * gap[k]
        wins = (total < best[k]) | ((total == best[k]) & (move < chosen[k]))
        chosen[k] = np.uint8(move) if wins else chosen[k]
        running = best[k] = min(best[k], total)


@kernel
def trace_back(choices: np.ndarray, columns: int, pattern: StepPattern, reach: int) -> np.ndarray:
    rows = len(choices)
    path = np.empty((2, rows + columns), np.int64)
    row, column, at = rows - 1, columns - 1, rows + columns - 1
    path[0, at], path[1, at] = row, column
    while row or column:
        move = choices[row, column - _band_of_row(row, rows, columns, reach)[0]]
        for step in range(pattern.steps[move] - 1, -1, -1):
            at -= 1
            path[0, at] = row - pattern.rows_back[move, step]
            path[1, at] = column - pattern.columns_back[move, step]
        row, column = path[0, at], path[1, at]
    return path[:, at:]
