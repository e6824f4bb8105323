"""The range of a pitch axis: what the notes and gestures vouch for, so that no stray frame stretches it."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from typing import NamedTuple

_SPARE_SEMITONES = 1.5  # holds a wide vibrato or a scoop
_SHORTEST_STEADY_S = 0.5  # a wrong octave or a sibilant can hold still for less


class Stretch(NamedTuple):
    """A time in which the pitch is believed, as far as it stays within reach of a centre."""

    start: float
    end: float
    centre: float | None  # None for the median
    reach_semitones: float


def note_stretch(start: float, end: float, midi_pitch: float) -> Stretch:
    return Stretch(start, end, midi_pitch, _SPARE_SEMITONES)


def profile_stretch(label: str, start: float, end: float, amount_semitones: float) -> Stretch | None:
    if label != "steady":
        return Stretch(start, end, None, abs(amount_semitones) + _SPARE_SEMITONES)
    # Where a slide has led, the note is no longer at the pitch that it was named by.
    return Stretch(start, end, None, _SPARE_SEMITONES) if end - start >= _SHORTEST_STEADY_S else None


def believed_range(
    stretches: Iterable[Stretch | None], pitches_between: Callable[[float, float], Iterable[float]]
) -> tuple[float, float] | None:
    """The lowest and the highest pitch that is believed, if any is."""
    bounds: list[float] = []
    for start, end, centre, reach_semitones in filter(None, stretches):
        if pitches := sorted(pitches_between(start, end)):
            centre = pitches[(len(pitches) - 1) // 2] if centre is None else centre
            first = bisect_left(pitches, centre - reach_semitones)
            near = pitches[first : bisect_right(pitches, centre + reach_semitones)]
            bounds += centre, *near[:1], *near[-1:]
    return (min(bounds), max(bounds)) if bounds else None
