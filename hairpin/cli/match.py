"""`hairpin match`: the phrases of a library that are most like each query."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hairpin.analysis.destinations import export_paths
from hairpin.cli import options
from hairpin.cli.output import console, print_error, print_json, print_warning
from hairpin.cli.progress import Progress
from hairpin.errors import HairpinError
from hairpin.models.matching import SMOOTHNESS, THRESHOLD, TOP, Contour, Method
from hairpin.system.text import printable

if TYPE_CHECKING:
    from hairpin.library.search import FragmentMatch, Match


def match(
    queries: Annotated[list[str], typer.Argument(metavar="QUERY", help="Audio files of one phrase each.")],
    folder: Annotated[str, typer.Option("--library", metavar="DIR", help="A folder of audio files.")],
    method: Annotated[
        Method,
        typer.Option(
            metavar="dtw|skeleton",
            help="Warp the loudness and pitch contours, or compare the envelopes' skeletons.",
        ),
    ] = "dtw",
    contour: Annotated[
        Contour, typer.Option(metavar="both|loudness|pitch", help="What the dtw method compares.")
    ] = "both",
    fragment: Annotated[
        bool, typer.Option("--fragment", help="Find the phrases that hold each query, and say where.")
    ] = False,
    smoothness: options.Smoothness = None,
    top: Annotated[int, typer.Option(min=1, metavar="N", help="The most matches for a query.")] = TOP,
    threshold: Annotated[
        float, typer.Option(min=0, max=1, metavar="SIMILARITY", help="The least similarity of a match.")
    ] = THRESHOLD,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png|svg", help="Draw each query beside its best matches.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Find the phrases most like each query.

    Gain, tempo and key make no difference, and the library is only read.
    With several queries, --plot adds each one's name to the name given.
    """
    plots = export_paths("--plot", plot, (".png", ".svg"), queries, one_each=True) if plot else []

    from hairpin.library.arguments import check_options
    from hairpin.library.search import EmptyLibraryError, Library

    check_options(method, contour, top, threshold)
    library = Library(folder, method, fragment=fragment, smoothness=smoothness, warn=print_warning)
    with Progress(streaming_output=False).step(f"Indexing {folder}") as report:
        if not library.refresh(lambda done, total: report(done / total), processes=True):
            raise EmptyLibraryError(folder)

    failed = False
    for index, query in enumerate(queries):
        try:
            matches = library.match(query, top=top, threshold=threshold, contour=contour)
            if not matches:
                verdict = f"{printable(query)}: nothing similar. --threshold 0 lists the nearest phrases."
                console(stderr=json).print(verdict, soft_wrap=True)
            elif json:
                for found in matches:
                    fields = {
                        k: round(v, 4) if isinstance(v, float) else v for k, v in found._asdict().items()
                    }
                    print_json({"query": query, **fields})
            else:
                _print_table(query, matches)
            if plot:
                from hairpin.files.safe_writing import write_whole
                from hairpin.plots.fragment import draw_fragment
                from hairpin.plots.match import draw_matches

                draw = (
                    draw_fragment if fragment else partial(draw_matches, smoothness=smoothness or SMOOTHNESS)
                )
                write_whole(plots[index], draw(query, matches, contour, plot.suffix))
        except HairpinError as error:
            print_error(str(error))
            failed = True
    if failed:
        raise typer.Exit(1)


def _print_table(query: str, matches: "list[Match | FragmentMatch]") -> None:
    spans = ["".join(f"{time_s:8.2f}" for time_s in found[4:]) for found in matches]
    screen = console()
    screen.print(printable(query), style="bold", soft_wrap=True)
    screen.print(f"  rank  similarity{'   start     end' if spans[0] else ''}  file", style="dim")
    for found, span in zip(matches, spans, strict=True):  # not boxed or folded: a path can be copied whole
        screen.print(f"{found.rank:6}{found.similarity:12.2f}{span}  {printable(found.file)}", soft_wrap=True)
    screen.print()
