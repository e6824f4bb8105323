"""From takes to a profile in a vocabulary file, tried on those very takes before it is saved."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from hairpin.errors import HairpinError, UsageError
from hairpin.files.vocabularies import Vocabulary
from hairpin.models.events import ProfileEvent
from hairpin.models.patterns.teaching.agreement import describe, shared_gesture
from hairpin.models.patterns.teaching.cuts import mark_cuts
from hairpin.models.patterns.teaching.gesture import Gesture
from hairpin.models.patterns.teaching.place import Place, place_of
from hairpin.models.patterns.teaching.profile import needed_latency_cap_s, write_profile
from hairpin.models.patterns.teaching.waves import explain_wave, waves_over
from hairpin.teaching.takes import Take
from hairpin.teaching.vocabulary_editor import VocabularyEditor


class Trial(NamedTuple):
    take: str
    gesture: Gesture
    recognised: bool
    place: Place

    def describe(self, track: str) -> str:
        return f"{self.take}: {describe(self.gesture, track)}, on {self.place}"


def learn_gesture(editor: VocabularyEditor, name: str, track: str, takes: Sequence[Take]) -> list[Trial]:
    """Afterwards `editor.vocabulary` has the profile."""
    try:
        return _learn(editor, name, track, takes)
    except UsageError:
        raise
    except HairpinError:
        for take in takes:
            if explanation := explain_wave(take.name, take.notes, take.events(), track):
                raise HairpinError(explanation) from None
        raise


def _learn(editor: VocabularyEditor, name: str, track: str, takes: Sequence[Take]) -> list[Trial]:
    by_take = shared_gesture({take.name: take.notes for take in takes}, track)
    by_take = {take.name: mark_cuts(by_take[take.name], take.samples, take.sample_rate) for take in takes}
    gestures = list(by_take.values())
    heard = [f"{Path(take).name}: {describe(gesture, track)}" for take, gesture in by_take.items()]
    remarks = [
        f"{name}, as taught. A move is several lines in a row, and the ranges are those of one line.",
        *heard,
    ]
    editor.add(write_profile(name, track, gestures), remarks, needed_latency_cap_s(gestures))
    trials = [_try(take, by_take[take.name], editor.vocabulary, name, track) for take in takes]
    if not any(trial.recognised for trial in trials):
        raise HairpinError(
            f"`{name}` would not be recognised in its own takes, so nothing was saved. "
            + _advice(takes[0], gestures[0], track)
            + "".join(f"\n    {trial.describe(track)}" for trial in trials)
        )
    return trials


def _advice(take: Take, gesture: Gesture, track: str) -> str:
    for wave in waves_over(gesture, take.events()):
        if wave.track == track:
            return f"A {wave.label} can't be taught, and this one hides any other move. Play without it."
    return "Play it larger and smoother, on one note, and unlike the file's other gestures."


def _try(take: Take, gesture: Gesture, vocabulary: Vocabulary, name: str, track: str) -> Trial:
    events = take.events(vocabulary)
    recognised = any(
        isinstance(event, ProfileEvent) and (event.track, event.label, event.state) == (track, name, "end")
        for event in events
    )
    return Trial(take.name, gesture, recognised, place_of(gesture, events))
