"""`hairpin listen`"""

from functools import partial
from typing import Annotated, Any

import typer

from hairpin.cli import live_options, options
from hairpin.cli.output import print_warning
from hairpin.errors import UsageError
from hairpin.models.matching import Method


@live_options.with_live_flags
def listen(
    device: live_options.Device = None,
    channels: options.Channels = None,
    file: Annotated[
        str | None, typer.Option("--input", metavar="FILE", help="Listen to this file in place of a device.")
    ] = None,
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="TIME", help="Begin --input there. Seconds, or as in 1:30."),
    ] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="TIME", help="End --input there.")] = None,
    follow_channel: options.FollowChannel = None,
    record: Annotated[
        str | None, typer.Option(metavar="DIR", help="Save each phrase in this folder.")
    ] = None,
    library: Annotated[
        str | None, typer.Option(metavar="DIR", help="Match each phrase against the audio in this folder.")
    ] = None,
    method: Annotated[
        Method | None, typer.Option(metavar="dtw|skeleton", help="How --library matches. [default: dtw]")
    ] = None,
    fragment: Annotated[
        bool | None,
        typer.Option("--fragment", help="Find each phrase inside those of --library, and say where."),
    ] = None,
    smoothness: options.Smoothness = None,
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
    flags = live_options.LiveFlags(**shared)
    if device is not None and file is not None:
        raise UsageError("--input plays a file in place of a device. Leave out --device or --input.")
    if file is None and (flags.play or flags.output is not None or flags.loop):
        raise UsageError("--play, --output and --loop are for a file. Name one with --input.")
    if file is None and (start is not None or end is not None):
        raise UsageError("--from and --to are for a file. Name one with --input.")
    from hairpin.analysis.stretch import WHOLE_FILE, Stretch
    from hairpin.stream.live.inputs import open_device, open_file
    from hairpin.stream.settings import load_settings

    stretch = Stretch.parse(start, end)
    settings = load_settings(
        flags.settings_file,
        device=device,
        channels=channels,
        record=record,
        library=library,
        method=method,
        smoothness=smoothness,
        fragment=fragment,
        follow_channel=follow_channel,
        rest=rest,
        **flags.for_settings(),
    )
    replay = flags.replay()._replace(stretch_s=None if stretch == WHOLE_FILE else stretch)
    open_source = open_device if file is None else partial(open_file, file, replay=replay)
    flags.run(settings, open_source, settings.read_reference(print_warning), file)
