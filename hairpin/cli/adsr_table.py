"""`hairpin adsr` for the eye: the four values to type into a synthesiser."""

from rich import box
from rich.table import Table

from hairpin.cli.output import console
from hairpin.models.envelope.result import Adsr
from hairpin.system.text import printable

_HEADINGS = (
    "note\n",
    "partial\n",
    "pitch\nHz",
    "start\ns",
    "end\ns",
    "attack\nms",
    "decay\nms",
    "sustain\n0 to 1",
    "release\nms",
    "peak\ndB",
)


def print_table(name: str, found: list[Adsr]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in _HEADINGS:
        table.add_column(heading, justify="right", overflow="fold")
    for one in found:
        whole = one.partial == 0
        table.add_row(
            str(one.note) if whole else "",
            "whole" if whole else str(one.partial),
            "none" if one.frequency_hz is None else f"{one.frequency_hz:.0f}",
            f"{one.attack_start:.2f}",
            f"{one.release_end:.2f}",
            f"{one.attack_ms:.0f}",
            f"{one.decay_ms:.0f}",
            f"{one.sustain_level:.2f}",
            f"{one.release_ms:.0f}",
            f"{one.peak_db:.1f}",
            style="bold" if whole else None,
        )
    screen = console()
    screen.print(printable(name), soft_wrap=True)
    screen.print(table)
    screen.print()
