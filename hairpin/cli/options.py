"""Options that several commands share. None means that the user did not give the flag."""

from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print JSON Lines, and nothing else, on standard output.")]
Channels = Annotated[
    list[int] | None,
    typer.Option(
        "--channel", min=1, metavar="N", help="An input channel, heard as its own voice. Repeatable."
    ),
]
Vocabulary = Annotated[
    str | None, typer.Option(metavar="NAME_OR_FILE", help="default, bloit2010 or a vocabulary file.")
]
Sureness = Annotated[
    float | None,
    typer.Option(
        min=0, max=1, metavar="X", help="Lower for earlier starts, higher for surer ones. [default: 0.5]"
    ),
]
Gate = Annotated[
    float | None,
    typer.Option("--gate", min=-120, max=0, metavar="DB", help="Fix the gate at this level in dBFS."),
]
LatencyCap = Annotated[
    float | None,
    typer.Option(
        "--latency-cap",
        min=0.05,
        max=10,
        metavar="SECONDS",
        help="The longest that a decision may stay open.",
    ),
]
