"""Read the best path as profiles, and ask the lattice how sure it is of each."""

import numpy as np

from hairpin.dsp.state import Record, layout
from hairpin.jit import inline, realtime
from hairpin.models.decoding.viterbi import IMPOSSIBLE, LENGTH_MASK, NAT, Lattice, node
from hairpin.models.vocabulary.grammar import CHANGE, DEPTH

CERTAIN_NATS = 100.0

SPAN = layout(
    profile=np.int64,
    origin=np.int64,  # where the profile began; `start` is later if part of it was reported as another
    start=np.int64,
    end=np.int64,
    first_value=np.float64,
    last_value=np.float64,
    rise=np.float64,
    fall=np.float64,
    depth_frames=np.float64,
    rate_hz=np.float64,
    cycles=np.float64,
    log_odds=np.float64,  # for a detector: the nats by which it beats having no gesture,
    present_log_odds=np.float64,  # and how sure the network is that it goes on now
    announced=np.int64,  # frames since the pattern's !, or since the start
    complete=np.bool_,  # its last segment could end the profile
)


@inline
def begin_span(span: Record, profile: int, origin: int, start: int) -> None:
    span.profile, span.origin, span.start, span.end = profile, origin, start, start
    span.rise = span.fall = span.depth_frames = span.rate_hz = span.cycles = 0.0
    span.log_odds = span.present_log_odds = 0.0
    span.announced, span.complete = 0, False


@inline
def extend_span(span: Record, state: Record, segment: Record, shape: Record) -> None:
    frames = segment.end - max(segment.start, span.start)
    change = shape.change * frames / (segment.end - segment.start)
    span.last_value = shape.middle + shape.change / 2
    if span.end == span.start:
        span.first_value = span.last_value - change
    span.end = segment.end
    span.rise += max(change, 0.0)
    span.fall += max(-change, 0.0)
    span.depth_frames += shape.depth * frames
    span.log_odds += shape.log_odds * frames / (segment.end - segment.start)
    span.announced += frames if state.announced or span.announced else 0
    span.complete = state.is_last


@inline
def amount(span: Record, profile: Record) -> float:
    if profile.measure == CHANGE:
        # Segments need not join, so a sawtooth inflates the first figure and a leap the second.
        along, across = span.rise - span.fall, span.last_value - span.first_value
        return min(max(across, min(along, 0.0)), max(along, 0.0))
    if profile.measure == DEPTH:
        return span.depth_frames / (span.end - span.start)
    return max(span.rise, span.fall)


@inline
def is_whole(span: Record, profile: Record) -> bool:
    """Whether the vocabulary counts this much as the gesture."""
    sized = profile.amount[0] <= abs(amount(span, profile)) <= profile.amount[1]
    proven = span.cycles >= profile.cycles and (profile.log_odds == 0 or span.log_odds >= profile.log_odds)
    return (
        span.complete and sized and proven and profile.frames[0] <= span.end - span.start <= profile.frames[1]
    )


@inline
def lead_over_rivals(lattice: Lattice, profile: int, since: int) -> float:
    """In nats, how far the best path is ahead of all that do not hear `profile` after frame `since`."""
    return _lead(lattice, profile, False, since)


@inline
def lead_over_going_on(lattice: Lattice, profile: int, began_before: int) -> float:
    """In nats, how far the best path is ahead of all in which that profile is still under way."""
    return _lead(lattice, profile, True, began_before - 1)


@realtime
def _lead(lattice: Lattice, profile: int, is_within: bool, frame: int) -> float:
    """Over the hypotheses within the profile, or outside it, that entered or left it by that frame."""
    best, now = IMPOSSIBLE, lattice.cursor[0].frames
    for index in range(lattice.states.size):
        state = lattice.states[index]
        if (state.profile == profile) != is_within:
            continue
        for age in range(1, lattice.oldest[index] + 1):
            total = lattice.entries[index, age] + lattice.open_costs[state.primitive, age - 1]
            if total < best:
                here = node(lattice, now - age, index)
                origin = now - age - here.profile_frames
                if origin <= frame or not (is_within or here.previous_profile == profile):
                    best = total
    return min(max((best & ~LENGTH_MASK) / NAT, 0.0), CERTAIN_NATS)
