"""Users' text stays text."""


def printable(text: str) -> str:
    """`text` with control codes and undecodable bytes spelt out, so that a terminal only shows it."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
