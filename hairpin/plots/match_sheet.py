"""The sheet on which a query's matches are drawn: its title, and a titled row for each."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure, SubFigure

from hairpin.files.audio.reader import read_mono
from hairpin.library.search import FragmentMatch, Match
from hairpin.models.matching.phrase import MAX_PHRASE_S
from hairpin.plots.palette import BLUE, RED
from hairpin.system.text import printable

MOST_DRAWN = 5
QUERY_COLOUR, MATCH_COLOUR = BLUE, RED

Row = tuple[SubFigure, Match | FragmentMatch | None]


def match_sheet(
    query: str, matches: Sequence[Match | FragmentMatch], row_inches: float
) -> tuple[Figure, list[Row]]:
    """With no matches there is one row, for the query alone."""
    drawn: Sequence[Match | FragmentMatch | None] = matches[:MOST_DRAWN] or [None]
    figure = Figure(figsize=(14, 0.3 + row_inches * len(drawn)), layout="constrained")
    figure.suptitle(f"Query: {printable(query)}", color=QUERY_COLOUR, weight="bold")
    rows = list(zip(figure.subfigures(len(drawn), squeeze=False)[:, 0], drawn, strict=True))
    for row, found in rows:
        row.suptitle(_title(found) if found else "Nothing similar", color=MATCH_COLOUR, weight="bold")
    return figure, rows


def read_again(path: str) -> tuple[np.ndarray, int]:
    return read_mono(path, lambda _: None, MAX_PHRASE_S)  # matching has given any warnings already


def _title(found: Match | FragmentMatch) -> str:
    name = printable(Path(found.file).name)
    return f"{found.rank}. {name}: similarity {found.similarity:.2f} by {found.method}"
