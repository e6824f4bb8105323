"""`hairpin soundcheck`: measure the room and the players, and write a settings file."""

from pathlib import Path
from typing import Annotated

import typer

from hairpin.analysis.destinations import export_paths
from hairpin.cli import live_options, options
from hairpin.cli.output import print_json, print_warning, quote_argument
from hairpin.cli.progress import Progress
from hairpin.errors import HairpinError, UsageError
from hairpin.system.text import printable

Out = Annotated[Path, typer.Option(metavar="FILE.toml", help="The settings file to create or update.")]
Input = Annotated[
    str | None,
    typer.Option(
        "--input", metavar="FILE", help="A recording of the room and the playing, in place of a device."
    ),
]


def soundcheck(
    out: Out,
    device: live_options.Device = None,
    channels: options.Channels = None,
    file: Input = None,
    a4: options.A4 = None,
    json: options.Json = False,
) -> None:
    """Measure the room and the player, and write a settings file.

    It asks for a few seconds of the room, then for soft, loud, low and high playing on each channel.
    """
    if device is not None and file is not None:
        raise UsageError("--input reads a file in place of a device. Leave out --device or --input.")
    export_paths("--out", out, (".toml",), [file] if file else [], one_each=False)

    from hairpin.cli.soundcheck_report import print_channel
    from hairpin.soundcheck.advice import advise
    from hairpin.soundcheck.findings import measure
    from hairpin.soundcheck.prompts import record_at_device
    from hairpin.soundcheck.recording import read_recording
    from hairpin.soundcheck.rig_file import RigFile
    from hairpin.stream.monitor.lines import print_aside
    from hairpin.stream.settings import with_flags

    settings = with_flags(RigFile(out).settings, device=device, channels=channels or None, a4=a4)
    if file is None:
        recording = record_at_device(settings, print_aside, print_warning)
    else:
        chosen = settings.voices if settings.channels else None
        recording = read_recording(file, chosen, print_aside, print_warning)
    with Progress(streaming_output=False).step("Measuring"):
        findings = measure(recording, settings.a4)

    rig = RigFile(out)  # read again, in case it was edited meanwhile
    measured = {found.channel: found.playing for found in findings if found.playing}
    rig.keep_flags(device=device, a4=a4)
    if channels:
        rig.add_channels(measured)
    for channel, playing in measured.items():
        rig.set_player(channel, playing)
    if measured:
        rig.save()
    for found in findings:
        instrument = rig.instrument(found.channel)
        print_channel(found, instrument, advise(found, instrument), as_json=json)
    if not measured:
        raise HairpinError(f"No playing was heard, so nothing was written to {out}.")
    if json:
        print_json({"kind": "written", "file": str(out), "channels": list(measured)})
    else:
        print(printable(f"Wrote {out}. Try it: hairpin listen --settings {quote_argument(str(out))}"))
    if len(measured) < len(findings):
        raise typer.Exit(1)
