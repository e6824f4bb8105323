"""`hairpin listen`"""

from functools import partial
from typing import Annotated, Any

import typer

from hairpin.cli import live_options, options
from hairpin.cli.replay_options import Loop, Output, Play
from hairpin.errors import UsageError


@live_options.with_live_flags
def listen(
    device: live_options.Device = None,
    channels: options.Channels = None,
    file: Annotated[
        str | None, typer.Option("--input", metavar="FILE", help="Listen to this file in place of a device.")
    ] = None,
    play: Play = False,
    output: Output = None,
    loop: Loop = False,
    record: Annotated[
        str | None, typer.Option(metavar="DIR", help="Save each phrase in this folder.")
    ] = None,
    library: Annotated[
        str | None, typer.Option(metavar="DIR", help="Match each phrase against the audio in this folder.")
    ] = None,
    rest: Annotated[
        float | None,
        typer.Option(
            min=0.1,
            max=10,
            metavar="SECONDS",
            help="The rest that ends a phrase. [default: 0.5, or 2 within a gesture]",
        ),
    ] = None,
    **shared: Any,
) -> None:
    """Listen to an input, show what is heard, and send it over OSC."""
    if device is not None and file is not None:
        raise UsageError("--input plays a file in place of a device. Leave out --device or --input.")
    if file is None and (play or output is not None or loop):
        raise UsageError("--play, --output and --loop are for a file. Name one with --input.")
    from hairpin.stream.live.inputs import Replay, open_device, open_file
    from hairpin.stream.live.run import run_live
    from hairpin.stream.monitor.display import Display
    from hairpin.stream.settings import load_settings

    flags = live_options.LiveFlags(**shared)
    settings = load_settings(
        flags.settings_file,
        device=device,
        channels=channels,
        record=record,
        library=library,
        rest=rest,
        **flags.for_settings(),
    )
    replay = Replay(play, output, loop)
    open_source = open_device if file is None else partial(open_file, file, replay=replay)
    display = Display(as_json=flags.as_json, file=file, json_notes=flags.notes)
    run_live(settings, open_source, display, flags.seconds)
