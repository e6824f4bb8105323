"""Teach a gesture from each pair of real takes, and try it on everything else.

python -m benchmarks.teach [slide|swell]
"""

import math
import sys
from collections import defaultdict
from itertools import combinations
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks import corpus
from hairpin import Processor
from hairpin.errors import HairpinError
from hairpin.files.vocabularies import Vocabulary, load_vocabulary
from hairpin.models.events import ProfileEvent
from hairpin.models.patterns.teaching.agreement import gesture_in
from hairpin.teaching.learning import learn_gesture
from hairpin.teaching.takes import Take
from hairpin.teaching.vocabulary_editor import VocabularyEditor

# A tempo is changed as on a tape, which also moves the pitch by 6 semitones. Each has a gain in dB.
TEMPI = {0.7: -18, 0.85: -6, 1.0: 0, 1.2: -24, 1.4: -12}
UNLIKE = (("glissando", "violin"), ("melody", ""), ("plain", ""))


class Study(NamedTuple):
    track: str
    takes: tuple[str, str]  # a set, and the instrument in it
    ramps: tuple[str, str]  # plain ramps, which must keep their label
    ramp_label: str
    pairs: slice


STUDIES = {
    "slide": Study("pitch", ("glissando", "trombone"), ("glissando", "violin"), "glissando", slice(None)),
    "swell": Study("loudness", ("swell", "bassoon"), ("swell", "trombone"), "crescendo", slice(0, None, 6)),
}


def load(track: str, name: str, instrument: str = "") -> list[Take]:
    chosen = [case for case in corpus.cases(name) if Path(case["file"]).name.startswith(instrument)]
    return [Take.of(case["file"], *corpus.audio(case), track) for case in chosen]


def hear(take: Take, vocabulary: Vocabulary, label: str, tempo: float = 1) -> dict[str, list[ProfileEvent]]:
    """The events with this label, by state."""
    processor = Processor(round(take.sample_rate * tempo), vocabulary=vocabulary)
    heard = defaultdict(list)
    for event in processor.process(take.samples * 10 ** (TEMPI[tempo] / 20)) + processor.flush():
        if isinstance(event, ProfileEvent) and event.label == label:
            heard[event.state].append(event)
    return heard


def ramp_times(takes: list[Take], vocabulary: Vocabulary, label: str) -> dict[str, tuple[float, float]]:
    """When each confirmed ramp was first started and first ended."""
    heard = {take.name: hear(take, vocabulary, label) for take in takes}
    return {name: (h["start"][0].at, h["end"][0].at) for name, h in heard.items() if h["end"]}


def run(name: str, study: Study, folder: Path) -> None:
    takes, ramps = load(study.track, *study.takes), load(study.track, *study.ramps)
    others = {" ".join(key).strip(): load(study.track, *key) for key in UNLIKE}
    before = ramp_times(ramps, load_vocabulary("default"), study.ramp_label)
    tried, false, shifts, lessons = defaultdict(list), defaultdict(list), [], 0
    for pair in list(combinations(takes, 2))[study.pairs]:
        editor = VocabularyEditor(folder / "taught.toml", name, study.track)
        try:
            learn_gesture(editor, name, study.track, pair)
        except HairpinError as error:
            print(f"refused: {error}")
            continue
        lessons += 1
        for take in (take for take in takes if all(take is not taught for taught in pair)):
            over_s = gesture_in(take.name, take.notes, study.track).moves[-1].end
            for tempo in TEMPI:
                heard = hear(take, editor.vocabulary, name, tempo)
                tried[tempo].append(over_s / tempo - heard["start"][0].at if heard["end"] else None)
        for key, unlike in others.items():
            false[key] += [len(hear(take, editor.vocabulary, name)["start"]) for take in unlike]
        after = ramp_times(ramps, editor.vocabulary, study.ramp_label)
        shifts += [(after[n][0] - before[n][0], after[n][1] - before[n][1]) for n in before if n in after]
    print(f"{name}: {lessons} lessons from {len(takes)} takes")
    for tempo, leads in tried.items():
        found = [lead for lead in leads if lead is not None]
        print(
            f"  tempo {tempo}: {len(found)}/{len(leads)} confirmed, "
            f"{sum(lead > 0 for lead in found)} started before the end, "
            f"median {1000 * median(found or [math.nan]):.0f} ms before"
        )
    for key, starts in false.items():
        print(f"  {key}: {sum(starts)} false starts in {len(starts)} hearings")
    print(f"  {study.ramp_label}: {len(shifts)}/{lessons * len(before)} still confirmed")
    for event, delays in zip(("start", "end"), zip(*shifts, strict=True), strict=True):
        print(
            f"    {event} later by: median {1000 * median(delays):.0f} ms, most {1000 * max(delays):.0f} ms"
        )


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        for chosen in sys.argv[1:] or STUDIES:
            run(chosen, STUDIES[chosen], Path(scratch))
