"""`hairpin listen`"""

from functools import partial
from typing import Annotated

import typer

from hairpin.cli import live_options, options
from hairpin.errors import UsageError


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
    seconds: live_options.Seconds = None,
    osc: live_options.Osc = None,
    prefix: live_options.Prefix = None,
    control: live_options.Control = None,
    vocabulary: live_options.Vocabularies = None,
    sureness: options.Sureness = None,
    gate: options.Gate = None,
    latency_cap: options.LatencyCap = None,
    block_size: live_options.BlockSize = None,
    settings_file: live_options.SettingsFile = None,
    as_json: options.Json = False,
    notes: live_options.Notes = False,
) -> None:
    """Listen to an input, show what is heard, and send it over OSC."""
    if device is not None and file is not None:
        raise UsageError("--input plays a file in place of a device. Leave out --device or --input.")
    from hairpin.stream.live.inputs import open_device, open_file
    from hairpin.stream.live.run import run_live
    from hairpin.stream.monitor.display import Display
    from hairpin.stream.settings import load_settings

    settings = load_settings(
        settings_file,
        device=device,
        channels=channels,
        record=record,
        library=library,
        osc=osc,
        prefix=prefix,
        control=control,
        vocabulary=vocabulary,
        sureness=sureness,
        gate=gate,
        latency_cap=latency_cap,
        block_size=block_size,
    )
    open_source = open_device if file is None else partial(open_file, file)
    run_live(settings, open_source, Display(as_json=as_json, file=file, json_notes=notes), seconds)
