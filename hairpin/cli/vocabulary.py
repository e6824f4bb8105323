"""`hairpin vocabulary`: check a vocabulary, list its profiles and draw them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hairpin.analysis.destinations import export_paths
from hairpin.cli import options
from hairpin.cli.output import console, print_json, print_warning
from hairpin.system.text import printable

if TYPE_CHECKING:
    from hairpin.analysis.glossary import Entry

Source = Annotated[
    str, typer.Argument(metavar="NAME_OR_FILE", help="default, bloit2010 or a vocabulary file.")
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE.png|svg", help="Draw an example of each profile.")]


def vocabulary(source: Source = "default", plot: Plot = None, json: options.Json = False) -> None:
    """Check a vocabulary, and list its profiles and OSC addresses."""
    if plot:
        export_paths("--plot", plot, (".png", ".svg"), [source], one_each=False)

    from hairpin.analysis.glossary import list_entries, oddities
    from hairpin.files.vocabularies import load_vocabulary

    loaded = load_vocabulary(source)
    entries = list_entries(loaded)
    for oddity in oddities(loaded):
        print_warning(oddity)
    if json:
        for entry in entries:
            print_json({"vocabulary": source, **entry.as_dict()})
    else:
        _print_table(source, entries)
    if plot:
        from hairpin.files.safe_writing import write_whole
        from hairpin.plots.vocabulary import draw_vocabulary

        write_whole(plot, draw_vocabulary(loaded.name, entries, plot.suffix))


def _print_table(source: str, entries: "list[Entry]") -> None:
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True, pad_edge=False)
    table.add_column("profile", overflow="fold", max_width=24)
    table.add_column("OSC address", no_wrap=True)
    table.add_column("pattern", overflow="fold")
    for entry in entries:
        cells = (
            entry.name,
            entry.address or f"({entry.track}, silent)",
            "(by its detector) " * entry.has_detector + " ".join(entry.profile.pattern.split()),
        )
        table.add_row(*map(printable, cells), style="" if entry.address else "dim")
    addresses = len({entry.address for entry in entries} - {None})
    screen = console()
    summary = f"{source} is valid. Profiles: {len(entries)}. OSC addresses: {addresses}."
    screen.print(printable(summary), style="bold", soft_wrap=True)
    screen.print(table)
