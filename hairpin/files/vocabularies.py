"""Find a vocabulary by name or path, follow what it extends, and compile it."""

import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from hairpin.errors import HairpinError
from hairpin.files.toml.reader import as_struct, read_document
from hairpin.models.vocabulary.checks import VocabularyError
from hairpin.models.vocabulary.grammar import Grammar, compile_track
from hairpin.models.vocabulary.schema import FORMAT_VERSION, TrackVocabulary, VocabularyFile
from hairpin.system.text import suggest

BUILT_IN_FOLDER = Path(__file__).parent.parent / "vocabularies"
BUILT_IN = ("default", "bloit2010")
MAX_INHERITANCE_DEPTH = 8
_EARLIER_DETECTOR_KEYS = {"evidence": "log_odds", "start_chance": "start_probability"}


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """A checked vocabulary, ready for a Processor."""

    name: str
    tracks: dict[str, TrackVocabulary]
    grammars: tuple[Grammar, ...]
    latency_cap_s: float | None = None  # what its longest gesture needs


def load_vocabulary(name_or_path: str | os.PathLike[str]) -> Vocabulary:
    """`default`, `bloit2010` or a TOML file. Raises HairpinError naming the file, the key and the fix."""
    if name_or_path in BUILT_IN:
        return _load_built_in(str(name_or_path))
    path = Path(name_or_path)
    if not path.suffix and not os.path.exists(path):  # noqa: PTH110, as Path.exists raises on odd names
        fix = f"{suggest(str(name_or_path), BUILT_IN)} For your own, give the path of its TOML file."
        raise HairpinError(f"There is no vocabulary called {name_or_path}. {fix}")
    return build_vocabulary(path, as_vocabulary_file(path, read_document(path)))


@cache
def _load_built_in(name: str) -> Vocabulary:
    return load_vocabulary(BUILT_IN_FOLDER / f"{name}.toml")


def as_vocabulary_file(path: Path, document: dict[str, Any]) -> VocabularyFile:
    """Check a file's parsed TOML. The keys of earlier releases stand for today's."""
    for name, track in _tables(document.get("tracks")):
        _rename(path, f"tracks.{name}", track, "cues", "detectors")
        for detector_name, detector in _tables(track.get("detectors")):
            for old, new in _EARLIER_DETECTOR_KEYS.items():
                _rename(path, f"tracks.{name}.detectors.{detector_name}", detector, old, new)
    return as_struct(path, document, VocabularyFile, FORMAT_VERSION)


def _tables(parent: object) -> list[tuple[str, dict[str, Any]]]:
    """Whatever is no table is left for the schema to refuse."""
    return [item for item in parent.items() if isinstance(item[1], dict)] if isinstance(parent, dict) else []


def _rename(path: Path, key: str, table: dict[str, Any], old: str, new: str) -> None:
    if old in table and new in table:
        raise HairpinError(
            f"{path}: `{key}` has both `{old}` and its present name `{new}`. Use only `{new}`."
        )
    if old in table:
        table[new] = table.pop(old)


def build_vocabulary(path: Path, written: VocabularyFile) -> Vocabulary:
    """Compile `written` as if it had been read from `path`."""
    lineage = _lineage(path, written)
    tracks: dict[str, TrackVocabulary] = {}
    for _, ancestor in reversed(lineage):
        for name, track in ancestor.tracks.items():
            tracks[name] = tracks.get(name, TrackVocabulary()).extended_by(track)
    if not tracks:
        raise HairpinError(f'{path} defines no track. Add `extends = "default"`, or a [tracks.pitch] table.')
    cap_s = next((ancestor.latency_cap_s for _, ancestor in lineage if ancestor.latency_cap_s), None)
    try:
        grammars = tuple(grammar for item in tracks.items() for grammar in compile_track(*item))
        return Vocabulary(path.stem, tracks, grammars, cap_s)
    except VocabularyError as error:
        culprit = next((file for file, ancestor in lineage if _defines(ancestor, error.key)), path)
        raise HairpinError(f"{culprit}: {error}") from None


def _lineage(path: Path, written: VocabularyFile) -> list[tuple[Path, VocabularyFile]]:
    lineage = [(path, written)]
    while (parent := written.extends) is not None:
        child = path
        path = BUILT_IN_FOLDER / f"{parent}.toml" if parent in BUILT_IN else child.parent / parent
        if not os.path.isfile(path):  # noqa: PTH113
            fix = f"{suggest(parent, BUILT_IN)} A file is looked for in this one's folder"
            raise HairpinError(f"{child}: `extends` names {parent}, which does not exist. {fix}.")
        if any(path.resolve() == earlier.resolve() for earlier, _ in lineage):
            raise HairpinError(f"{child}: `extends` leads back to {path}. Make one of them extend default.")
        if len(lineage) > MAX_INHERITANCE_DEPTH:
            raise HairpinError(
                f"{child}: `extends` goes over {MAX_INHERITANCE_DEPTH} files deep. Merge some."
            )
        written = as_vocabulary_file(path, read_document(path))
        lineage.append((path, written))
    return lineage


def _defines(written: VocabularyFile, key: str) -> bool:
    return any(
        f"{key}.".startswith(f"tracks.{track_name}.{kind}.{name}.")
        for track_name, track in written.tracks.items()
        for kind, names in (
            ("primitives", track.primitives),
            ("profiles", track.profiles),
            ("detectors", track.detectors),
        )
        for name in names
    )
