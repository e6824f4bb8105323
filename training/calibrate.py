"""Set each detector's `start_odds`, so that `confidence` at `start` is the share that is confirmed.

    python -m training.calibrate RECORDINGS

The starts are those of the fit performances, replayed at other speeds and in other rooms than in training.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
import tomlkit
from scipy.optimize import brentq

from hairpin import Processor
from hairpin.files.vocabularies import BUILT_IN_FOLDER
from hairpin.models.decoding.open_profile import SUREST_ODDS
from hairpin.models.vocabulary.schema import detector_label
from training.material import recordings, stage
from training.material.take import RATE, Take

DEFAULT = BUILT_IN_FOLDER / "default.toml"
SEED, REPLAYS = 12, 3
DOUBT = 2  # starts either way that are added to the count, so that a rare label is never certain

Starts = dict[
    tuple[str, str], list[tuple[float, bool]]
]  # by track and label: the confidence, and if confirmed


def gather_starts(sources: recordings.Recordings) -> Starts:
    random, starts = np.random.default_rng(SEED), defaultdict(list)
    takes = [recordings.performance(case) for case in sources.fit()[0] if case["set"] != "pluck"]
    for take in takes * REPLAYS:
        events = _hear(stage.on_stage(stage.replayed(take, random, 2, take.seconds * 2), random, takes))
        confirmed = {event.id for event in events if event.state == "end"}
        for event in events:
            if event.state == "start":
                starts[event.track, event.label].append((event.confidence, event.id in confirmed))
    return starts


def _hear(take: Take) -> list:
    processor = Processor(RATE)
    return [event for event in processor.process(take.samples) + processor.flush() if event.kind == "profile"]


def odds_factor(starts: list[tuple[float, bool]]) -> float:
    """What the odds must be multiplied by. The surest starts are at a ceiling, which no factor moves."""
    unsure = [start for start in starts if start[0] < SUREST_ODDS / (1 + SUREST_ODDS) - 0.001]
    probabilities, confirmed = np.array([*unsure, *[(0.5, False), (0.5, True)] * DOUBT]).T
    odds = probabilities / (1 - probabilities)
    return brentq(lambda factor: np.sum(factor * odds / (1 + factor * odds) - confirmed), 1e-4, 1e4)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("recordings", type=Path)
    sources = recordings.Recordings(parser.parse_args().recordings)
    starts, document = gather_starts(sources), tomlkit.parse(DEFAULT.read_text())
    for track, written in document["tracks"].items():
        for name, detector in written["detectors"].items():
            own = starts[track, detector_label(name)]
            detector["start_odds"] = float(f"{detector['start_odds'] * odds_factor(own):.2g}")
            print(f"{track} {name}: {sum(kept for _, kept in own)} of {len(own)} confirmed")
    DEFAULT.write_text(tomlkit.dumps(document))


if __name__ == "__main__":
    main()
