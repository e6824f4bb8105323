"""How a take went against its piece: when each cue came, and where the player was."""

from collections.abc import Iterable, Iterator

from hairpin.models.events import CueEvent, Event, FollowingState, PositionEvent


class Rehearsal:
    """Pass a take's events through `keeping`."""

    def __init__(self) -> None:
        self.cues: list[CueEvent] = []
        self.positions: list[PositionEvent] = []

    def keeping(self, events: Iterable[Event]) -> Iterator[Event]:
        for event in events:
            if isinstance(event, CueEvent):
                self.cues.append(event)
            elif isinstance(event, PositionEvent):
                self.positions.append(event)
            yield event

    def stretches_s(self, state: FollowingState, end_s: float) -> list[tuple[float, float]]:
        """Where the follower was in this state, which is not `following`. `end_s` is the take's end."""
        ends_s = [*(position.at for position in self.positions[1:]), end_s]
        pairs = zip(self.positions, ends_s, strict=False)
        return [(one.at, until_s) for one, until_s in pairs if one.state == state and until_s > one.at]
