"""The bench's results, for reading."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.table import Column, Table
from rich.text import Text

from hairpin.bench.results import Results, Timing
from hairpin.system.text import printable


def describe(results: Results) -> Iterator[RenderableType]:
    summary = results.summary
    events = _table("Algorithmic delay in ms, from the true moment", "event", "heard", "median", "worst")
    for event in results.events:
        heard = f"{event.delay.count if event.delay else 0} of {event.played}"
        events.add_row(event.event, heard, *_figures(event.delay, "median_ms", "worst_ms", decimals=0))
    yield from (events, "")

    voices = f"{summary.channels} channel{'s' * (summary.channels > 1)} at {summary.sample_rate} Hz"
    compute = ("compute\nmedian", "\n99%", "\nworst")
    to_osc = ("to OSC\nmedian", "\n99%", "\njitter")
    blocks = _table(
        f"Time a block in ms, for {voices}", "frames", "deadline", *compute, *to_osc, "dropouts", "safe"
    )
    for block in results.blocks:
        blocks.add_row(
            str(block.frames),
            f"{block.deadline_ms:.2f}",
            *_figures(block.compute, "median_ms", "p99_ms", "worst_ms"),
            *_figures(block.to_osc, "median_ms", "p99_ms", "jitter_ms"),
            "-" if block.dropouts is None else str(block.dropouts),
            Text("yes", "green") if block.is_safe else Text("no", "red"),
        )
    yield from (blocks, "")

    if summary.device:
        yield Text(f"Input: {printable(summary.device)}")
    if summary.smallest_safe_block:
        yield Text(f"Smallest safe block: {summary.smallest_safe_block} frames", "bold")
    else:
        yield Text("No block size was safe. Close other programs, and try again.", "bold")
    if (trip := results.round_trip) and trip.delay:
        yield Text(
            f"Round trip from sound to OSC: {trip.delay.median_ms:.1f} ms, "
            f"at worst {trip.delay.worst_ms:.1f}, jitter {trip.delay.jitter_ms:.1f}; "
            f"{trip.delay.count} of {trip.played} beeps heard",
            "bold",
        )
    yield from (Text(printable(note)) for note in summary.notes)


def _table(title: str, first: str, *others: str) -> Table:
    columns = (Column(name, justify="right") for name in others)
    return Table(
        first, *columns, title=title, title_justify="left", box=None, pad_edge=False, min_width=len(title)
    )


def _figures(timing: Timing | None, *names: str, decimals: int = 2) -> list[str]:
    return [f"{getattr(timing, name):.{decimals}f}" if timing else "-" for name in names]
