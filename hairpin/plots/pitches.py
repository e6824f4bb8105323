"""What only the pitch panel has: the notes as a piano roll, and a scale that fits them."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from hairpin.analysis.spans import NOTE_TRACK, Span
from hairpin.models.notes.pitch_names import cents_off, describe_note, note_name
from hairpin.plots.palette import BLUE, PAPER
from hairpin.plots.ribbons import width_s
from hairpin.stream.monitor.pitch_scale import believed_range, note_stretch, profile_stretch

_MOST_NOTE_NAMES = 9
_BAR_POINTS, _NAME_POINTS, _GAP_POINTS = 6.0, 7.0, 4.0
_NAME_WITHIN_SEMITONES = 0.8  # any further, and it would seem to belong to another pitch
_ROOM_EITHER_SIDE = (0.2, 0.75)  # as shares of the panel's height
_BAR_OPACITIES = (0.12, 0.6)  # at the least and the greatest velocity


def pitch_range(times: np.ndarray, pitches: np.ndarray, spans: Sequence[Span]) -> tuple[float, float] | None:
    """Of one channel's notes and confirmed gestures. `pitches` is NaN where there is none."""
    notes = [span for span in spans if span.track == NOTE_TRACK]
    stretches = [
        *(note_stretch(note.start, note.end, note.amount) for note in notes),
        *(profile_stretch(s.label, s.start, s.end, s.amount) for s in spans if s.track == "pitch"),
    ]
    believed = believed_range(stretches, lambda start, end: _between(times, pitches, start, end).tolist())
    bounds = [*(believed or ()), *(note.amount for note in notes)]
    return (min(bounds), max(bounds)) if bounds else None


def mark_pitches(axes: Axes, low: float, high: float) -> None:
    """Every semitone if there is room; otherwise the white keys, a C major chord, or only the Cs."""
    for steps in (range(12), (0, 2, 4, 5, 7, 9, 11), (0, 4, 7), (0, 7), (0,)):
        notes = [note for note in range(math.ceil(low), math.floor(high) + 1) if note % 12 in steps]
        if len(notes) <= _MOST_NOTE_NAMES:
            break
    axes.set_yticks(notes, [note_name(note) for note in notes])


def draw_notes(axes: Axes, times: np.ndarray, pitches: np.ndarray, notes: Sequence[Span]) -> None:
    """A bar at each note's pitch, darker for a greater velocity, and as much of its name as fits."""
    if not notes:
        return
    opacities = np.interp([note.velocity or 0 for note in notes], (1, 127), _BAR_OPACITIES)
    starts, ends = [note.start for note in notes], [note.end for note in notes]
    bars = axes.hlines([note.amount for note in notes], starts, ends, BLUE, linewidth=_BAR_POINTS, zorder=1.5)
    bars.set_alpha(opacities.tolist())
    for note, next_start in zip(notes, [*starts[1:], axes.get_xlim()[1]], strict=True):
        text, text_s = _name_that_fits(axes, note, next_start - note.start)
        if not text:
            continue
        curve = _between(times, pitches, note.start, min(note.end, note.start + text_s))
        near = [note.amount, *curve[np.abs(curve - note.amount) < _NAME_WITHIN_SEMITONES]]
        is_above = _name_goes_above(axes, note.amount, curve, text)
        axes.annotate(
            text,
            (note.start, max(near) if is_above else min(near)),
            xytext=(1, _GAP_POINTS if is_above else -_GAP_POINTS - 1),
            textcoords="offset points",
            va="bottom" if is_above else "top",
            size=_NAME_POINTS,
            color=BLUE,
            linespacing=1.05,
            bbox={"facecolor": PAPER, "alpha": 0.7, "linewidth": 0, "pad": 0.3},
        )


def _name_goes_above(axes: Axes, midi_pitch: float, curve: np.ndarray, text: str) -> bool:
    """Towards the middle of the panel, where no ribbon is; but away from a trill, if there is room."""
    height = np.interp(midi_pitch, axes.get_ylim(), (0, 1))
    over, under = (np.any(sign * (curve - midi_pitch) > _NAME_WITHIN_SEMITONES) for sign in (1, -1))
    if over != under and "\n" not in text and _ROOM_EITHER_SIDE[0] < height < _ROOM_EITHER_SIDE[1]:
        return bool(under)
    return bool(height < 0.5)


def _name_that_fits(axes: Axes, note: Span, room_s: float) -> tuple[str, float]:
    """On one line, else on three, else the name alone. Also gives its width in seconds."""
    velocity, name = note.velocity or 0, note_name(note.amount)
    for lines in (
        [describe_note(note.amount, velocity)],
        [name, f"{cents_off(note.amount):+d}¢", f"v{velocity}"],
        [name],
    ):
        if (text_s := max(width_s(axes, line, _NAME_POINTS, "normal") for line in lines)) <= room_s:
            return "\n".join(lines), text_s
    return "", 0.0


def _between(times: np.ndarray, pitches: np.ndarray, start: float, end: float) -> np.ndarray:
    inside = pitches[slice(*np.searchsorted(times, (start, end)))]
    return inside[~np.isnan(inside)]
