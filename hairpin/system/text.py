"""Users' text: it stays text, and a misspelt word gets a suggestion."""

from collections.abc import Iterable
from difflib import get_close_matches

_COMPARED_CHARACTERS = 60  # comparing takes quadratic time


def printable(text: str) -> str:
    """`text` with control codes and undecodable bytes spelt out, so that a terminal only shows it."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to `word`, or else all of them."""
    choices = list(choices)
    nearest = get_close_matches(word[:_COMPARED_CHARACTERS].lower(), choices, n=1)
    return f"Did you mean `{nearest[0]}`?" if nearest else f"Choose from: {', '.join(choices)}."
