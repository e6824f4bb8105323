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
from hairpin.models.patterns.teaching.waves import waves_over
from hairpin.models.vocabulary.tracks import DETECTORS
from hairpin.teaching.takes import Take
from hairpin.teaching.vocabulary_editor import VocabularyEditor

BUILT_IN_LABELS = {"glissando", *DETECTORS["loudness"], *DETECTORS["pitch"]}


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
            if explanation := take.refusal_as_wave(track):
                raise HairpinError(explanation) from None
        raise


def _learn(editor: VocabularyEditor, name: str, track: str, takes: Sequence[Take]) -> list[Trial]:
    for take in takes:
        if explanation := take.refusal_as_hidden(track):
            raise HairpinError(explanation)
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
            + _advice(takes[0], gestures[0], editor.vocabulary, track)
            + "".join(f"\n    {trial.describe(track)}" for trial in trials)
        )
    return trials


def _advice(take: Take, gesture: Gesture, vocabulary: Vocabulary, track: str) -> str:
    """What stands in the gesture's way in this take."""
    for wave in waves_over(gesture, take.events()):
        if wave.track == track:
            return f"A {wave.label} can't be taught, and this one hides any other move. Play without it."
    start, end = gesture.moves[0].start, gesture.moves[-1].end
    labels = dict.fromkeys(
        event.label
        for event in take.events(vocabulary)
        if isinstance(event, ProfileEvent) and (event.track, event.state) == (track, "end")
        if event.start < end and start < event.end
    )
    heard = f"is heard as {' and '.join(f'`{label}`' for label in labels)}" if labels else "gets no label"
    if rivals := [label for label in labels if label not in BUILT_IN_LABELS]:
        return f"In {take.name} it {heard}. Play it less like `{rivals[0]}`, or teach it to another file."
    return f"In {take.name} it {heard}. Even moves on one held note are the easiest to tell from that."


def _try(take: Take, gesture: Gesture, vocabulary: Vocabulary, name: str, track: str) -> Trial:
    events = take.events(vocabulary)
    recognised = any(
        isinstance(event, ProfileEvent) and (event.track, event.label, event.state) == (track, name, "end")
        for event in events
    )
    return Trial(take.name, gesture, recognised, place_of(gesture, events))
