"""Check what a caller gives to a search."""

from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from hairpin.errors import UsageError
from hairpin.files.audio.reader import SAMPLE_RATES_HZ
from hairpin.models.matching import Contour, Method


def check_options(method: Method, contour: Contour, top: int, threshold: float) -> None:
    check_choice("contour", contour, get_args(Contour))
    if method == "skeleton" and contour != "both":
        raise UsageError("The skeleton method has no contours to choose from. Use the dtw method.")
    if top < 1:
        raise UsageError(f"top must be at least 1, not {top}.")
    if not 0 <= threshold <= 1:
        raise UsageError(f"The threshold must be from 0 to 1, not {threshold}.")


def check_choice(what: str, choice: str, choices: tuple[str, ...]) -> None:
    if choice not in choices:
        raise UsageError(f"There is no {what} {choice!r}. Choose from {', '.join(choices)}.")


def checked_audio(samples: ArrayLike, sample_rate: int | None) -> tuple[np.ndarray, int]:
    if sample_rate is None or sample_rate not in SAMPLE_RATES_HZ:
        raise UsageError(f"Samples need a sample_rate from {SAMPLE_RATES_HZ[0]} to {SAMPLE_RATES_HZ[-1]} Hz.")
    samples = np.asarray(samples, np.float32)
    if samples.ndim != 1:
        raise UsageError(f"The samples have the shape {samples.shape}. Give one channel, in one dimension.")
    return np.nan_to_num(samples, posinf=0, neginf=0), int(sample_rate)
