"""The outline of a waveform of any length, gathered block by block."""

import numpy as np

_MAX_COLUMNS = 4096  # at least half of these are used, which is more than a plot has pixels


class Waveform:
    """The lowest and highest sample in each column. Columns widen as the audio grows."""

    def __init__(self) -> None:
        self.frames, self.column_frames = 0, 1
        self._lows = np.full(_MAX_COLUMNS, np.inf)
        self._highs = np.full(_MAX_COLUMNS, -np.inf)

    def add(self, samples: np.ndarray) -> None:
        first, self.frames = self.frames, self.frames + len(samples)
        while self.frames > _MAX_COLUMNS * self.column_frames:
            self.column_frames *= 2
            unused = np.full(_MAX_COLUMNS // 2, np.inf)
            self._lows = np.append(self._lows.reshape(-1, 2).min(axis=1), unused)
            self._highs = np.append(self._highs.reshape(-1, 2).max(axis=1), -unused)
        columns = np.arange(first // self.column_frames, (self.frames - 1) // self.column_frames + 1)
        edges = np.maximum(columns * self.column_frames - first, 0)
        self._lows[columns] = np.minimum(self._lows[columns], np.minimum.reduceat(samples, edges))
        self._highs[columns] = np.maximum(self._highs[columns], np.maximum.reduceat(samples, edges))

    def outline(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each column's first frame, lowest sample and highest sample."""
        starts = np.arange(0, self.frames, self.column_frames)
        return starts, self._lows[: len(starts)], self._highs[: len(starts)]
