"""A vocabulary's profiles, one by one, for listing and drawing."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import msgspec

from hairpin.files.vocabularies import Vocabulary
from hairpin.models.vocabulary.pattern import Topology, parse_pattern
from hairpin.models.vocabulary.schema import Primitive, Profile


class Entry(NamedTuple):
    track: str
    name: str
    profile: Profile
    topology: Topology
    primitives: dict[str, Primitive]  # those that its pattern names
    has_detector: bool  # the network reports it, and the pattern is only a rival to the others

    @property
    def label(self) -> str | None:
        return None if self.profile.silent else self.profile.label or self.name

    @property
    def address(self) -> str | None:
        return self.label and f"/hairpin/{self.track}/{self.label}"

    def as_dict(self) -> dict[str, Any]:
        """With the keys of the file, but for those left at their defaults."""
        names = {
            "track": self.track,
            "profile": self.name,
            "label": self.label,
            "address": self.address,
            "cued": self.has_detector,
        }
        return (
            names | msgspec.to_builtins(self.profile) | {"primitives": msgspec.to_builtins(self.primitives)}
        )


def list_entries(vocabulary: Vocabulary) -> list[Entry]:
    """Track by track, with the silent ones last."""
    entries = []
    for track, written in vocabulary.tracks.items():
        for name, profile in sorted(written.profiles.items(), key=lambda item: item[1].silent):
            topology = parse_pattern(profile.pattern)
            primitives = {used: written.primitives[used] for used in topology.primitives}
            entries.append(Entry(track, name, profile, topology, primitives, written.has_detector(name)))
    return entries


def oddities(vocabulary: Vocabulary) -> Iterator[str]:
    """What is allowed, but seldom meant."""
    entries = list_entries(vocabulary)
    for track, written in vocabulary.tracks.items():
        used = {name: p for entry in entries if entry.track == track for name, p in entry.primitives.items()}
        for name in written.primitives:
            if name not in used:
                yield f"`tracks.{track}.primitives.{name}` is in no pattern. Use it or remove it."
        if used and all(primitive.shape != "rest" for primitive in used.values()):
            yield f'`tracks.{track}` would hear gestures in silence. Add a silent profile of shape = "rest".'
