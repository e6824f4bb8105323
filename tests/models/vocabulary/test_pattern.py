"""The pattern parser, against Python's own regular expressions."""

import re
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hairpin.models.vocabulary.pattern import MAX_STATES, PatternError, parse_pattern

SIGNS = st.sampled_from(["?", "*", "+", "{2}", "{0,2}", "{1,3}"])
PATTERNS = st.recursive(
    st.sampled_from("abc"),
    lambda inner: st.one_of(
        st.builds("{} {}".format, inner, inner),
        st.builds("({} | {})".format, inner, inner),
        st.builds("({}){}".format, inner, SIGNS),
    ),
    max_leaves=5,
)
WORDS = ["".join(letters) for length in range(1, 6) for letters in product("abc", repeat=length)]


def accepts(topology, word):
    reachable = topology.first
    for letter in word:
        states = {state for state in reachable if topology.primitives[state] == letter}
        reachable = {target for source, target in topology.links if source in states}
    return bool(states & topology.last)


@settings(max_examples=200)
@given(PATTERNS)
def test_a_pattern_accepts_what_the_same_regular_expression_does(pattern):
    topology, expression = parse_pattern(pattern), re.compile(pattern.replace(" ", ""))
    assert [w for w in WORDS if accepts(topology, w)] == [w for w in WORDS if expression.fullmatch(w)]


@settings(max_examples=500)
@given(st.text(max_size=20) | st.lists(st.sampled_from([*"ab()|?*+!{},9 ", "{2}", "{0,99}"])).map("".join))
def test_any_text_is_refused_or_gives_a_way_through(text):
    try:
        topology = parse_pattern(text)
    except PatternError as error:
        assert ". " in str(error)  # a cause, then a fix
        return
    states = set(range(len(topology.primitives)))
    assert (
        topology.first and topology.last and topology.announced_from in states and len(states) <= MAX_STATES
    )
    assert topology.first | {target for _, target in topology.links} == states
    assert topology.last | {source for source, _ in topology.links} == states


def test_the_announcement_counts_repeated_steps():
    assert parse_pattern("a{3} ! b").announced_from == 3


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("", "names no primitive"),
        ("(a", "never closed"),
        ("a)", "closes nothing"),
        ("a !", "ends in !"),
        ("a, b", "stray ','"),
        ("a{3,2}", "no count"),
        ("a{0}", "no count"),
        ("(a ! b){2}", "holds the !"),
        ("((a{99}){99}){99}", "256 steps"),
        ("(" * 5000, "200 names and signs"),
    ],
)
def test_a_mistake_is_named(pattern, cause):
    with pytest.raises(PatternError, match=re.escape(cause)):
        parse_pattern(pattern)
