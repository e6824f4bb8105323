"""Fold several channels into one without losing the performance."""

from collections.abc import Iterable

import numpy as np


def mixdown_weights(chunks: Iterable[np.ndarray], channels: int) -> np.ndarray:
    """One gain a channel, for chunks of (frames, channels).

    A plain mean cancels a pair in opposite phase, and adds a dead side's noise to a live one. Here each
    channel counts by its level, with the polarity of the loudest. The gains hold for the whole recording,
    because a moving gain would be heard as a crescendo.
    """
    covariance = np.zeros((channels, channels))
    for chunk in chunks:
        rows = np.array(chunk.T, np.float64, order="C")
        rows -= rows.mean(axis=1, keepdims=True)
        covariance += np.einsum("it,jt->ij", rows, rows)
    levels = np.sqrt(covariance.diagonal())
    if not levels.any():
        return np.full(channels, 1 / channels, np.float32)
    polarities = np.where(covariance[levels.argmax()] < 0, -1, 1)
    return (polarities * levels / levels.sum()).astype(np.float32)
