"""What following costs a note with a long reference, and whether its memory grows during a concert.

    python -m benchmarks.following [--notes 10000] [--hours 1]

The player strays in pitch and time, leaves notes out and jumps, and every tenth note is a cue. A note's
cost is the CPU time of its `on`, its `off` and the clock between them.
The exit status is 1 if a target is missed.
"""

import argparse
import sys
import time
import tracemalloc
from collections.abc import Iterator

import numpy as np

from benchmarks.markdown import print_head, print_row
from hairpin.models.following.follower import Follower
from hairpin.models.following.reference import Cue, Note, Reference
from hairpin.models.reports import NoteReport

RATE = 48_000
TARGET_MS = 1.0
GROWTH_TARGET_KB = 50  # the paths' arrays vary a little in size from note to note
JUMP_SHARE, MISSED_SHARE, WRONG_SHARE = 0.002, 0.03, 0.03


def made_up_piece(count: int, seed: int) -> Reference:
    rng = np.random.default_rng(seed)
    pitches = 55 + np.abs(np.cumsum(rng.choice([-5, -3, -2, -1, 1, 2, 4, 5], count)) % 60 - 30)
    lengths_s = rng.choice([0.125, 0.25, 0.25, 0.5, 0.75], count)
    ends_s = np.cumsum(lengths_s)
    notes = [Note(*row) for row in np.column_stack([ends_s - lengths_s, ends_s, pitches]).tolist()]
    return Reference(notes, [Cue(note.start_s, "") for note in notes[::10]])


def concert(piece: Reference, seconds: float) -> Iterator[tuple[NoteReport, NoteReport]]:
    rng, index, start_s = np.random.default_rng(0), 0, 1.0
    while start_s < seconds:
        note = piece.notes[index % len(piece.notes)]
        end_s = start_s + (note.end_s - note.start_s) * rng.lognormal(0, 0.1)
        pitch = note.midi_pitch + rng.normal(0, 3 if rng.random() < WRONG_SHARE else 0.15)
        if rng.random() > MISSED_SHARE:
            yield (
                NoteReport(round((start_s + 0.04) * RATE), 1, "on", start_s, None, pitch + 0.2, 64),
                NoteReport(round(end_s * RATE), 1, "off", start_s, end_s, pitch, 64),
            )
        index, start_s = index + 1, end_s
        if rng.random() < JUMP_SHARE:
            index, start_s = index + int(rng.integers(-200, 200)), start_s + 2


def costs_ms(piece: Reference, played: Reference, seconds: float) -> tuple[np.ndarray, float]:
    """Of each note, and the share of the notes that were followed."""
    follower, costs, followed = Follower(piece, RATE), [], 0
    for on, off in concert(played, seconds):
        began = time.process_time()
        follower.hear(on)
        follower.hear(off)
        costs.append(time.process_time() - began)
        followed += follower.position.state == "following"
    return 1000 * np.array(costs), followed / len(costs)


def growth_kb(piece: Reference, seconds: float) -> float:
    """Of all that Python and numpy hold, from a tenth of the way through to the end."""
    follower, early = Follower(piece, RATE), 0
    tracemalloc.start()
    for on, off in concert(piece, seconds):
        follower.hear(on)
        follower.hear(off)
        if not early and on.start > seconds / 10:
            early = tracemalloc.get_traced_memory()[0]
    late = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return (late - early) / 1000


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--notes", type=int, default=10_000)
    parser.add_argument("--hours", type=float, default=1.0)
    options = parser.parse_args()
    piece, seconds, means_ms = made_up_piece(options.notes, 1), 3600 * options.hours, []
    print_head("playing", "notes", "followed", "mean ms", "99th percentile ms")
    for name, played in ("the piece", piece), ("other music", made_up_piece(options.notes, 2)):
        costs, followed = costs_ms(piece, played, seconds)
        means_ms.append(costs.mean())
        print_row(
            [name, len(costs), f"{followed:.1%}", f"{costs.mean():.2f}", f"{np.percentile(costs, 99):.2f}"]
        )
    grown_kb = growth_kb(piece, seconds)
    print(f"\nMemory grew by {grown_kb:.1f} kB.")
    return max(means_ms) < TARGET_MS and grown_kb < GROWTH_TARGET_KB


if __name__ == "__main__":
    sys.exit(not main())
