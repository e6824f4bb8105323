"""Random tunes, played a little differently each time, as a person would."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

RATE = 16_000


class Tune(NamedTuple):
    midi_pitches: np.ndarray
    lengths_s: np.ndarray
    levels_db: np.ndarray
    held: float  # the share of each note's length for which it sounds


def compose(seed: int, notes: int | None = None) -> Tune:
    rng = np.random.default_rng(seed)
    notes = notes or rng.integers(4, 13)
    steps = rng.choice([-7, -5, -4, -3, -2, -2, -1, 0, 1, 2, 2, 3, 4, 5, 7], notes)
    return Tune(
        midi_pitches=np.clip(rng.integers(55, 72) + np.cumsum(steps), 40, 90),
        lengths_s=rng.choice([0.2, 0.2, 0.4, 0.4, 0.6, 0.8], notes),
        levels_db=np.cumsum(rng.normal(0, 2, notes)),
        held=rng.uniform(0.5, 0.95),
    )


def play(tune: Tune, take: int | None = None, rate: int = RATE) -> np.ndarray:
    """The tune as written, or in a take with its own key, tempo, timing, tuning and accents."""
    pitches, lengths_s, levels_db, held = tune
    rng = np.random.default_rng(take or 0)
    count = len(pitches)
    held = np.full(count, held)
    if take is not None:
        pitches = pitches + rng.integers(-5, 6) + rng.normal(0, 0.15, count)
        lengths_s = lengths_s * rng.uniform(0.75, 1.3) * np.exp(rng.normal(0, 0.1, count))
        levels_db = levels_db + rng.normal(0, 1.5, count)
        held = np.minimum(held + rng.normal(0, 0.05, count), 1)
    notes = []
    for pitch, length_s, level_db, share in zip(pitches, lengths_s, levels_db, held, strict=True):
        t = np.arange(int(length_s * rate)) / rate
        phase = 2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * t
        envelope = np.minimum(t / 0.02, 1) * np.exp(-t - np.maximum(t - share * length_s, 0) / 0.02)
        notes.append(10 ** (level_db / 20) * envelope * sum(np.sin(k * phase) / k for k in (1, 2, 3)))
    samples = np.pad(np.concatenate(notes), rate // 10)
    return (0.5 * samples / np.abs(samples).max() + rng.normal(0, 3e-4, len(samples))).astype(np.float32)


def save(path: Path, seed: int, take: int | None = None) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, play(compose(seed), take), RATE)
    return path
