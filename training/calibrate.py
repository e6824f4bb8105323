"""Set each cue's `start_odds`, so that `confidence` at `start` is the share of starts that are confirmed.

    python -m training.calibrate

The starts are those of the fit performances, replayed at other speeds and in other rooms than in training.
"""

from collections import defaultdict

import numpy as np
import tomlkit
from scipy.optimize import brentq

from hairpin import Processor
from hairpin.files.vocabularies import BUILT_IN_FOLDER
from hairpin.models.segmental.open_profile import WHOLE_CUE_ODDS
from hairpin.models.segmental.vocabulary import cue_label
from training.material import recordings, stage
from training.material.take import RATE, Take

DEFAULT = BUILT_IN_FOLDER / "default.toml"
SEED, REPLAYS = 12, 3
DOUBT = 2  # starts either way that are added to the count, so that a rare label is never certain

Starts = dict[
    tuple[str, str], list[tuple[float, bool]]
]  # by track and label: the confidence, and if confirmed


def gather_starts() -> Starts:
    random, starts = np.random.default_rng(SEED), defaultdict(list)
    takes = [recordings.performance(case) for case in recordings.fit_cases()[0] if case["set"] != "pluck"]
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
    """What the odds must be multiplied by. A start that would count already has a confidence of its own."""
    unsure = [start for start in starts if start[0] < WHOLE_CUE_ODDS / (1 + WHOLE_CUE_ODDS) - 0.001]
    chances, confirmed = np.array([*unsure, *[(0.5, False), (0.5, True)] * DOUBT]).T
    odds = chances / (1 - chances)
    return brentq(lambda factor: np.sum(factor * odds / (1 + factor * odds) - confirmed), 1e-4, 1e4)


def main() -> None:
    starts, document = gather_starts(), tomlkit.parse(DEFAULT.read_text())
    for track, written in document["tracks"].items():
        for name, cue in written["cues"].items():
            own = starts[track, cue_label(name)]
            cue["start_odds"] = float(f"{cue['start_odds'] * odds_factor(own):.2g}")
            print(f"{track} {name}: {sum(kept for _, kept in own)} of {len(own)} confirmed")
    DEFAULT.write_text(tomlkit.dumps(document))


if __name__ == "__main__":
    main()
