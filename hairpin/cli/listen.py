"""`hairpin listen`"""

from functools import partial
from typing import Annotated, Any

import typer

from hairpin.cli import live_options, options
from hairpin.errors import UsageError


@live_options.with_live_flags
def listen(
    device: live_options.Device = None,
    channels: options.Channels = None,
    file: Annotated[
        str | None, typer.Option("--input", metavar="FILE", help="Play this file in place of a device.")
    ] = None,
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
    from hairpin.stream.live.inputs import open_device, open_file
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
    open_source = open_device if file is None else partial(open_file, file)
    display = Display(as_json=flags.as_json, file=file, json_notes=flags.notes)
    run_live(settings, open_source, display, flags.seconds)
