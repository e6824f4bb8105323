"""`hairpin devices`"""

from typing import Annotated

import typer

from hairpin.cli import options
from hairpin.cli.output import console, print_json, print_warning
from hairpin.text import printable

Asio = Annotated[bool, typer.Option("--asio", help="On Windows, list the ASIO drivers too.")]


def devices(as_json: options.Json = False, asio: Asio = False) -> None:
    """List the audio inputs."""
    from rich.table import Column, Table

    from hairpin.stream.device.catalogue import NO_ASIO, default_device, list_devices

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
