"""Read a cue sheet: Audacity's labels, or a table of times and names."""

import re
from pathlib import Path

from hairpin.errors import HairpinError
from hairpin.files.cue_columns import Columns, find_columns, find_separator
from hairpin.files.cue_times import BadTimeError, seconds_of, seconds_of_bar
from hairpin.files.tables import Row, read_table_text, split_rows
from hairpin.models.following.reference import Cue
from hairpin.models.following.tempo_map import TempoMap
from hairpin.system.text import printable

MAX_FILE_BYTES = 1 << 20
MAX_CUES = 10_000
END_ROUNDING_S = 0.01  # a label at the very end may have been rounded up
# Audacity's frequency rows, comments, and Excel's note of the separator.
_IGNORED_LINE = re.compile(r'^(?:"?\\"?[\t;,| ]|# |sep=.$).*', re.MULTILINE)
_WHOLE_TIME = re.compile("[0-9:]+")


def read_cue_sheet(path: str | Path, duration_s: float, tempo_map: TempoMap | None = None) -> list[Cue]:
    """The cues in order of time. `duration_s` is the reference's, and bars need a score's `tempo_map`."""
    text = _IGNORED_LINE.sub("", read_table_text(path, "a cue sheet", MAX_FILE_BYTES))
    separator = find_separator(text)
    rows = split_rows(text, separator)
    too_many = HairpinError(f"{path} is over the limit of {MAX_CUES:,} cues. Follow one movement at a time.")
    if len(rows) > 2 * MAX_CUES:  # before any work on each row
        raise too_many
    columns, rows = find_columns(rows)
    if len(rows) > MAX_CUES:
        raise too_many
    if not rows:
        raise HairpinError(f"{path} has no cues. Give each a line with its time and name, as in: 12.5,storm")
    if separator == ",":
        rows = _with_decimal_commas(path, rows, columns)
    cues = []
    for row in rows:
        try:
            cues.append(Cue(_time_s(row, columns, duration_s, tempo_map), _name(row, columns, separator)))
        except BadTimeError as error:
            written = row.cell(columns.time) or f"{row.cell(columns.bar)} {row.cell(columns.beat)}".strip()
            may_be_header = row is rows[0] and not columns.has_header and written[:1].isalpha()
            hint = " If this line is a header, call its columns time and name." if may_be_header else ""
            raise HairpinError(
                f'{path}: line {row.line}: "{printable(written[:60])}" {error}.{hint}'
            ) from None
    return sorted(cues, key=lambda cue: cue.time_s)


def _time_s(row: Row, columns: Columns, duration_s: float, tempo_map: TempoMap | None) -> float:
    time, bar = row.cell(columns.time), row.cell(columns.bar)
    if bar and not time:
        time_s = seconds_of_bar(bar, row.cell(columns.beat), tempo_map)
    else:
        time_s = seconds_of(time, tempo_map)
    if time_s > duration_s + END_ROUNDING_S:
        raise BadTimeError(
            f"is at {time_s:g} s, past the end of the reference at {duration_s:.2f} s. Move or remove the cue"
        )
    return time_s


def _name(row: Row, columns: Columns, separator: str) -> str:
    """In the last column, a name may hold the separator without quotes."""
    if columns.name != columns.width - 1:
        return row.cell(columns.name)
    return (", " if separator == "," else separator).join(filter(None, row.cells[columns.name :]))


def _with_decimal_commas(path: str | Path, rows: list[Row], columns: Columns) -> list[Row]:
    """Where commas also separate cells, only a header tells whether `12,5` is one cell or two."""
    if (time := columns.time) is None or not all(_WHOLE_TIME.fullmatch(row.cell(time)) for row in rows):
        return rows
    cut = [row for row in rows if row.cell(time + 1).isdecimal() and row.cell(time + 1) != row.cell(time)]
    if columns.has_header:
        lines = {row.line for row in cut if any(row.cells[columns.width :])}
        return [
            Row(line, [*cells[:time], ",".join(cells[time : time + 2]), *cells[time + 2 :]])
            if line in lines
            else Row(line, cells)
            for line, cells in rows
        ]
    if doubtful := [row for row in cut if len(cut) == len(rows) or row.cell(time + 2)]:
        written = ",".join(doubtful[0].cells[time : time + 2])[:60]
        raise HairpinError(
            f'{path}: line {doubtful[0].line}: "{written}" may be one time or two cells. '
            "Add a header such as time,name or start,end,name."
        )
    return rows
