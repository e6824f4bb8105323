"""Options for MIDI, to a port or to a file. None means that the user did not give the flag."""

from pathlib import Path
from typing import Annotated

import typer

File = Annotated[
    Path | None, typer.Option(metavar="FILE.mid", help="Write each file's notes and gestures as a MIDI file.")
]
Mpe = Annotated[bool | None, typer.Option("--mpe", help="With --midi, give each note a channel, as MPE.")]
BendRange = Annotated[
    int | None,
    typer.Option(
        min=1, max=96, metavar="SEMITONES", help="The synthesiser's bend range. [default: 12, or 48 in MPE]"
    ),
]
