"""Spans as a spreadsheet and as an Audacity label track."""

import csv
import io
from collections.abc import Iterable

from hairpin.analysis.spans import ADSR_TRACK, CUE_TRACK, NOTE_TRACK, Span
from hairpin.models.notes.pitch_names import in_ascii
from hairpin.system.text import printable

CSV_COLUMNS = ("file", "channel", "track", "label", "start", "end", "amount", "unit", "confidence", "note")
CSV_COLUMNS_WITH_NOTES = (*CSV_COLUMNS, "cents", "velocity", "rate_hz")


def csv_table(files: Iterable[tuple[str, list[Span]]], *, notes: bool = False) -> bytes:
    """One row a span. The byte-order mark makes Excel read UTF-8."""
    columns = CSV_COLUMNS_WITH_NOTES if notes else CSV_COLUMNS
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    for name, spans in files:
        for span in _exported(spans, notes):
            cells = (name, *(getattr(span, column) for column in columns[1:]))
            writer.writerow(_inert(cell) if isinstance(cell, str) else cell for cell in cells)
    return text.getvalue().encode("utf-8-sig")


def _exported(spans: list[Span], notes: bool) -> list[Span]:
    """Unless they ask for notes, programs that read an export expect only profiles and phases."""
    return [span for span in spans if notes or span.track != NOTE_TRACK]


def _inert(text: str) -> str:
    """`text` as a cell that no spreadsheet takes for a formula."""
    # Where the decimal mark is a comma, spreadsheets start a new cell at each semicolon.
    pieces = printable(text).split(";")
    return ";".join(f"'{p}" if p.lstrip(' "').startswith(("=", "+", "-", "@")) else p for p in pieces)


def audacity_labels(spans: list[Span], *, notes: bool = False) -> bytes:
    """For File, Import, Labels: start, end and text, with tabs between."""
    several_channels = len({span.channel for span in spans}) > 1
    lines = []
    for span in _exported(spans, notes):
        if span.track == ADSR_TRACK:
            text = span.label
        elif span.track == CUE_TRACK:
            text = f"cue {span.label}"
        elif span.track == NOTE_TRACK:
            text = in_ascii(span.amount_text())
        else:
            text = (
                f"{span.label} {span.amount_text()}" if span.amount_text() else f"{span.label} {span.track}"
            )
        prefix = f"ch{span.channel} " if several_channels else ""
        lines.append(f"{span.start:.6f}\t{span.end:.6f}\t{prefix}{printable(text)}\n")
    return "".join(lines).encode()
