"""The notes of a take, each as the curve that the decoder would observe, without its attack and release."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from hairpin.dsp.clock import HOP_S
from hairpin.dsp.state import Records
from hairpin.jit import kernel
from hairpin.models.patterns import contours
from hairpin.models.patterns.teaching.moves import Curve
from hairpin.models.vocabulary import tracks
from hairpin.models.vocabulary.tracks import BETWEEN_NOTES, OBSERVATION, SOUNDING

BRIDGED_GAP_S = 0.09  # a quick slide blurs the pitch for about this long
SHORTEST_NOTE_S = 0.15
GLITCH_FRAMES = 5  # a median of this many removes a misheard frame or two
RELEASE_DB_PER_S = 25.0  # steeper than any decrescendo
RELEASE_DB = 2.0  # beyond that slope
LONGEST_RELEASE_S = 1.2  # with the room's echo
STEP_S, STEP_SEMITONES = 0.05, 0.7  # a slur changes the note by this much in this time,
STEP_CONTRAST = 4  # and moves this many times farther than the pitch does just before or after
FADED_DB = 15.0  # this far into the release, the pitch is the room's


def note_curves(heard: Records, track: str) -> list[Curve]:
    """`heard` holds the listener's rows for the whole take."""
    curves = []
    for level in _sounding_runs(heard, "loudness"):
        # A fall in pitch goes on while the note fades. On the other tracks, the fade would pass for a move.
        end = _release_time(level, FADED_DB if track == "pitch" else 0)
        for times, values, breaks in _sounding_runs(heard, track):
            inside = (times <= end) & (times >= level.times[0] - (SHORTEST_NOTE_S if track == "pitch" else 0))
            if inside.any() and np.ptp(times[inside]) >= SHORTEST_NOTE_S:
                curves.append(Curve(times[inside], values[inside], breaks))
    if track != "pitch":
        return curves
    attacks = np.unique(heard["note"]["began"][~heard["note"]["slurred"]]) * HOP_S
    return [note for curve in curves for part in _cut_at(curve, attacks) for note in _cut_at_slurs(part)]


def observations(heard: Records, name: str) -> Records:
    """Each frame of a track, as the decoder gets it."""
    track, contour = tracks.TRACKS[name], np.zeros(1, contours.CONTOUR)
    contours.prepare_contour(contour, track)
    observed = np.zeros(len(heard) // track.hops_a_frame, OBSERVATION)
    _observe(contour, heard, observed)
    return observed


def _sounding_runs(heard: Records, name: str) -> list[Curve]:
    track, observed = tracks.TRACKS[name], observations(heard, name)
    # The line of a run's peaks goes on between its notes. Only in loudness is that line phrasing.
    between = (observed["situation"] == BETWEEN_NOTES) & (name == "loudness")
    sounding = np.flatnonzero((observed["situation"] == SOUNDING) | between)
    runs = np.split(sounding, np.flatnonzero(np.diff(sounding) * track.frame_s > BRIDGED_GAP_S) + 1)
    return [
        Curve(
            run.astype(float) * track.frame_s,
            median_filter(observed["value"][run].astype(float), GLITCH_FRAMES),
            tuple(run[between[run]] * track.frame_s),
        )
        for run in runs
        if len(run) > GLITCH_FRAMES
    ]


@kernel
def _observe(contour: Records, heard: Records, observed: Records) -> None:
    count = 0
    for hop in range(heard.size):
        if contours.observe(contour[0], heard[hop]):
            observed[count] = contour[0].observation
            count += 1


def _release_time(level: Curve, faded_db: float) -> float:
    """When the last steep drop, from which the level never recovers, has gone down by `faded_db`."""
    times, values, _ = level
    # This rises until the level falls faster than any decrescendo.
    lead = values + RELEASE_DB_PER_S * times
    last = int(np.searchsorted(times, times[-1] - LONGEST_RELEASE_S))
    drops = np.maximum.accumulate(lead[last:]) - lead[last:]
    began = last + int(np.argmax(lead[last : last + np.argmax(drops) + 1]))
    if drops.max() < RELEASE_DB or values[last + np.argmax(drops) :].max() > values[began] - RELEASE_DB:
        return float(times[-1])
    return float(times[values >= values[began] - faded_db][-1] if faded_db else times[began])


def _cut_at(curve: Curve, attacks: NDArray[np.float64]) -> list[Curve]:
    """A new syllable or stroke leaves no longer a gap than a quick slide does, but no profile can span it."""
    gaps = np.flatnonzero(np.diff(curve.times) > 1.5 * tracks.TRACKS["pitch"].frame_s)
    # An attack is known, and leaves its gap, a little after it began.
    late_s = curve.times[gaps, None] - attacks
    ends = gaps[(np.abs(late_s) < BRIDGED_GAP_S).any(axis=1)]
    return [
        curve.part(first, last) for first, last in zip([0, *ends + 1], [*ends, len(curve.times)], strict=True)
    ]


def _cut_at_slurs(curve: Curve) -> list[Curve]:
    times, values, _ = curve
    # A slur leaves a gap. Closed up, its step is as sharp as it was played.
    closed = np.arange(len(times)) * tracks.TRACKS["pitch"].frame_s
    marks = [np.interp(closed + half_steps * STEP_S / 2, closed, values) for half_steps in range(-3, 4)]
    travels = np.abs(np.diff(marks, axis=0))  # there and back counts
    before, step, after = travels.reshape(3, 2, -1).sum(axis=1)
    held = np.flatnonzero((step < STEP_SEMITONES) | (step < STEP_CONTRAST * np.maximum(before, after)))
    runs = np.split(held, np.flatnonzero(np.diff(held) > 1) + 1)
    return [curve.part(run[0], run[-1]) for run in runs if len(run) and np.ptp(times[run]) >= SHORTEST_NOTE_S]
