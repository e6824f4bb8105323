"""Draw the bench's results."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullLocator

from hairpin.bench.results import Results, Timing
from hairpin.plots.canvas import house_style, picture
from hairpin.plots.palette import BLUE, GREEN, GREY, INK, ORANGE, RED
from hairpin.system.text import printable

_CURVES = (("median", "median_ms", BLUE), ("99%", "p99_ms", ORANGE), ("worst", "worst_ms", GREY))


@house_style()
def draw_bench(results: Results, suffix: str) -> bytes:
    figure = Figure(figsize=(11, 7), layout="constrained")
    axes = figure.subplot_mosaic([["events", "compute"], ["events", "to_osc"]])
    _draw_events(axes["events"], results)
    _draw_blocks(axes["compute"], results, [block.compute for block in results.blocks])
    axes["compute"].set_title("Compute time a block", loc="left")
    axes["compute"].legend(frameon=False, ncols=2, loc="upper left")
    _draw_blocks(axes["to_osc"], results, [block.to_osc for block in results.blocks])
    axes["to_osc"].set_title("From a block's arrival to an OSC receiver", loc="left")
    _mark_dropouts(axes["to_osc"], results)

    summary, trip = results.summary, results.round_trip
    title = f"{printable(summary.device or 'No device')}, {summary.sample_rate} Hz"
    if trip and trip.delay:
        title += f": {trip.delay.median_ms:.1f} ms from sound to OSC"
    figure.suptitle(title, weight="bold")
    return picture(figure, suffix)


def _draw_events(axes: Axes, results: Results) -> None:
    for row, event in enumerate(results.events):
        if event.delay is None:
            axes.text(0, row, " not heard", va="center", color=RED)
            continue
        axes.barh(row, event.delay.median_ms, color=GREY if event.event.endswith(" end") else BLUE)
        axes.plot(event.delay.worst_ms, row, "|", color=INK, markersize=10)
    axes.set_yticks(range(len(results.events)), [event.event for event in results.events])
    axes.set_ylim(len(results.events) - 0.4, -0.6)
    axes.set_xlabel("ms after the true moment (bar: median, stroke: worst)")
    axes.set_title("Algorithmic delay", loc="left")


def _draw_blocks(axes: Axes, results: Results, timings: list[Timing | None]) -> None:
    sizes = [block.frames for block in results.blocks]
    axes.plot(sizes, [block.deadline_ms for block in results.blocks], "--", color=RED, label="deadline")
    for label, name, colour in _CURVES:
        figures = [getattr(timing, name) if timing else float("nan") for timing in timings]
        axes.plot(sizes, figures, "o-", color=colour, label=label, markersize=4)
    if safe := results.summary.smallest_safe_block:
        axes.axvspan(safe, sizes[-1], color=GREEN, alpha=0.08, linewidth=0, label="safe")
    axes.set(xscale="log", yscale="log", xlabel="frames a block", ylabel="ms")
    axes.set_xticks(sizes, map(str, sizes))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.margins(y=0.25)


def _mark_dropouts(axes: Axes, results: Results) -> None:
    for block in results.blocks:
        if block.dropouts:
            text, top = f"{block.dropouts}\ndropouts", axes.get_xaxis_transform()
            axes.text(block.frames, 1, text, color=RED, size="small", transform=top, ha="center", va="top")
