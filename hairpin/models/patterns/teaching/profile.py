"""Write the gesture that some takes share as a profile, with primitives of its own.

Each move is a few lines in a row: a played slide is rounded at its ends, and a change of note can't
give every line its share of the way. Up to the `!` the profile costs more than a glissando or a
crescendo, so those start as early as ever. The primitive after the `!` repays that. Its reward counts
from its first frame, so everything that tells the gesture apart must be finished before it.
"""

import math
import re
from collections.abc import Sequence

from msgspec.structs import replace

from hairpin.models.patterns.teaching.contour import RELEASE_DB_PER_S
from hairpin.models.patterns.teaching.gesture import Gesture, is_scoop
from hairpin.models.patterns.teaching.leeway import DRIFT_SHARE, TEMPO_LEEWAY, Leeway, Lines, rounded
from hairpin.models.vocabulary.schema import (
    ANY,
    LONGEST_LATENCY_CAP_S,
    Primitive,
    Profile,
    TrackVocabulary,
)

# In nats. The entry is about twice that of the built-in ramps, so that they can be retuned.
ENTRY_COST = 20.0
LINE_COST = 1.5
# What is left of it for each move, after the reward: less than any built-in ramp costs. Loudness has
# cheaper rivals, such as a sforzando. A scoop must beat the ordinary start of a note.
NET_MOVE_COST, NET_LOUDNESS_MOVE_COST, NET_ONE_WAY_COST = 4.5, 0.0, 2.0
GAP_COST_PER_S = 250.0  # the breaks in a melody count against a gesture, unless it was taught with them
AMOUNT_SHARE = 0.8  # of the size that its lines ask for. They only price a smaller one; this refuses it

# Anything could pass for a shorter silence or attack.
SILENCE = Primitive((0.08, 0.08), "rest", cost=0)
ATTACK = Primitive((0.04, 0.5), "attack", cost=0)
SLUR = Primitive((0.016, 0.5), "attack", cost=0)  # or any longer attack
TAIL = Primitive((0, 0.12), cost=0)  # a curve does what it likes while the note dies
RELEASE = Primitive((0.03, 0.4), slope=(-2000, -RELEASE_DB_PER_S), change=(-200, -10), cost=0)

# What a track needs when the vocabulary has nothing else to say about it.
BACKGROUND = TrackVocabulary(
    primitives={
        "rest": Primitive((0, 0.5), "rest", cost=0.1),
        "attack": Primitive((0, 0.7), "attack", cost=1),
        "drift": Primitive((0, 2), cost=7),
    },
    profiles={"background": Profile("(rest | attack | drift)+", silent=True)},
)


def write_profile(name: str, track: str, takes: Sequence[Gesture]) -> TrackVocabulary:
    """The takes must have one shape."""
    writer = _Writer(track, takes)
    pattern = writer.turning() if len(takes[0].moves) > 1 else writer.one_way()
    profile = Profile(
        re.sub(r"[a-z]\w*", rf"{name}_\g<0>", pattern.strip()),
        cost=ENTRY_COST,
        measure="span",
        amount=rounded(AMOUNT_SHARE * writer.least_size, ANY[1]),
        duration_s=rounded(writer.least_s, ANY[1]),
    )
    primitives = {f"{name}_{word}": primitive for word, primitive in writer.primitives.items()}
    return TrackVocabulary(primitives=primitives, profiles={name: profile})


def needed_latency_cap_s(takes: Sequence[Gesture]) -> float:
    """The profile is second best until its `!`, and the decoder forgets that after the latency cap."""
    longest_s = max(take.moves[-1].end - take.moves[0].start for take in takes)
    return min(math.ceil(TEMPO_LEEWAY * longest_s), LONGEST_LATENCY_CAP_S)


class _Writer:
    """Each method defines some primitives, and returns their part of the pattern."""

    def __init__(self, track: str, takes: Sequence[Gesture]) -> None:
        self.primitives: dict[str, Primitive] = {}
        self.least_size = self.least_s = 0.0
        self._track, self._takes, self._leeway, self._spent = track, takes, Leeway(track, takes), ENTRY_COST
        self._gap_cost_per_s = 0 if any(take.across_notes for take in takes) else GAP_COST_PER_S
        # Like a scoop, it is known from its beginning.
        self._opens_note = len(takes[0].moves) == 1 and all(take.from_attack for take in takes)

    def turning(self) -> str:
        parts, count = [self._opening()], len(self._takes[0].moves)
        for index in range(count - 1):
            word, lines = self._move(index)
            parts += [f"{word}{{{lines.fewest},{lines.most}}}", self._hold(index)]
        word, lines = self._move(count - 1)
        net_cost = NET_LOUDNESS_MOVE_COST if self._track == "loudness" else NET_MOVE_COST
        sure = self._sure(_going_on(lines.primitive), net_cost * count)
        return " ".join([*parts, f"{word}{{{lines.fewest}}} ! {sure} {word}*"])

    def one_way(self) -> str:
        """Only what comes before and after sets it apart from a plain ramp."""
        opening, (word, lines), closing = self._opening(), self._move(0), self._closing()
        if self._opens_note:
            sure = self._sure(_going_on(lines.primitive), NET_ONE_WAY_COST)
            more = f"{word}{{0,{lines.most - lines.fewest}}}"
            return f"{opening} {word}{{{lines.fewest}}} ! {sure} {more} {closing}"
        sure = self._sure(Primitive((0, SILENCE.duration_s[0])), NET_ONE_WAY_COST)
        return f"{opening} {word}{{{lines.fewest},{lines.most + 1}}} {closing} ! {sure}"

    def _define(self, word: str, primitive: Primitive) -> str:
        self.primitives[word] = primitive
        return word

    def _move(self, index: int) -> tuple[str, Lines]:
        line, fewest, _ = lines = self._leeway.lines(index)
        self._spent += fewest * LINE_COST
        self.least_s += fewest * line.duration_s[0]
        self.least_size = max(self.least_size, fewest * min(map(abs, line.change)))
        word = f"{self._takes[0].moves[index].word}{index + 1}"
        return self._define(word, replace(line, cost=LINE_COST, gap_cost_per_s=self._gap_cost_per_s)), lines

    def _hold(self, index: int) -> str:
        # A slide that settles on another pitch may begin a new note there.
        gap_cost_per_s = 0 if self._track == "pitch" else self._gap_cost_per_s
        hold = replace(self._leeway.hold(index), cost=0, gap_cost_per_s=gap_cost_per_s)
        return self._define(f"hold{index + 1}", hold) + ("" if hold.duration_s[0] else "?")

    def _sure(self, primitive: Primitive, net_cost: float) -> str:
        return self._define("sure", replace(primitive, cost=net_cost - self._spent))

    def _opening(self) -> str:
        """What comes just before the gesture. Without it, the end of any longer ramp would do."""
        ways, from_attack = [], any(take.from_attack for take in self._takes)
        if from_attack and self._track == "loudness" and not self._opens_note:
            return ""  # nothing marks where an attack ends and a swell begins
        was_cut = any(take.cut_before for take in self._takes)
        if from_attack:
            attack = self._define("attack", SLUR if was_cut else ATTACK)
            ways += [f"{self._define('silence', SILENCE)} {attack}?", attack]
        return _either(ways if self._opens_note and not was_cut else [*ways, self._level()])

    def _closing(self) -> str:
        if is_scoop(self._takes, self._track) or any(take.cut_after for take in self._takes):
            return _either([self._level(), self._fade(), self._define("next_note", SLUR)])
        endings = sorted({take.into_silence for take in self._takes})
        return _either([self._fade() if silent else self._level() for silent in endings])

    def _fade(self) -> str:
        if self._track == "loudness":  # the room may ring on long after the release
            return self._define("release", RELEASE)
        return f"{self._define('tail', TAIL)}? {self._define('silence', SILENCE)}"

    def _level(self) -> str:
        return self._define(
            "level", replace(self._leeway.level(), cost=0, gap_cost_per_s=self._gap_cost_per_s)
        )


def _going_on(line: Primitive) -> Primitive:
    """The same way on, however briefly, and slowing down."""
    slowest, fastest = sorted(line.slope, key=abs)
    return Primitive((0, line.duration_s[1]), slope=rounded(*sorted((DRIFT_SHARE * slowest, fastest))))


def _either(ways: list[str]) -> str:
    return f"({' | '.join(ways)})" if len(ways) > 1 else ways[0]
