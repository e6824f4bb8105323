"""`hairpin bench`"""

from pathlib import Path
from typing import Annotated

import typer

from hairpin.cli import live_options, options
from hairpin.cli.output import console, print_json
from hairpin.errors import HairpinError


def bench(
    device: live_options.Device = None,
    output: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="An output that a cable joins to the input. It will beep."),
    ] = None,
    channels: options.Channels = None,
    sureness: options.Sureness = None,
    seconds: Annotated[
        float,
        typer.Option(
            min=0.2,
            max=600,
            callback=live_options.a_number,
            metavar="S",
            help="Live time for each block size.",
        ),
    ] = 3,
    plot: Annotated[Path | None, typer.Option(metavar="FILE.png|svg", help="Draw the results.")] = None,
    as_json: options.Json = False,
) -> None:
    """Measure latency and load on this machine."""
    import msgspec

    from hairpin.analysis.destinations import export_paths
    from hairpin.bench.session import run_bench
    from hairpin.bench.tables import describe
    from hairpin.files.safe_writing import write_whole
    from hairpin.stream.settings import load_settings

    if plot:
        export_paths("--plot", plot, (".png", ".svg"), [], one_each=False)
    settings = load_settings(None, device=device, channels=channels, sureness=sureness)
    results = run_bench(settings, output, seconds, console(stderr=True).print)
    if as_json:
        for row in filter(None, (*results.events, *results.blocks, results.round_trip, results.summary)):
            print_json(msgspec.to_builtins(row))
    else:
        console().print(*describe(results), sep="\n")
    if plot:
        from hairpin.plots.bench import draw_bench

        write_whole(plot, draw_bench(results, plot.suffix))
    if results.round_trip and not results.round_trip.delay:
        raise HairpinError(
            "The beeps did not come back. Check the cable, the volume, --device and --channel."
        )
