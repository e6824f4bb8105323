"""What is reported of one envelope."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from hairpin.dsp.clock import FRAME_RATE_HZ
from hairpin.models.envelope import curves
from hairpin.models.envelope.traces import Trace

_RIPPLE_FRAMES = round(0.2 * FRAME_RATE_HZ)  # a cycle of tremolo
_BLUR_FRAMES = 4
_DIED_AWAY = 0.05  # of the peak
POINTS = ("attack_start", "attack_end", "decay_end", "release_start", "release_end")
SEGMENTS = ("attack", "decay", "sustain", "release")


@dataclass(frozen=True, eq=False)
class Adsr:
    """The envelope of one partial of one note. Partial 0 is the whole note.

    Split points are seconds from the start of the recording. A segment that the note lacks has no length.
    `envelope` and `resynthesis` are RMS levels at `times`.
    """

    note: int
    partial: int
    frequency_hz: float | None
    attack_start: float
    attack_middle: float
    attack_end: float
    decay_end: float
    release_start: float
    release_middle: float
    release_end: float
    sustain_level: float
    peak_db: float
    exponents: dict[str, float]
    error: float
    times: np.ndarray = field(repr=False)
    envelope: np.ndarray = field(repr=False)
    resynthesis: np.ndarray = field(repr=False)

    @property
    def attack_ms(self) -> float:
        return 1000 * (self.attack_end - self.attack_start)

    @property
    def decay_ms(self) -> float:
        return 1000 * (self.decay_end - self.attack_end)

    @property
    def release_ms(self) -> float:
        return 1000 * (self.release_end - self.release_start)

    def as_dict(self) -> dict[str, object]:
        """The fields of `hairpin adsr --json`."""
        points = (POINTS[0], "attack_middle", *POINTS[1:-1], "release_middle", POINTS[-1])
        return {
            "note": self.note,
            "partial": self.partial,
            "frequency_hz": self.frequency_hz and round(self.frequency_hz, 1),
            **{name: round(getattr(self, name), 3) for name in points},
            "attack_ms": round(self.attack_ms),
            "decay_ms": round(self.decay_ms),
            "sustain_level": round(self.sustain_level, 3),
            "release_ms": round(self.release_ms),
            "peak_db": round(self.peak_db, 1),
            "exponents": {name: round(exponent, 2) for name, exponent in self.exponents.items()},
            "error": round(self.error, 6),
        }


def describe(trace: Trace, points: np.ndarray) -> Adsr:
    """Fit a curve between each two of the five `points`, which are frames of the trace."""
    envelope, frames = trace.envelope, np.arange(len(trace.envelope))
    levels, sustain_level = _levels(envelope, points)
    exponents = [
        curves.fit_exponent(
            np.interp(np.linspace(start, end, round(end - start) + 1), frames, envelope), *ends
        )
        for (start, end), ends in zip(pairwise(points), pairwise(levels), strict=True)
    ]
    resynthesis = curves.draw(frames, points, levels, np.array(exponents))
    seconds = ((trace.first_frame + points) / FRAME_RATE_HZ).tolist()
    return Adsr(
        note=trace.note,
        partial=trace.partial,
        frequency_hz=trace.frequency_hz,
        **dict(zip(POINTS, seconds, strict=True)),
        attack_middle=seconds[0] + (seconds[1] - seconds[0]) * curves.halfway(exponents[0]),
        release_middle=seconds[3] + (seconds[4] - seconds[3]) * curves.halfway(exponents[3]),
        sustain_level=sustain_level,
        peak_db=20 * math.log10(trace.peak),
        exponents=dict(zip(SEGMENTS, exponents, strict=True)),
        error=float(np.mean((envelope - resynthesis) ** 2)),
        times=(trace.first_frame + frames) / FRAME_RATE_HZ,
        envelope=envelope * trace.peak,
        resynthesis=resynthesis * trace.peak,
    )


def _levels(envelope: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, float]:
    """The level at each point, and the sustain's as a share of the level that the attack reaches."""
    levels = np.interp(points, np.arange(len(envelope)), envelope)
    if points[1] - points[0] < _BLUR_FRAMES:
        # The window blurs a sharper attack, so its level is only reached just after its end.
        levels[1] = max(levels[1], envelope[round(points[1]) :][:_BLUR_FRAMES].max())
    sustain = envelope[round(points[2]) : round(points[3])]
    if len(sustain):
        # Averaged, so that the curves do not hang on a crest or a trough of tremolo.
        levels[points == points[2]] = sustain[:_RIPPLE_FRAMES].mean()
        levels[points == points[3]] = sustain[-_RIPPLE_FRAMES:].mean()
    if points[2] == points[1]:
        return levels, 1.0
    share = float((np.median(sustain) if len(sustain) else levels[2]) / max(levels[1], _DIED_AWAY))
    return levels, 0.0 if share < _DIED_AWAY and not len(sustain) else min(share, 1.0)
