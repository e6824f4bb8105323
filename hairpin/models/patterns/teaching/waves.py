"""A trill, vibrato or tremolo is no row of moves, however large it is played."""

from collections.abc import Sequence
from statistics import median

from hairpin.models.events import Event, ProfileEvent
from hairpin.models.patterns.teaching.agreement import DETAILS
from hairpin.models.patterns.teaching.gesture import Gesture, find_gesture, smallest_move
from hairpin.models.patterns.teaching.moves import Curve
from hairpin.models.vocabulary.tracks import TRACKS

SWING_DEPTHS = 2.0  # a wave's widest swing, against its mean depth


def explain_wave(name: str, notes: list[Curve], events: Sequence[Event], track: str) -> str | None:
    """Why the take can't be taught, if all that it holds is a wave."""
    waves = _waves(events)
    if gesture := find_gesture(notes, track, DETAILS[0]):
        waves = [wave for wave in waves_over(gesture, events) if _is_part_of(gesture, wave, track)]
    if not waves:
        return None
    wave = max(waves, key=lambda wave: (wave.track == track, wave.end - wave.start))
    return (
        f"{name} has no gesture but a {wave.label}, at {wave.rate_hz:.1f} Hz from {wave.start:.2f} s. "
        f"Only rises and falls of {smallest_move(track):g} {TRACKS[track].unit} or more can be taught, "
        f"not a wave. Hairpin already hears it, as /hairpin/{wave.track}/{wave.label}. "
        'For a label of your own, write a primitive with shape = "wave" in the vocabulary file.'
    )


def waves_over(gesture: Gesture, events: Sequence[Event]) -> list[ProfileEvent]:
    start, end = gesture.moves[0].start, gesture.moves[-1].end
    return [wave for wave in _waves(events) if wave.start < end and start < wave.end]


def _waves(events: Sequence[Event]) -> list[ProfileEvent]:
    return [e for e in events if isinstance(e, ProfileEvent) and e.state == "end" and e.rate_hz]


def _is_part_of(gesture: Gesture, wave: ProfileEvent, track: str) -> bool:
    moves = gesture.moves
    is_quick = median(move.duration_s for move in moves) * (wave.rate_hz or 0) < 1
    is_small = wave.track == track and max(move.size for move in moves) < SWING_DEPTHS * wave.amount
    return is_quick or is_small
