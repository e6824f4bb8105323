"""Turn a take's blocks into an output's frames."""

from collections.abc import Sequence

import numpy as np
import soxr

from hairpin.stream.device.portaudio import Format


class OutputMix:
    """One voice is on both sides. Several go left and right by turns."""

    def __init__(self, sample_rate: int, voices: Sequence[int], form: Format) -> None:
        self._columns = np.subtract(voices, 1)
        turns = np.arange(max(len(voices), form.columns))
        gains = np.zeros((len(voices), form.columns), np.float32)
        gains[turns % len(voices), turns % form.columns] = 1
        self._gains = gains / gains.sum(axis=0)
        self._resampler = None
        if sample_rate != form.sample_rate:
            self._resampler = soxr.ResampleStream(sample_rate, form.sample_rate, form.columns)

    def frames(self, blocks: Sequence[np.ndarray], *, is_last: bool) -> bytes:
        voices = [block.reshape(len(block), -1) for block in blocks]
        joined = np.concatenate(voices)[:, self._columns] if voices else self._gains.T[:0]
        mixed = np.einsum("tv,vc->tc", joined, self._gains, order="C")
        if self._resampler:
            mixed = self._resampler.resample_chunk(mixed, last=is_last)
        return mixed.clip(-1, 1).tobytes()  # a float file may go far past full scale
