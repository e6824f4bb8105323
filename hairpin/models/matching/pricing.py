"""What a difference between two phrases' contours costs, and how much of it still makes a match."""

import math
from typing import NamedTuple

import numpy as np

from hairpin.models.matching import Contour
from hairpin.models.matching.curves import LOUDNESS_UNIT_DB, PITCH, PITCH_UNIT_SEMITONES, is_pitched
from hairpin.models.matching.phrase import UnmatchableError

_STEADY_LOUDNESS_DB = 1.0  # what two takes of a held note differ by anyway
_LEAP_SEMITONES = 3.0  # a wider step, or a slip of an octave, makes a tune no more distinctive than this


class Tariff(NamedTuple):
    # Any larger difference costs the same as these.
    wrong_note_semitones: float
    other_accent_db: float
    steady_semitones: float  # stands for all that two takes differ by anyway, however little the query varies
    # Many phrases resemble a figure of a few notes by chance, and few a whole tune. So the distance that
    # is just similar grows with the semitones that the query's pitch travels, and is given at these amounts.
    travels_semitones: tuple[float, ...]
    just_similar: dict[Contour, tuple[float, ...]]
    step_frames: int  # over which the travel is measured: less than a note, and more than a wobble


class Prices(NamedTuple):
    contour: Contour  # the one asked for, or loudness if the query has no pitch
    caps: np.ndarray  # the highest squared difference in each contour; 0 leaves that contour out
    unit_cost: float  # of a frame, at a distance of 1
    just_similar: float


def prices_for(query: np.ndarray, contour: Contour, tariff: Tariff) -> Prices:
    """The unit is the query's own cost against a held note, so that a subtle phrase needs a close match."""
    if not is_pitched(query):
        if contour == "pitch":
            raise UnmatchableError("has no pitch to match. Match it on its loudness contour.")
        contour = "loudness"
    if contour == "loudness":
        accent, note, steady = math.inf, 0.0, _STEADY_LOUDNESS_DB / LOUDNESS_UNIT_DB
    else:
        accent = tariff.other_accent_db / LOUDNESS_UNIT_DB if contour == "both" else 0.0
        note = tariff.wrong_note_semitones / PITCH_UNIT_SEMITONES
        steady = tariff.steady_semitones / PITCH_UNIT_SEMITONES
    caps = np.array([accent, note], np.float32) ** 2
    centred = query - query.mean(axis=1, keepdims=True)
    variation = np.minimum(centred**2, caps[:, None]).sum(axis=0).mean(dtype=float)
    travel = _travel_semitones(query[PITCH] * PITCH_UNIT_SEMITONES, tariff.step_frames)
    just_similar = np.interp(
        np.log1p(travel), np.log1p(tariff.travels_semitones), tariff.just_similar[contour]
    )
    return Prices(contour, caps, float(variation + steady**2), float(just_similar))


def _travel_semitones(pitch: np.ndarray, step_frames: int) -> float:
    steps = np.abs(pitch[step_frames:] - pitch[:-step_frames])
    return float(np.minimum(steps, _LEAP_SEMITONES).sum() / step_frames)
