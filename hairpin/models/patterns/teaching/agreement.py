"""Find the one gesture that all takes hold."""

from collections.abc import Mapping

import numpy as np

from hairpin.errors import HairpinError
from hairpin.models.patterns.teaching.contour import SHORTEST_NOTE_S
from hairpin.models.patterns.teaching.gesture import LEAP_S, Gesture, find_gesture, is_scoop, smallest_move
from hairpin.models.patterns.teaching.moves import Curve
from hairpin.models.vocabulary.tracks import TRACKS

DETAILS = (0.25, 0.4, 0.55)  # where takes differ in their small moves, a coarser look may find them alike
MAX_MOVES = 6


def shared_gesture(takes: Mapping[str, list[Curve]], track: str) -> dict[str, Gesture]:
    """Each take's playing of it, by the take's name."""
    looks = [{name: gesture_in(name, notes, track, d) for name, notes in takes.items()} for d in DETAILS]
    for look in looks:
        shapes = {gesture.shape for gesture in look.values()}
        if len(shapes) == 1 and len(shapes.pop()) <= MAX_MOVES:
            return look
    heard = "".join(
        f"\n    {name}: {describe(gesture, track)} (at {gesture.moves[0].start:.2f} s)"
        for name, gesture in looks[0].items()
    )
    if min(len(gesture.shape) for gesture in looks[-1].values()) > MAX_MOVES:
        raise HairpinError(
            f"A gesture can have at most {MAX_MOVES} rises and falls. Teach a part of it.{heard}"
        )
    raise HairpinError(
        f"The takes disagree about the gesture. Leave out the odd one, or play it again.{heard}"
    )


def gesture_in(name: str, notes: list[Curve], track: str, detail: float = DETAILS[0]) -> Gesture:
    if not notes:
        kind = "pitched note" if track == "pitch" else "held note"
        raise HairpinError(
            f"{name} has no {kind} that lasts {SHORTEST_NOTE_S:g} s after its attack. "
            "Play the gesture on one note, well above the room's noise, and keep more of it in the take."
        )
    if gesture := find_gesture(notes, track, detail):
        return gesture
    least, unit = smallest_move(track), TRACKS[track].unit
    if track == "pitch" and (span := np.ptp([np.median(note.values) for note in notes])) >= least:
        raise HairpinError(
            f"{name} has no gesture: its notes span {span:.1f} {unit}, but it steps or breaks from one to "
            f"the next. Slide between them for {LEAP_S:g} s or more, on one breath or stroke."
        )
    raise HairpinError(
        f"{name} has no gesture: its {track} never moves by {least:g} {unit} over {LEAP_S:g} s or more, "
        "apart from attacks, releases, vibrato and tremolo. Play it larger, or try another --track."
    )


def describe(gesture: Gesture, track: str) -> str:
    """Such as "up 2.1 semitones in 0.30 s, hold 0.20 s, down 2.0 semitones in 0.35 s, into silence"."""
    parts = ["from a cut" if gesture.cut_before else "from the attack"] if gesture.from_attack else []
    for move, hold_s in zip(gesture.moves, [*gesture.holds_s, 0], strict=True):
        parts.append(f"{move.word} {move.size:.1f} {TRACKS[track].unit} in {move.duration_s:.2f} s")
        parts += [f"hold {hold_s:.2f} s"] if hold_s >= LEAP_S else []
    if gesture.cut_after:
        parts.append("cut off")
    elif gesture.into_silence and not is_scoop([gesture], track):
        parts.append("into silence")
    return ", ".join(parts)
