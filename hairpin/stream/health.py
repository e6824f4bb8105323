"""Notice what is wrong with an input: nothing at all, the wrong channel, or clipping."""

from collections.abc import Iterator, Sequence

import numpy as np

from hairpin.stream.reports import Status

ZEROS_S = 2.0
_JUDGE_EVERY_S = 0.1
_CLIP_LEVEL = 0.99  # just under the largest 8-bit sample
_CLIP_RUN = 3  # samples in a row at that level; a lone peak of a normalised file is no clipping
_CLIP_LAMP_S = 1.0
_CLIP_WARNING_EVERY_S = 10.0
_SIGNAL_LEVEL = 10 ** (-45 / 20)  # above the peaks of an open preamplifier's hiss
_ELSEWHERE_RATIO = 10.0  # 20 dB: more than the spill between two microphones in use
_ELSEWHERE_S = 1.0


class HealthWatch:
    def __init__(self, sample_rate: int, channels: Sequence[int]) -> None:
        self._sample_rate, self._channels = sample_rate, channels
        self._blocks: list[np.ndarray] = []  # not judged yet
        self._frames, self._frames_to_judge = 0, _JUDGE_EVERY_S * sample_rate
        self._peaks: list[float] = []  # of each column, in the blocks being judged
        self._clipped: list[int] = []
        self._heard_s = 0.0
        self._zeros_s = dict.fromkeys(channels, 0.0)
        self._elsewhere_s = dict.fromkeys(channels, 0.0)
        self._loudest = dict.fromkeys(channels, 0.0)
        self._clipped_at = dict.fromkeys(channels, -np.inf)
        self._clip_warned_at = dict.fromkeys(channels, -np.inf)

    def clipped(self) -> list[int]:
        return self._clipped

    def inspect(self, block: np.ndarray) -> list[Status]:
        """The block is kept for a moment, and must not change meanwhile."""
        if self._blocks and self._blocks[0].shape[1] != block.shape[1]:  # a device has come back changed
            self._blocks, self._frames = [], 0
        self._blocks.append(block)
        self._frames += len(block)
        if self._frames < self._frames_to_judge:
            return []
        columns, span_s = np.concatenate(self._blocks).T, self._frames / self._sample_rate
        self._blocks, self._frames, self._heard_s = [], 0, self._heard_s + span_s
        sizes = np.abs(columns, order="C")
        self._peaks = np.fmax.reduce(sizes, axis=1, initial=0).tolist()  # unlike max, it passes over NaN
        statuses = [status for n in self._channels for status in self._judge(n, sizes[n - 1], span_s)]
        self._clipped = [n for n, at in self._clipped_at.items() if self._heard_s - at < _CLIP_LAMP_S]
        return statuses

    def _judge(self, channel: int, sizes: np.ndarray, span_s: float) -> Iterator[Status]:
        peak = self._peaks[channel - 1]
        self._loudest[channel] = max(self._loudest[channel], peak)

        if peak >= _CLIP_LEVEL and _clips(sizes):
            self._clipped_at[channel] = self._heard_s
            if self._heard_s - self._clip_warned_at[channel] >= _CLIP_WARNING_EVERY_S:
                self._clip_warned_at[channel] = self._heard_s
                yield Status("clipping", f"Channel {channel} is clipping. Turn the input gain down.")

        # A player who rests is not on the wrong channel, so one that has ever had signal is let be.
        if self._loudest[channel] < _SIGNAL_LEVEL and (other := self._busier_than(channel)):
            self._elsewhere_s[channel] += span_s
            if self._elsewhere_s[channel] >= _ELSEWHERE_S:
                self._elsewhere_s[channel] = self._zeros_s[channel] = -np.inf  # said once
                advice = f"There is signal on channel {other}, not on {channel}. Try --channel {other}."
                yield Status("channel", advice)

        self._zeros_s[channel] = 0.0 if peak else self._zeros_s[channel] + span_s
        if self._zeros_s[channel] > ZEROS_S - _JUDGE_EVERY_S / 2:
            self._zeros_s[channel] = -np.inf  # until there has been sound again
            advice = "Is the input muted, or does the terminal lack microphone permission?"
            yield Status("silent", f"Channel {channel} gives only zeros. {advice}")

    def _busier_than(self, channel: int) -> int | None:
        enough = max(_SIGNAL_LEVEL, _ELSEWHERE_RATIO * self._loudest[channel])
        others = [(peak, other) for other, peak in enumerate(self._peaks, 1) if other not in self._channels]
        peak, other = max(others, default=(0, 0))
        return other if peak > enough else None


def _clips(sizes: np.ndarray) -> bool:
    return b"\1" * _CLIP_RUN in (sizes >= _CLIP_LEVEL).tobytes()
