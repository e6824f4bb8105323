"""Read a table of text as spreadsheets and editors save it."""

import csv
import io
import re
from pathlib import Path
from typing import NamedTuple

from hairpin.errors import HairpinError
from hairpin.files.limited_reading import decode, find_encoding, read_limited

SEPARATORS = "\t;,| "  # in order of preference: the later ones also occur within times and names
_OTHER_FORMATS = {
    b"PK\3\4": "is a workbook. Save it as CSV",
    b"\xd0\xcf\x11\xe0": "is a workbook. Save it as CSV",
    b"{\\rtf": "is rich text. Save it as plain text",
}


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


def read_table_text(path: str | Path, kind: str, max_bytes: int) -> str:
    """With plain line ends, and without a byte-order mark."""
    content = read_limited(path, kind, max_bytes)
    for mark, problem in _OTHER_FORMATS.items():
        if content.startswith(mark):
            raise HairpinError(f"{path} {problem}.")
    text = decode(content, find_encoding(content))
    if "\0" in text:
        raise HairpinError(f"{path} is not a text file. Name {kind}.")
    return re.sub("\r\r?\n?", "\n", text).replace("\ufeff", "").rstrip("\x1a")


def split_rows(text: str, separator: str) -> list[Row]:
    """The rows that are not blank, with their cells trimmed."""
    if separator != " " and '"' in text:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
        try:
            rows, line = [], 1
            for cells in reader:
                rows.append(Row(line, [cell.strip() for cell in cells]))
                line = reader.line_num + 1
            return [row for row in rows if any(row.cells)]
        except csv.Error:
            pass  # the quotes belong to the names: Audacity escapes nothing
    rows = [
        Row(number, [cell.strip() for cell in line.split(separator.strip(" ") or None)])
        for number, line in enumerate(text.split("\n"), 1)
    ]
    return [row for row in rows if any(row.cells)]
