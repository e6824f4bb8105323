"""The table that `analyze` prints without --json."""

from collections import defaultdict

from rich import box
from rich.table import Table

from hairpin.analysis.spans import ADSR_TRACK, NOTE_TRACK, Span
from hairpin.cli.output import console
from hairpin.models.notes.pitch_names import in_ascii
from hairpin.stream.monitor.lines import describe_pace
from hairpin.system.text import printable


def print_table(
    name: str, to_s: float, spans: list[Span], channels: tuple[int, ...], from_s: float | None = None
) -> None:
    """A row for each note and each profile, in the order of their starts."""
    notes: dict[tuple[int, int | None], list[Span]] = defaultdict(list)
    for span in spans:
        if span.track == ADSR_TRACK:
            notes[span.channel, span.note].append(span)
    pitches = {span.note: span.amount_text() for span in spans if span.track == NOTE_TRACK}
    gestures = sum(span.is_profile and span.label != "steady" for span in spans)
    extent = f"{to_s:.2f} s" if from_s is None else f"{from_s:.2f} to {to_s:.2f} s"
    summary = f"{extent}, {_counted(len(notes), 'note')}, {_counted(gestures, 'gesture')}"
    screen = console()
    screen.print(f"{printable(name)}: {summary}", style="bold", soft_wrap=True)
    if not spans:
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True, pad_edge=False)
    shown = slice(0 if len(channels) > 1 else 1, None)
    for heading in ("ch", "start", "end", "track", "label", "amount", "told")[shown]:
        table.add_column(
            heading, justify="left" if heading in ("track", "label") else "right", overflow="fold"
        )
    for span in spans:
        if span.is_profile:
            pace = describe_pace(span.track, span.label, span.amount, span.end - span.start)
            cells = (
                span.end,
                span.track,
                printable(f"{span.label_text()} {pace}".rstrip()),
                span.amount_text(),
                "" if span.label == "steady" else f"{span.told_after_s:+.2f}",
            )
            style = "dim" if span.label == "steady" else "bold"
        elif span is (phases := notes[span.channel, span.note])[0]:
            labels, pitch = " ".join(phase.label for phase in phases), pitches.get(span.note, "")
            pitch = in_ascii(pitch) if screen.options.ascii_only else pitch
            cells = (phases[-1].end, f"note {span.note}", labels, pitch, "")
            style = ""
        else:
            continue
        row = (str(span.channel), f"{span.start:.2f}", f"{cells[0]:.2f}", *cells[1:])
        table.add_row(*row[shown], style=style)
    screen.print(table)
    screen.print()


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
