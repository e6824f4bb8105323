"""From a recording to the ADSR of each note and partial."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from hairpin.dsp.centred_windows import without_rumble
from hairpin.dsp.mixdown import mixdown_weights
from hairpin.errors import HairpinError, UsageError
from hairpin.models.envelope import classic
from hairpin.models.envelope.notes import SHORTEST_NOTE_S, find_notes
from hairpin.models.envelope.refine import refine
from hairpin.models.envelope.result import Adsr, describe
from hairpin.models.envelope.settings import (
    DEFAULT_METHOD,
    DEFAULT_ORDER,
    DEFAULT_PARTIALS,
    MAX_SECONDS,
    Settings,
    check_sample_rate,
)
from hairpin.models.envelope.traces import trace_note
from hairpin.models.envelope.warping import warp_template

_CLASSIC = {"percent": classic.by_percent, "slope": classic.by_slope, "piecewise": classic.by_piecewise_lines}
_TECHNIQUE_TO_REFINE = "symmetricP1"  # its slope limit keeps the points near enough to start from
_MOST_CHANNELS = 64
_LARGEST_SAMPLE = np.float32(2**32)  # anything beyond, NaN included, is damage and taken as 0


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
    check_sample_rate(sample_rate)
    sample_rate = int(sample_rate)
    samples = without_rumble(_checked_mono(samples, sample_rate), sample_rate)
    for number, note in enumerate(find_notes(samples, sample_rate), 1):
        for trace in trace_note(samples, sample_rate, note, int(settings.partials)):
            yield describe(number, trace, split_points(trace.envelope, settings))


def split_points(envelope: np.ndarray, settings: Settings) -> np.ndarray:
    """Five frames of an envelope that peaks at 1."""
    if settings.method in _CLASSIC:
        return _CLASSIC[settings.method](envelope)
    if settings.method == "refined":
        return refine(
            envelope, warp_template(envelope, _TECHNIQUE_TO_REFINE, settings.order, settings.band).points
        )
    return warp_template(envelope, settings.method, settings.order, settings.band).points


def _checked_mono(samples: np.ndarray, sample_rate: int) -> np.ndarray:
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
    return samples if samples.ndim == 1 else samples @ mixdown_weights([samples], samples.shape[1])
