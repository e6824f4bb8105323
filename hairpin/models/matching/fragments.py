"""Find a fragment within a phrase: the contours of the `dtw` method, kept in real time."""

import math
from collections.abc import Sequence

import numpy as np

from hairpin.dsp.subsequence import subsequence_cost, subsequence_path
from hairpin.models.matching import Contour, curves
from hairpin.models.matching.pricing import Tariff, prices_for

FRAME_RATE_HZ = 25  # three frames to a quick note
TIME = 2  # the third row: where each frame lies in the recording, in seconds
SHAPE = (3, -1)
# Bending a path costs enough to keep a rhythm, so another tempo is tried by stretching the whole query.
STRETCHES = (1.0, 0.75, 1.33)
MOST_SQUEEZE = 1.5  # a phrase that is shorter than the query by more than this cannot hold it
# The key is followed along the path, so a note can be held to a finer mark than in a whole phrase.
TARIFF = Tariff(
    wrong_note_semitones=1.8,
    other_accent_db=2.5,
    steady_semitones=2.0,
    travels_semitones=(2, 9, 40),
    just_similar={"both": (0.14, 0.35, 0.45), "loudness": (0.46, 0.46, 0.46), "pitch": (0.03, 0.2, 0.31)},
    step_frames=2,
)


def describe(samples: np.ndarray, sample_rate: int) -> np.ndarray:
    """The loudness, pitch and time of each frame, as float32 of SHAPE."""
    heard = curves.follow_phrase(samples, sample_rate)
    pitch = np.full_like(heard.loudness, curves.NO_PITCH) if heard.pitch is None else heard.pitch
    frames = max(2, round(heard.paced_s * FRAME_RATE_HZ))
    return np.array([heard.averaged(curve, frames) for curve in (heard.loudness, pitch, heard.times_s)], "f")


class FragmentQuery:
    """A `Query` whose distance is that to the most similar stretch of a phrase."""

    def __init__(self, fragment: np.ndarray, contour: Contour) -> None:
        self.contour, self._caps, self._unit_cost, self.just_similar = prices_for(
            fragment[:TIME], contour, TARIFF
        )
        self._versions = [_stretched(fragment, stretch) for stretch in STRETCHES]

    def lower_bounds(self, library: Sequence[np.ndarray]) -> np.ndarray:
        """Infinite for the phrases that cannot hold the fragment. Any other may, anywhere."""
        shortest = min(version.shape[1] for version in self._versions) / MOST_SQUEEZE
        possible = [
            other.shape[1] >= shortest and (self.contour == "loudness" or bool(curves.is_pitched(other)))
            for other in library
        ]
        return np.where(possible, 0, np.inf)

    def distance(self, other: np.ndarray, limit: float) -> float:
        return self._best_version(other, limit)[0]

    def aligned(self, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The fragment's frames and those of `other` that go with them, as two equally long descriptors."""
        version = self._best_version(other, math.inf)[1]
        return version, other[:, subsequence_path(version, other, self._caps)]

    def span_s(self, other: np.ndarray) -> tuple[float, float]:
        """Where the fragment starts and ends in the other recording."""
        times_s, half_frame_s = self.aligned(other)[1][TIME], 0.5 / FRAME_RATE_HZ
        return max(0.0, float(times_s[0]) - half_frame_s), float(times_s[-1]) + half_frame_s

    def _best_version(self, other: np.ndarray, limit: float) -> tuple[float, np.ndarray]:
        least, best = math.inf, self._versions[0]
        for version in self._versions:
            unit_cost = version.shape[1] * self._unit_cost
            most = 1.001 * min(limit, least) ** 2 * unit_cost  # rounding must not abandon a tie
            distance = math.sqrt(subsequence_cost(version, other, self._caps, most) / unit_cost)
            if distance < least:
                least, best = distance, version
        return least, best


def _stretched(descriptor: np.ndarray, stretch: float) -> np.ndarray:
    frames = descriptor.shape[1]
    places = np.linspace(0, frames - 1, round(frames * stretch))
    return np.array([np.interp(places, np.arange(frames), row) for row in descriptor], np.float32)
