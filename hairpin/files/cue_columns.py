"""Find a cue sheet's separator, its header, and the columns that hold times and names."""

import re
from itertools import takewhile
from typing import NamedTuple

from hairpin.files.cue_times import is_time
from hairpin.files.tables import SEPARATORS, Row, split_rows

_SAMPLED_CHARACTERS, _MOST_TITLE_ROWS, _MOST_COLUMNS = 20_000, 10, 50
# The words of each kind of heading. The earlier word wins, so `name` is taken before `cue`.
_HEADINGS = {
    "time": "start time seconds secs sec onset position timestamp timecode at t zeit temps tiempo tijd",
    "bar": "bar measure takt mesure",
    "beat": "beat schlag",
    "name": "name label title text nom nombre nome naam marker cue event description",
}


class Columns(NamedTuple):
    time: int | None = None
    bar: int | None = None
    beat: int | None = None
    name: int | None = None
    width: int = 0  # cells past so many come from a separator within a cell
    has_header: bool = False


def find_separator(text: str) -> str:
    return max(SEPARATORS, key=lambda separator: _fit(text[:_SAMPLED_CHARACTERS], separator))


def find_columns(rows: list[Row]) -> tuple[Columns, list[Row]]:
    """The columns, and the rows under the title and the header."""
    above = 0
    while above < min(len(rows), _MOST_TITLE_ROWS) and not any(map(is_time, rows[above].cells)):
        above += 1
    for index in reversed(range(above)):
        if columns := _headed_columns(rows[index]):
            return columns, [row for row in rows[index + 1 :] if row.cells != rows[index].cells]
    # A title fills one cell. A fuller row may be a cue with a mistyped time, which must not vanish.
    cues = [row for row in rows[:above] if any(row.cells[1:]) or row.cells[0][0].isdigit()] + rows[above:]
    return _guessed_columns(cues), cues


def _fit(text: str, separator: str) -> tuple[bool, float]:
    """Whether it gives a header, and how many rows then hold a time."""
    rows = split_rows(text, separator)
    divided = [row for row in rows if len(row.cells) > 1]
    if not divided:
        return False, 0.25  # times alone
    # A cut through what may be one time, as in `1,5 storm`, counts for half.
    timed = [
        0.5 if re.match("[0-9]+[ |]", row.cell(1)) else 1 for row in rows if any(map(is_time, row.cells))
    ]
    above = takewhile(lambda row: not any(map(is_time, row.cells)), divided[:_MOST_TITLE_ROWS])
    return separator != " " and any(map(_headed_columns, above)), sum(timed)


def _headed_columns(header: Row) -> Columns | None:
    spaced = (re.sub("(?<=[a-z])(?=[A-Z])", " ", cell).casefold() for cell in header.cells[:_MOST_COLUMNS])
    words = [re.findall(r"[^\W_]+", cell) for cell in spaced]
    free = [column for column, cell in enumerate(words) if cell and "end" not in cell]
    found: dict[str, int] = {}
    for kind, headings in _HEADINGS.items():
        if matches := [column for word in headings.split() for column in free if word in words[column]]:
            found[kind] = matches[0]
            free.remove(matches[0])
    if "time" not in found and "bar" not in found:
        return None
    name = found.get("name", free[-1] if free else None)
    return Columns(found.get("time"), found.get("bar"), found.get("beat"), name, len(header.cells), True)


def _guessed_columns(rows: list[Row]) -> Columns:
    """Time and name, with or without a number before them or an end between them. Or name and time."""
    width = min(max((len(row.cells) for row in rows), default=0), _MOST_COLUMNS)
    filled = [i for i in range(width) if any(row.cell(i) for row in rows)] or [0]
    timed = [i for i in filled if 2 * sum(is_time(row.cell(i)) for row in rows) >= len(rows)] or filled
    time = timed[0]
    if time != filled[0]:
        return Columns(time=time, name=filled[0], width=width)
    is_point = all(row.cell(time) == row.cell(time + 1) for row in rows)
    name = time + 1 + (is_point or (time + 1 in timed and width > time + 2))
    is_counted = len(rows) > 1 and all(row.cell(time) == str(number) for number, row in enumerate(rows, 1))
    return Columns(time=name - 1 if is_counted else time, name=name, width=name + 1)
