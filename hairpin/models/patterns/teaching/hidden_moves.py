"""The rises and falls that were played, but that the decoder's curve does not show, and why it doesn't."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from hairpin.dsp.clock import HOP_S
from hairpin.dsp.state import Records
from hairpin.models.notes.phases import OFF
from hairpin.models.patterns.level import RUN_NOTE_S
from hairpin.models.patterns.teaching.contour import RELEASE_DB_PER_S, observations
from hairpin.models.patterns.teaching.gesture import Gesture, smallest_move, without_ripple
from hairpin.models.patterns.teaching.moves import Curve, Move, find_moves
from hairpin.models.vocabulary.tracks import ATTACKING, SOUNDING, STRIKING, TRACKS

SLOW_S = 0.15  # anything quicker is an ordinary attack or release, or a swing of a tremolo
DIP_S = 0.1  # a median over this removes the dip at a change of note
MISSING_SHARE = 0.5  # of a gesture's largest move: without a move of this size, it is another gesture

ATTACK = "it is heard as the note's attack. Let the note sound steadily first, or rise more slowly"
RUN = (
    f"it lies in a run of notes shorter than {RUN_NOTE_S:g} s, where only each note's peak counts. "
    "Hold the notes longer, or spread it over more of them"
)
RELEASE = (
    "it is heard as the note's release. "
    f"Hold the note after it, or fade by less than {RELEASE_DB_PER_S:g} dB a second"
)
RIPPLE = "too little of it is left once ripple is smoothed away. Play it larger or more slowly"
BROKEN = "it is broken up by new attacks. Play it on one breath or stroke"


class HiddenMove(NamedTuple):
    move: Move
    reason: str


def hidden_moves(heard: Records, notes: list[Curve], track: str) -> list[HiddenMove]:
    """`notes` are the curves that the decoder would observe. Pitch is observed through attacks and runs."""
    if track == "pitch":
        return []
    observed, least = observations(heard, track), smallest_move(track)
    shown = [move for note in notes for move in find_moves(without_ripple(note, least), least)]
    return [
        HiddenMove(move, _reason(move, observed, TRACKS[track].frame_s, notes))
        for played in _as_played(heard, track)
        for move in find_moves(without_ripple(played, least), least)
        if move.duration_s >= SLOW_S and not any(_overlap(move, other) for other in shown)
    ]


def explain_hidden(
    name: str, hidden: Sequence[HiddenMove], gesture: Gesture | None, track: str
) -> str | None:
    """Why the take can't be taught, if its gesture is hidden, or a run of notes hides a large part of it."""
    if gesture:
        least = MISSING_SHARE * max(move.size for move in gesture.moves)
        if not gesture.across_notes or not any(why == RUN and move.size > least for move, why in hidden):
            return None
    if not hidden:
        return None
    lines = "".join(
        f"\n    {move.word} {move.size:.1f} {TRACKS[track].unit} "
        f"from {move.start:.2f} to {move.end:.2f} s: {why}."
        for move, why in hidden
    )
    return (
        f"{name} has no gesture that can be taught. No pattern can follow these moves of its {track}:{lines}"
    )


def _as_played(heard: Records, track: str) -> list[Curve]:
    """The follower's own values, for as long as one note follows another."""
    values = heard["frame"]["brightness" if track == "brightness" else "perceived_db"].astype(float)
    sounding = np.flatnonzero(heard["note"]["phase"] != OFF)
    dip = round(DIP_S / HOP_S)
    runs = np.split(sounding, np.flatnonzero(np.diff(sounding) > dip) + 1)
    return [
        Curve(run.astype(float) * HOP_S, median_filter(values[run], dip | 1))
        for run in runs
        if len(run) > dip
    ]


def _overlap(one: Move, other: Move) -> bool:
    return one.direction == other.direction and one.start < other.end and other.start < one.end


def _reason(move: Move, observed: Records, frame_s: float, notes: list[Curve]) -> str:
    during = observed[round(move.start / frame_s) : round(move.end / frame_s)]
    attacking = np.isin(during["situation"], (ATTACKING, STRIKING))
    held = (during["situation"] == SOUNDING) & (during["weight"] == 1)
    if np.mean(~attacking & ~held) > np.mean(attacking | held):
        return RUN
    if np.any(attacking[1:] & ~attacking[:-1]):
        return BROKEN
    if attacking.any():
        return ATTACK
    return RELEASE if not any(note.times[0] < move.end <= note.times[-1] for note in notes) else RIPPLE
