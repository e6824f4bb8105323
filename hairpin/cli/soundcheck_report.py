"""What `soundcheck` prints about a channel."""

import math
import sys

from hairpin.cli.output import print_json, print_warning
from hairpin.models.notes.pitch_ranges import PitchRange
from hairpin.soundcheck.advice import Advice
from hairpin.soundcheck.findings import Findings, Playing


def print_channel(found: Findings, instrument: str | None, advice: list[Advice], *, as_json: bool) -> None:
    if found.playing:
        (_print_row if as_json else _print_summary)(found, found.playing, instrument)
    sys.stdout.flush()  # in a log of both outputs, the warnings follow their channel
    for topic, detail in advice:
        print_warning(detail)
        if as_json:
            print_json({"kind": "warning", "channel": found.channel, "topic": topic, "detail": detail})


def _print_summary(found: Findings, playing: Playing, instrument: str | None) -> None:
    levels = {"room": found.room_db, "gate": playing.gate_db, "pp": playing.pp_db, "ff": playing.ff_db}
    listed = ", ".join(f"{name} {level_db:.0f}" for name, level_db in levels.items())
    print(f"Channel {found.channel}")
    print(f"  levels   {listed}, peak {round(_peak_db(found))} dBFS")
    print(
        f"  pitches  played {playing.heard_range}, range {instrument or playing.pitch_range or 'unchanged'}"
    )


def _print_row(found: Findings, playing: Playing, instrument: str | None) -> None:
    pitch_range = PitchRange.parse(instrument) if instrument else playing.pitch_range
    print_json(
        {
            "kind": "channel",
            "channel": found.channel,
            "room_db": round(found.room_db, 1),
            "gate_db": playing.gate_db,
            "pp_db": playing.pp_db,
            "ff_db": playing.ff_db,
            "peak_db": round(_peak_db(found), 1),
            "lowest_played": playing.heard_range.lowest,
            "highest_played": playing.heard_range.highest,
            "range": pitch_range and str(pitch_range),
        }
    )


def _peak_db(found: Findings) -> float:
    return 20 * math.log10(found.peak)
