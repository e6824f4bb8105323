"""The table that `analyze --follow` prints without --json."""

from collections import defaultdict

from rich import box
from rich.table import Table

from hairpin.analysis.rehearsal import Rehearsal
from hairpin.cli.output import console
from hairpin.models.events import CueEvent
from hairpin.models.following.reference import Reference
from hairpin.system.text import printable


def print_cue_table(name: str, reference: Reference, rehearsal: Rehearsal, end_s: float) -> None:
    """A row for each cue of the piece, and one more for each time that it came again."""
    sent: dict[int, list[CueEvent]] = defaultdict(list)
    for event in rehearsal.cues:
        sent[event.number].append(event)
    fired = {event.number for event in rehearsal.cues if event.state == "fired"}
    reached_s = max((one.position for one in rehearsal.positions), default=None)
    extent = (
        "never found" if reached_s is None else f"followed to {reached_s:.2f} of {reference.duration_s:.2f} s"
    )
    count = f"{len(fired)} of {len(reference.cues)} cues fired" if reference.cues else "no cues"
    screen = console()
    screen.print(f"{printable(name)}: {count}, {extent}", style="bold", soft_wrap=True)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True, pad_edge=False)
    for heading in ("cue", "name", "reference", "take", "state"):
        table.add_column(
            heading, justify="left" if heading in ("name", "state") else "right", overflow="fold"
        )
    for number, cue in enumerate(reference.cues, 1):
        for at, state in [(f"{event.at:.2f}", str(event.state)) for event in sent[number]] or [
            ("", "not sent")
        ]:
            style = "" if state == "fired" else "yellow"
            table.add_row(str(number), printable(cue.name), f"{cue.time_s:.2f}", at, state, style=style)
    if reference.cues:
        screen.print(table)
    for start_s, until_s in rehearsal.stretches_s("lost", end_s):
        screen.print(f"lost from {start_s:.2f} to {until_s:.2f} s", style="yellow")
    screen.print()
