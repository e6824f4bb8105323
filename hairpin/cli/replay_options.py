"""Options for hearing and repeating what `demo` and `listen --input` analyse."""

from typing import Annotated

import typer

Play = Annotated[bool, typer.Option("--play", help="Play the take aloud, in step with its events.")]
Output = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="Play on this output; part of its name will do. [default: the system's]"
    ),
]
Loop = Annotated[bool, typer.Option("--loop", help="Repeat the take until stopped.")]
