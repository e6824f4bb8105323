"""Turn a profile's pattern, such as "rise (pause? rise)*", into states and the links between them.

This is Glushkov's construction: each mention of a primitive is one state.
"""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

MAX_PATTERN_TOKENS = 200
MAX_STATES = 256  # in all the patterns of a track
ANNOUNCE = "!"


class PatternError(ValueError):
    pass


class _Part(NamedTuple):
    first: frozenset[int] = frozenset()
    last: frozenset[int] = frozenset()
    optional: bool = True


@dataclass
class Topology:
    primitives: list[str] = field(default_factory=list)
    links: set[tuple[int, int]] = field(default_factory=set)
    first: frozenset[int] = frozenset()
    last: frozenset[int] = frozenset()
    announced_from: int = 0  # no `start` is sent before this state


def parse_pattern(pattern: str) -> Topology:
    tokens = re.findall(r"[\w-]+|\{[^{}]*\}|\S", pattern)[::-1]
    if len(tokens) > MAX_PATTERN_TOKENS:
        raise PatternError(f"is over the limit of {MAX_PATTERN_TOKENS} names and signs. Shorten it")
    topology = Topology()
    whole = _choice(tokens, topology)
    if tokens:
        raise PatternError("has a ) that closes nothing. Remove it")
    if not topology.primitives:
        raise PatternError('names no primitive. Write something like "rise hold"')
    if topology.announced_from == len(topology.primitives):
        raise PatternError("ends in !, so it could never start. Put the ! before a primitive")
    topology.first, topology.last = whole.first, whole.last
    return topology


def _choice(tokens: list[str], topology: Topology) -> _Part:
    part = _sequence(tokens, topology)
    while tokens and tokens[-1] == "|":
        tokens.pop()
        other = _sequence(tokens, topology)
        part = _Part(part.first | other.first, part.last | other.last, part.optional or other.optional)
    return part


def _sequence(tokens: list[str], topology: Topology) -> _Part:
    part = _Part()
    while tokens and tokens[-1] not in ("|", ")"):
        if tokens[-1] == ANNOUNCE:
            tokens.pop()
            topology.announced_from = len(topology.primitives)
            continue
        part = _joined(part, _repetition(tokens, topology), topology)
    return part


def _joined(part: _Part, following: _Part, topology: Topology) -> _Part:
    topology.links |= {(a, b) for a in part.last for b in following.first}
    return _Part(
        part.first | following.first if part.optional else part.first,
        part.last | following.last if following.optional else following.last,
        part.optional and following.optional,
    )


def _repetition(tokens: list[str], topology: Topology) -> _Part:
    unread = list(tokens)
    part = _atom(tokens, topology)
    if tokens and tokens[-1].startswith("{"):
        atom = unread[len(tokens) :]
        if ANNOUNCE in atom or not part.first:
            raise PatternError("counts a group that is empty or holds the !. Write the group out")
        fewest, most = _count(tokens.pop())
        part = part._replace(optional=part.optional or fewest == 0)
        for copy in range(1, most):
            again = _atom(list(atom), topology)
            part = _joined(part, again._replace(optional=again.optional or copy >= fewest), topology)
    while tokens and tokens[-1] in ("?", "*", "+"):
        sign = tokens.pop()
        if sign != "?":
            topology.links |= {(a, b) for a in part.last for b in part.first}
        part = part._replace(optional=part.optional or sign != "+")
    return part


def _count(token: str) -> tuple[int, int]:
    if found := re.fullmatch(r"\{ *([0-9]{1,3}) *(?:, *([0-9]{1,3}) *)?\}", token):
        fewest, most = int(found[1]), int(found[2] or found[1])
        if fewest <= most and most > 0:
            return fewest, most
    raise PatternError(
        f"has {token[:20]!r}, which is no count. Write {{3}}, or {{2,4}} for two to four times"
    )


def _atom(tokens: list[str], topology: Topology) -> _Part:
    token = tokens.pop()
    if token == "(":
        part = _choice(tokens, topology)
        if not tokens:
            raise PatternError("has a ( that is never closed. Add a )")
        tokens.pop()
        return part
    if not re.fullmatch(r"[\w-]+", token):
        raise PatternError(f"has a stray {token!r}. Use names of primitives, spaces and ( ) | ? * + {2, 4} !")
    if len(topology.primitives) == MAX_STATES:
        raise PatternError(f"is over the limit of {MAX_STATES} steps. Use + in place of a large count")
    topology.primitives.append(token)
    state = frozenset([len(topology.primitives) - 1])
    return _Part(state, state, False)
