"""Options for matching phrases, from files or live. None means that the user did not give the flag."""

from typing import Annotated

import typer

from hairpin.models.matching import LEAST_SMOOTHNESS, MOST_SMOOTHNESS, SMOOTHNESS

Smoothness = Annotated[
    int | None,
    typer.Option(
        min=LEAST_SMOOTHNESS,
        max=MOST_SMOOTHNESS,
        metavar="N",
        help=f"The detail in a skeleton's envelope: lower merges more notes. [default: {SMOOTHNESS}]",
    ),
]
