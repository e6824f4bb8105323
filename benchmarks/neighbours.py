"""How well two channels keep their players apart, on real lines that nothing was fitted on.

python -m benchmarks.neighbours
"""

import numpy as np
from scipy.signal import fftconvolve

from benchmarks.corpus import RECORDINGS
from hairpin import Processor
from training.material import recordings
from training.material.take import RATE, Floats, gain

SETS, LINES_A_SET, SECONDS = ("played", "chorale", "plucked", "sung"), 5, 12
DISTANCE_S, WET_DB, HISS_DB = 0.006, -5.0, -90.0
SAME_ONSET_S = 0.05
LEAK_DB = 25.0  # under the soft player, in that player's own microphone


def lines() -> list[Floats]:
    cases = RECORDINGS.music("check")
    chosen = [case for name in SETS for case in [c for c in cases if c["set"] == name][:LINES_A_SET]]
    cuts = (recordings.read(case["path"])[: SECONDS * RATE] for case in chosen)
    return [np.pad(cut / abs(cut).max() / 2, (RATE // 2, (SECONDS + 1) * RATE - len(cut))) for cut in cuts]


def from_afar(line: Floats, room: Floats, under_db: float) -> Floats:
    direct = np.pad(line, (round(DISTANCE_S * RATE), 0))[: len(line)]
    wet = fftconvolve(direct, room[abs(room).argmax() + RATE // 200 :])[: len(line)]
    sound = direct + wet * direct.std() / wet.std() * gain(WET_DB)
    return sound * line.std() / sound.std() * gain(-under_db)


def attacks_s(*sounds: Floats) -> np.ndarray:
    """Of the last channel."""
    block = np.stack(sounds, 1)
    block = block + np.random.default_rng(0).normal(0, gain(HISS_DB), block.shape)
    processor = Processor(RATE, channels=range(1, len(sounds) + 1))
    events = [event for event in processor.process(block) if event.channel == len(sounds)]
    return np.array([event.start for event in events if event.kind == "phase" and event.phase == "attack"])


def main() -> None:
    played = lines()
    rooms = [case for role in ("fit", "check") for case in RECORDINGS.music(role) if case["set"] == "room"]
    rooms = [recordings.read(rooms[index % len(rooms)]["path"]) for index in range(len(played))]
    alone = [attacks_s(line) for line in played]
    total = sum(map(len, alone))
    for under_db in 12, 20, 30:
        pairs = zip(played, rooms, strict=True)
        stray = sum(len(attacks_s(line, from_afar(line, room, under_db))) for line, room in pairs)
        print(f"bleed {under_db} dB down: {100 * stray / total:.1f} stray attacks for 100 notes")
    for under_db in 0, 12, 24:
        kept = 0
        for index, line in enumerate(played):
            other = played[index - LINES_A_SET]
            found = attacks_s(other, (line + from_afar(other, rooms[index], LEAK_DB)) * gain(-under_db))
            kept += sum(np.any(abs(found - start) < SAME_ONSET_S) for start in alone[index])
        print(f"a second player {under_db} dB down: {100 * kept / total:.1f}% of the notes kept")


if __name__ == "__main__":
    main()
