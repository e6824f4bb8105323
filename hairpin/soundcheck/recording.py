"""The audio of a soundcheck, and how it is read from a file."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hairpin.errors import HairpinError
from hairpin.files.audio.reader import open_audio
from hairpin.stream.processor import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE

MAX_FILE_S = 600.0  # it is held in memory: this much is 115 MB a channel at 48 kHz
_BLOCK_FRAMES = 1 << 18

Say = Callable[[str], None]


class Recording(NamedTuple):
    sample_rate: int
    channels: dict[int, np.ndarray]  # of one length
    peaks: dict[int, float]  # before any mixing, which would hide clipping
    room_s: float | None = None  # how much of its start is the room alone, if that is known


def read_recording(path: str, channels: Sequence[int] | None, say: Say, warn: Say) -> Recording:
    """Unless channels are chosen, they are mixed to one voice, as `analyze` does."""
    with open_audio(path, warn, MAX_FILE_S) as audio:
        if not MIN_SAMPLE_RATE <= audio.sample_rate <= MAX_SAMPLE_RATE:
            raise HairpinError(f"{path} has a sample rate of {audio.sample_rate} Hz. Export it at 48000 Hz.")
        if channels:
            if max(channels) > audio.channels:
                raise HairpinError(f"{path} has no channel {max(channels)}. Its last is {audio.channels}.")
            blocks = [block[:, np.subtract(channels, 1)] for block in audio.blocks(_BLOCK_FRAMES)]
            return recording_of(blocks, channels, audio.sample_rate)
        if audio.channels > 1:
            say(f"The {audio.channels} channels are heard as one. Give a --channel for each player.")
        peak = max(float(np.abs(block).max()) for block in audio.blocks(_BLOCK_FRAMES))
        mixed = np.concatenate(list(audio.mono_blocks(_BLOCK_FRAMES)))
        return Recording(audio.sample_rate, {1: mixed}, {1: peak})


def recording_of(blocks: Sequence[np.ndarray], channels: Sequence[int], sample_rate: int) -> Recording:
    """The blocks have a column for each of `channels`."""
    columns = {n: np.concatenate([block[:, i] for block in blocks]) for i, n in enumerate(channels)}
    return Recording(sample_rate, columns, {n: float(np.abs(one).max()) for n, one in columns.items()})
