"""What a follower has to report, before the processor turns it into events."""

import msgspec

from hairpin.models.events import CueState, FollowingState


class CueReport(msgspec.Struct, frozen=True, gc=False):
    at_sample: int
    channel: int
    number: int  # from 1, in order of time
    name: str
    state: CueState
    position_s: float  # the cue's own time in the reference


class PositionReport(msgspec.Struct, frozen=True, gc=False):
    at_sample: int
    channel: int
    state: FollowingState
    position_s: float  # in the reference
    tempo: float  # the player's against the reference's: 2 is twice as fast
    confidence: float  # the probability that the player is at about this place


FollowerReport = CueReport | PositionReport
