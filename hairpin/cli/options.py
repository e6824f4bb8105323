"""Options that several commands share. None means that the user did not give the flag."""

from pathlib import Path
from typing import Annotated

import typer

from hairpin.models.matching import LEAST_SMOOTHNESS, MOST_SMOOTHNESS, SMOOTHNESS

Json = Annotated[bool, typer.Option("--json", help="Print JSON Lines, and nothing else, on standard output.")]
Trend = Annotated[
    bool, typer.Option("--trend", help="With --json, add the level, its slope and the slide, every 32 ms.")
]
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
A4 = Annotated[
    float | None,
    typer.Option(
        "--a4", min=370, max=500, metavar="HZ", help="The tuning of the A above middle C. [default: 440]"
    ),
]
Ranges = Annotated[
    list[str] | None,
    typer.Option(
        "--range",
        metavar="[N=]RANGE",
        help="The pitches that can be played: G3-E6 or violin, or 2=cello for one channel. Repeatable.",
    ),
]
SettingsFile = Annotated[
    str | None, typer.Option("--settings", metavar="FILE.toml", help="A rig's settings. Flags override them.")
]

Smoothness = Annotated[
    int | None,
    typer.Option(
        min=LEAST_SMOOTHNESS,
        max=MOST_SMOOTHNESS,
        metavar="N",
        help=f"The detail in a skeleton's envelope: lower merges more notes. [default: {SMOOTHNESS}]",
    ),
]

MidiFile = Annotated[
    Path | None, typer.Option(metavar="FILE.mid", help="Write each file's notes and gestures as a MIDI file.")
]
Mpe = Annotated[bool | None, typer.Option("--mpe", help="With --midi, give each note a channel, as MPE.")]
BendRange = Annotated[
    int | None,
    typer.Option(
        min=1, max=96, metavar="SEMITONES", help="The synthesiser's bend range. [default: 12, or 48 in MPE]"
    ),
]
GestureCc = Annotated[
    bool | None,
    typer.Option(
        "--gesture-cc/--no-gesture-cc",
        help="Send gestures on CC 20 to 26, which many synthesisers use for their sound. [default: on]",
        show_default=False,
    ),
]

Follow = Annotated[
    str | None, typer.Option(metavar="FILE", help="Follow this piece: a recording of it, or a MIDI file.")
]
Cues = Annotated[
    str | None,
    typer.Option(
        metavar="FILE",
        help="Its cues: Audacity's labels, or a CSV of times and names. [default: a score's markers]",
    ),
]
Track = Annotated[
    str | None,
    typer.Option(
        metavar="NAME_OR_N", help="The player's part in --follow: a score's track, or a recording's channel."
    ),
]
FollowChannel = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="The --channel whose player is followed. [default: the first]"),
]
