"""From takes to a profile in the notebook, tried on those very takes before it is saved."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from hairpin.errors import HairpinError
from hairpin.files.vocabularies import Vocabulary
from hairpin.models.events import ProfileEvent
from hairpin.models.teaching.agreement import describe, shared_gesture
from hairpin.models.teaching.cuts import mark_cuts
from hairpin.models.teaching.gesture import Gesture
from hairpin.models.teaching.place import Place, place_of
from hairpin.models.teaching.profile import needed_latency_cap_s, write_profile
from hairpin.teaching.notebook import Notebook
from hairpin.teaching.takes import Take


class Trial(NamedTuple):
    take: str
    gesture: Gesture
    recognised: bool
    place: Place

    def describe(self, track: str) -> str:
        return f"{self.take}: {describe(self.gesture, track)}, on {self.place}"


def give_lesson(notebook: Notebook, name: str, track: str, takes: Sequence[Take]) -> list[Trial]:
    """Afterwards `notebook.vocabulary` has the profile."""
    by_take = shared_gesture({take.name: take.notes for take in takes}, track)
    by_take = {take.name: mark_cuts(by_take[take.name], take.samples, take.sample_rate) for take in takes}
    gestures = list(by_take.values())
    heard = [f"{Path(take).name}: {describe(gesture, track)}" for take, gesture in by_take.items()]
    remarks = [
        f"{name}, as taught. A move is several lines in a row, and the ranges are those of one line.",
        *heard,
    ]
    notebook.add(write_profile(name, track, gestures), remarks, needed_latency_cap_s(gestures))
    trials = [_try(take, by_take[take.name], notebook.vocabulary, name, track) for take in takes]
    if not any(trial.recognised for trial in trials):
        raise HairpinError(
            f"`{name}` would not be recognised in its own takes, so nothing was saved. Play it larger and "
            "smoother, on one note, and unlike the file's other gestures."
            + "".join(f"\n    {trial.describe(track)}" for trial in trials)
        )
    return trials


def _try(take: Take, gesture: Gesture, vocabulary: Vocabulary, name: str, track: str) -> Trial:
    events = take.events(vocabulary)
    recognised = any(
        isinstance(event, ProfileEvent) and (event.track, event.label, event.state) == (track, name, "end")
        for event in events
    )
    return Trial(take.name, gesture, recognised, place_of(gesture, events))
