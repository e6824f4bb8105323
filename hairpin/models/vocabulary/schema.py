"""A vocabulary as it is written: primitives, and profiles that are patterns of primitives.

Values are in the track's unit: dB for loudness, semitones for pitch and brightness.
"""

import re
from typing import Annotated, Literal

import msgspec
from msgspec import Meta

FORMAT_VERSION = 1
LONGEST_LATENCY_CAP_S = 10.0
BACKGROUND_LABEL = "steady"

_Value = Annotated[float, Meta(ge=-10_000, le=10_000)]
_Positive = Annotated[float, Meta(ge=0.001, le=10_000)]
_Cost = Annotated[float, Meta(ge=-100, le=100)]  # in nats: a negative log probability
Range = tuple[_Value, _Value]
ANY: Range = (-10_000, 10_000)


class _Table(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    pass


class Primitive(_Table, frozen=True):
    """One segment of a curve."""

    duration_s: Range
    shape: Literal["line", "wave", "trajectory", "attack", "strike", "rest"] = "line"
    slope: Range = ANY  # units a second
    change: Range = ANY  # from the segment's start to its end
    roughness: _Positive = 10_000  # the most RMS departure from the shape
    rate_hz: Range = ANY
    depth: Range = ANY  # of a wave, from trough to crest
    sharpness: Range = ANY  # of a wave: 1 for a sine, 2 or more for a square
    points: Annotated[tuple[_Value, ...], Meta(max_length=256)] = ()  # a trajectory's outline
    sigma: _Positive = 1.0  # a trajectory's deviation, in units a second
    cost: _Cost = 4.0
    cost_per_s: _Cost = 0.0
    gap_cost_per_s: Annotated[float, Meta(ge=0, le=1000)] = 0.0  # added while no note is held


class Profile(_Table, frozen=True):
    """A gesture. The label defaults to the profile's name; a silent profile only explains things away."""

    pattern: str
    label: str | None = None
    silent: bool = False
    cost: _Cost = 3.0
    cost_after: dict[str, _Cost] = {}  # lower costs, straight after the profiles named
    measure: Literal["change", "span", "depth"] = "change"
    amount: Range = (0, 10_000)  # the size, without its sign, that an `end` needs
    duration_s: Range = (0, 10_000)
    start_amount: Annotated[float, Meta(ge=0, le=10_000)] = 0.0
    start_duration_s: Annotated[float, Meta(ge=0, le=60)] = 0.0
    start_margin: Annotated[float, Meta(ge=0, le=100)] = 2.0  # over the best rival, in nats
    end_margin: Annotated[float, Meta(ge=0, le=100)] = 4.0


class Detector(_Table, frozen=True):
    """A built-in gesture as the network hears it. It reports in place of the profiles with its label."""

    cost: Annotated[float, Meta(ge=0, le=100)] = 3.0
    amount: Range = (0, 10_000)
    duration_s: Range = (0, 10_000)
    cycles: Annotated[float, Meta(ge=0, le=100)] = 0.0  # of a wave, that an `end` needs
    log_odds: Annotated[float, Meta(ge=0, le=1000)] = 0.0  # in nats, likewise
    start_amount: Annotated[float, Meta(ge=0, le=10_000)] = 0.0
    start_duration_s: Annotated[float, Meta(ge=0, le=60)] = 0.0
    start_probability: Annotated[float, Meta(ge=0, le=0.95)] = 0.5  # that it is going on now
    end_margin: Annotated[float, Meta(ge=0, le=100)] = 3.0
    start_odds: _Positive = 4.0  # that a start which only just qualifies is confirmed


def detector_label(detector: str) -> str:
    return detector.removesuffix("_up").removesuffix("_down")


class TrackVocabulary(_Table, frozen=True):
    noise: _Positive | None = None  # wobble that means nothing
    correlation_s: _Positive | None = None  # frames closer than this are one observation
    primitives: dict[str, Primitive] = {}
    profiles: dict[str, Profile] = {}
    detectors: dict[str, Detector] = {}

    def extended_by(self, other: "TrackVocabulary") -> "TrackVocabulary":
        return TrackVocabulary(
            other.noise or self.noise,
            other.correlation_s or self.correlation_s,
            self.primitives | other.primitives,
            self.profiles | other.profiles,
            self._detectors_left_by(other) | other.detectors,
        )

    def has_detector(self, name: str) -> bool:
        """Whether a detector reports in place of this profile, which is then only a rival to the others."""
        profile = self.profiles[name]
        return not profile.silent and (profile.label or name) in map(detector_label, self.detectors)

    def _detectors_left_by(self, other: "TrackVocabulary") -> dict[str, Detector]:
        """A file that redefines a gesture gets what it wrote. `steady` is the ground for all the others."""
        retuned = {
            profile.label or name
            for name, profile in [*self.profiles.items(), *other.profiles.items()]
            if name in other.profiles or other.primitives.keys() & set(re.findall(r"[\w-]+", profile.pattern))
        }
        if BACKGROUND_LABEL in retuned or other.noise or other.correlation_s:
            return {}
        return {
            name: detector for name, detector in self.detectors.items() if detector_label(name) not in retuned
        }


class VocabularyFile(_Table, frozen=True):
    extends: str | None = None
    tracks: dict[str, TrackVocabulary] = {}
    latency_cap_s: Annotated[float, Meta(ge=0.05, le=LONGEST_LATENCY_CAP_S)] | None = None
