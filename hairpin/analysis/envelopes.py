"""From a recording to the ADSR of each note and partial."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from hairpin.analysis.heard_notes import SHORTEST_NOTE_S, hear_notes
from hairpin.dsp.full_scale import LARGEST_SAMPLE
from hairpin.dsp.mixdown import mixdown_weights
from hairpin.errors import HairpinError, UsageError
from hairpin.models.envelope.attacks import attack_of_note, attack_of_partial, with_attack
from hairpin.models.envelope.methods import split_points
from hairpin.models.envelope.notes import outline_notes
from hairpin.models.envelope.result import Adsr, describe
from hairpin.models.envelope.settings import (
    DEFAULT_METHOD,
    DEFAULT_ORDER,
    DEFAULT_PARTIALS,
    MAX_SECONDS,
    Settings,
    check_sample_rate,
)
from hairpin.models.envelope.traces import Trace, trace_note

_MOST_CHANNELS = 64
_LARGEST_SAMPLE = np.float32(LARGEST_SAMPLE)  # anything beyond, NaN included, is taken as 0


def find_adsr(
    samples: ArrayLike,
    sample_rate: int,
    *,
    method: str = DEFAULT_METHOD,
    order: str = DEFAULT_ORDER,
    band: float | None = None,
    partials: int = DEFAULT_PARTIALS,
) -> list[Adsr]:
    """The envelope of each note in a recording, each followed by those of its strong partials.

    `samples` are floats, 1-D or (frames, channels). The keywords are the flags of `hairpin adsr`.
    Raises `HairpinError` if the recording is silent, too short or too long. An unpitched note has a
    `frequency_hz` of None, and no partials.

    After Timoney et al., "Dynamic time warping for tin whistle partial envelope analysis" (2004) and
    "An evaluation of warping techniques applied to partial envelope analysis".
    """
    settings = Settings(method, order, band, partials)
    return list(each_adsr(np.asarray(samples), sample_rate, settings))


def each_adsr(samples: np.ndarray, sample_rate: int, settings: Settings) -> Iterator[Adsr]:
    samples, sample_rate = _checked(samples, sample_rate)
    whole = None
    for trace in _traces(samples, sample_rate, int(settings.partials)):
        points = split_points(trace.envelope, settings)
        if settings.method != "refined":  # the others are kept as published
            attack = None
        elif trace.partial:
            attack = attack_of_partial(trace, points, whole)
        else:
            attack = whole = attack_of_note(samples, sample_rate, trace, points)
        yield describe(*with_attack(trace, points, attack))


def each_trace(samples: np.ndarray, sample_rate: int, partials: int) -> Iterator[Trace]:
    return _traces(*_checked(samples, sample_rate), partials)


def _traces(samples: np.ndarray, sample_rate: int, partials: int) -> Iterator[Trace]:
    for note in outline_notes(samples, sample_rate, hear_notes(samples, sample_rate)):
        yield from trace_note(samples, sample_rate, note, partials)


def _checked(samples: np.ndarray, sample_rate: int) -> tuple[np.ndarray, int]:
    """One channel of sound samples, and a whole rate."""
    check_sample_rate(sample_rate)
    shaped = samples.ndim == 1 or (samples.ndim == 2 and 0 < samples.shape[1] <= _MOST_CHANNELS)
    if samples.dtype.kind != "f" or not shaped:
        raise UsageError(
            f"Give the samples as floats, 1-D or (frames, channels), "
            f"not {samples.dtype} of shape {samples.shape}."
        )
    seconds = len(samples) / sample_rate
    if seconds > MAX_SECONDS:
        raise HairpinError(f"The recording is longer than the limit of {MAX_SECONDS} s. Cut it into parts.")
    if seconds < SHORTEST_NOTE_S:
        raise HairpinError(
            f"The recording is too short: it lasts {seconds:.3f} s. "
            f"Record a note of at least {SHORTEST_NOTE_S} s."
        )
    if not (samples.min() >= -_LARGEST_SAMPLE and samples.max() <= _LARGEST_SAMPLE):
        samples = np.where(np.abs(samples) <= _LARGEST_SAMPLE, samples, 0)
    if samples.ndim == 2:
        samples = samples @ mixdown_weights([samples], samples.shape[1])
    return np.asarray(samples, np.float32), int(sample_rate)
