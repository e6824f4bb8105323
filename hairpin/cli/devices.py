"""`hairpin devices`"""

from typing import Annotated

import typer

from hairpin.cli import options
from hairpin.cli.output import console, print_json, print_warning
from hairpin.system.text import printable

Asio = Annotated[bool, typer.Option("--asio", help="On Windows, list the ASIO drivers too.")]
Midi = Annotated[
    bool, typer.Option("--midi", help="List only the MIDI ports. --json has them only with this.")
]


def devices(as_json: options.Json = False, asio: Asio = False, midi: Midi = False) -> None:
    """List the audio inputs, and the ports that MIDI can go to."""
    if not midi:
        _list_inputs(as_json, asio)
    if midi or not as_json:
        _list_midi_ports(as_json, alone=midi)


def _list_midi_ports(as_json: bool, *, alone: bool) -> None:
    from rich.table import Column, Table

    from hairpin.stream.midi.link import list_ports

    ports = list_ports()
    if not ports and alone:
        print_warning("There is no MIDI port. Start a synthesiser or plug one in, or try `--midi virtual`.")
    if as_json:
        for port in ports:
            print_json({"name": port.name, "system": port.system})
    elif ports:
        table = Table(Column("MIDI port", overflow="fold"), "system", box=None, pad_edge=False)
        for port in ports:
            table.add_row(printable(port.name), port.system)
        if not alone:
            console().print()
        console().print(table)


def _list_inputs(as_json: bool, asio: bool) -> None:
    from rich.table import Column, Table

    from hairpin.stream.device.catalogue import list_devices
    from hairpin.stream.device.choice import NO_ASIO, default_device

    inputs = list_devices(with_asio=asio)
    if asio and not any(device.is_under("ASIO") for device in inputs):
        print_warning(NO_ASIO)
    if not inputs:
        print_warning("There is no audio input. Plug one in, or try `hairpin demo`, which needs none.")
        return
    default = default_device(inputs)
    if as_json:
        for device in inputs:
            row = device._replace(default=device == default)._asdict()
            del row["number"]  # it shifts whenever something is plugged in
            print_json(row)
        return
    numbers = Column("channels", justify="right"), Column("rate", justify="right")
    table = Table(Column("input", overflow="fold"), "host API", *numbers, "", box=None, pad_edge=False)
    for device in inputs:
        figures = str(device.channels), f"{device.sample_rate} Hz", "default" * (device == default)
        table.add_row(printable(device.name), device.host_api, *figures)
    console().print(table)
