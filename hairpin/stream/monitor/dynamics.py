"""The mark from pp to ff that a player's level stands for."""

MARKS = ("pp", "p", "mp", "mf", "f", "ff")
_STICKINESS_MARKS = 0.3  # past halfway to the next mark, so that a vibrato's ripple doesn't make it flicker


def mark_for(dynamic: float, shown: str = "") -> str:
    """`dynamic` is 0 at pp and 1 at ff. `shown` is the mark so far, if there is one."""
    place = min(max(dynamic, 0), 1) * (len(MARKS) - 1)
    if shown and abs(place - MARKS.index(shown)) < 0.5 + _STICKINESS_MARKS:
        return shown
    return MARKS[round(place)]
