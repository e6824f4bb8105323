"""Correlation optimised warping (COW) and shifting (COS), after Tomasi, van den Berg and Andersson (2004).

Both take two series of one length, and give each frame of `target` its position in `series`.
"""

import math

import numpy as np

from hairpin.jit import kernel, realtime

_FLAT_VARIANCE = 1e-12  # below this a piece is taken as flat, and correlates with nothing
# Flat pieces score alike at any length. This is too small to matter otherwise, and leaves them unstretched.
_STRETCH_COST = 1e-9


def warp_positions(target: np.ndarray, series: np.ndarray, segments: int, slack: int) -> np.ndarray:
    """COW: cut both into `segments`, and let each piece of `series` grow or shrink by `slack` frames.

    The sum of the pieces' correlations is the greatest possible. Pieces must be longer than `slack`.
    """
    borders = np.linspace(0, len(target) - 1, segments + 1).round().astype(np.int64)
    moved = _best_borders(np.array(target, np.float64), np.array(series, np.float64), borders, slack)
    return np.interp(np.arange(len(target)), borders, moved)


def shift_positions(target: np.ndarray, series: np.ndarray, slack: int) -> np.ndarray:
    """COS: slide all of `series` by at most `slack` frames to where it correlates best. Its ends are held."""
    frames, shifts = np.arange(len(target)), np.array(sorted(range(-slack, slack + 1), key=abs))
    candidates = np.clip(frames + shifts[:, None], 0, len(series) - 1)
    return candidates[np.argmax(correlations(series[candidates], target))]


def correlations(candidates: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Pearson's coefficient of each row with `target`."""
    rows, centred = candidates - candidates.mean(axis=1, keepdims=True), target - target.mean()
    spread = np.einsum("ij,ij->i", rows, rows) * np.sum(centred**2)
    return np.einsum("ij,j->i", rows, centred) / np.sqrt(np.maximum(spread, _FLAT_VARIANCE))


@kernel
def _best_borders(target: np.ndarray, series: np.ndarray, borders: np.ndarray, slack: int) -> np.ndarray:
    segments, frames = len(borders) - 1, len(series)
    scores = np.full((segments + 1, frames), -np.inf)
    came_from = np.zeros((segments + 1, frames), np.int64)
    scores[0, 0] = 0
    for segment in range(1, segments + 1):
        piece = target[borders[segment - 1] : borders[segment] + 1]
        reach = slack * min(segment, segments - segment)
        for end in range(max(0, borders[segment] - reach), min(frames, borders[segment] + reach + 1)):
            for stretch in range(-slack, slack + 1):
                start = end - (len(piece) - 1) - stretch
                if start < 0 or scores[segment - 1, start] == -np.inf:
                    continue
                gain = _correlate_stretched(piece, series, start, end) - _STRETCH_COST * stretch**2
                if scores[segment - 1, start] + gain > scores[segment, end]:
                    scores[segment, end], came_from[segment, end] = scores[segment - 1, start] + gain, start
    moved = borders.copy()
    for segment in range(segments, 0, -1):
        moved[segment - 1] = came_from[segment, moved[segment]]
    return moved


@realtime
def _correlate_stretched(piece: np.ndarray, series: np.ndarray, start: int, end: int) -> float:
    """The correlation of `piece` with `series` from `start` to `end`, interpolated to the same length."""
    count = len(piece)
    sum_x = sum_y = sum_xx = sum_yy = sum_xy = 0.0
    for k in range(count):
        position = start + k * (end - start) / (count - 1)
        below = min(int(position), end - 1)
        x = piece[k] - piece[0]
        y = series[below] + (position - below) * (series[below + 1] - series[below]) - series[start]
        sum_x, sum_y = sum_x + x, sum_y + y
        sum_xx, sum_yy, sum_xy = sum_xx + x * x, sum_yy + y * y, sum_xy + x * y
    spread_x, spread_y = sum_xx - sum_x * sum_x / count, sum_yy - sum_y * sum_y / count
    if min(spread_x, spread_y) < _FLAT_VARIANCE:
        return 0.0
    return (sum_xy - sum_x * sum_y / count) / math.sqrt(spread_x * spread_y)
