"""Options that `demo` and `listen` share. None means that the user did not give the flag."""

import inspect
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from hairpin.cli import options

if TYPE_CHECKING:
    from hairpin.models.following.reference import Reference
    from hairpin.stream.live.inputs import Replay
    from hairpin.stream.live.run import OpenSource
    from hairpin.stream.settings import Settings

_MOST_SECONDS = 1e9  # decades, and still a count of samples that fits


def a_number(value: float | None) -> float | None:
    if value is not None and math.isnan(value):  # it would pass every bound
        raise typer.BadParameter("Give a number.")
    return value


def _a_duration(seconds: float | None) -> float | None:
    if (a_number(seconds) or 0) > _MOST_SECONDS:
        raise typer.BadParameter("That is too long. Leave it out to go on without end.")
    return seconds


Device = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="An input from `hairpin devices`; part of its name will do."),
]
Play = Annotated[bool, typer.Option("--play", help="Play the take aloud, in step with its events.")]
Output = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="Play on this output; part of its name will do. [default: the system's]"
    ),
]
Loop = Annotated[bool, typer.Option("--loop", help="Repeat the take until stopped.")]
Osc = Annotated[
    list[str] | None,
    typer.Option(metavar="HOST:PORT", help="Where to send OSC. Repeatable. [default: 127.0.0.1:9000]"),
]
Prefix = Annotated[
    str | None, typer.Option(metavar="/NAME", help="The start of every OSC address. [default: /hairpin]")
]
Control = Annotated[
    str | None,
    typer.Option(metavar="[HOST:]PORT", help="Take OSC commands on this port, on 127.0.0.1 unless told."),
]
Vocabularies = Annotated[
    list[str] | None,
    typer.Option(
        "--vocabulary",
        metavar="NAME_OR_FILE",
        help="default, bloit2010 or a vocabulary file. Repeat it to let the patch switch among them.",
    ),
]
BlockSize = Annotated[
    int | None,
    typer.Option(min=16, max=8192, metavar="FRAMES", help="Frames a block. [default: the device's choice]"),
]
Seconds = Annotated[
    float | None,
    typer.Option(min=0, callback=_a_duration, metavar="S", help="Stop after this much audio."),
]
Notes = Annotated[
    bool, typer.Option("--notes", help="With --json, add lines for each note's pitch and velocity.")
]
Tone = Annotated[
    bool | None,
    typer.Option("--tone", help="Send /hairpin/tone, the brightness and dynamic, with each frame."),
]
Midi = Annotated[
    str | None,
    typer.Option(
        metavar="PORT",
        help="Play a MIDI port from `hairpin devices`; part of its name will do. `virtual` offers a new one.",
    ),
]
MidiCues = Annotated[
    int | None,
    typer.Option(
        min=1,
        max=16,
        metavar="CHANNEL",
        help="With --midi, send each cue as a program change on this channel.",
    ),
]


class LiveFlags(NamedTuple):
    """The flags of both commands."""

    play: Play = False
    output: Output = None
    loop: Loop = False
    seconds: Seconds = None
    settings_file: options.SettingsFile = None
    as_json: options.Json = False
    notes: Notes = False
    trend: options.Trend = False
    osc: Osc = None
    prefix: Prefix = None
    control: Control = None
    tone: Tone = None
    midi: Midi = None
    mpe: options.Mpe = None
    bend_range: options.BendRange = None
    gesture_cc: options.GestureCc = None
    follow: options.Follow = None
    cues: options.Cues = None
    track: options.Track = None
    midi_cues: MidiCues = None
    vocabulary: Vocabularies = None
    sureness: options.Sureness = None
    gate: options.Gate = None
    a4: options.A4 = None
    ranges: options.Ranges = None
    latency_cap: options.LatencyCap = None
    block_size: BlockSize = None

    def for_settings(self) -> dict[str, Any]:
        of_the_run = ("play", "output", "loop", "seconds", "settings_file", "as_json", "notes", "trend")
        return {name: value for name, value in self._asdict().items() if name not in of_the_run}

    def replay(self) -> "Replay":
        from hairpin.stream.live.inputs import Replay

        return Replay(self.play, self.output, self.loop)

    def run(
        self,
        settings: "Settings",
        open_source: "OpenSource",
        reference: "Reference | None",
        file: str | None = None,
    ) -> None:
        from hairpin.stream.live.run import run_live
        from hairpin.stream.monitor.display import Display

        display = Display(as_json=self.as_json, file=file, json_notes=self.notes)
        run_live(settings, open_source, display, self.seconds, reference, trend=self.trend and self.as_json)


def with_live_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of LiveFlags in place of the command's last parameter, `**shared`."""
    *own, _ = inspect.signature(command).parameters.values()
    shared = inspect.signature(LiveFlags).parameters.values()
    vars(command)["__signature__"] = inspect.Signature([*own, *shared])
    command.__annotations__ |= LiveFlags.__annotations__
    return command
