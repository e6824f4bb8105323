"""The vocabulary file that taught gestures are added to."""

import textwrap
import tomllib
from collections.abc import Sequence
from pathlib import Path

import msgspec

from hairpin.errors import HairpinError, UsageError
from hairpin.files.toml.editing import Key, comment_out, set_at_top, table_text, text_to_edit, write_text
from hairpin.files.toml.reader import read_document
from hairpin.files.vocabularies import Vocabulary, as_vocabulary_file, build_vocabulary
from hairpin.models.patterns.teaching.profile import BACKGROUND
from hairpin.models.vocabulary.checks import label_problem
from hairpin.models.vocabulary.pattern import parse_pattern
from hairpin.models.vocabulary.schema import FORMAT_VERSION, TrackVocabulary, VocabularyFile
from hairpin.stream.processor import DEFAULT_LATENCY_CAP_S
from hairpin.system.text import printable

_FIRST_LINES = f'version = {FORMAT_VERSION}\nextends = "default"\n'
_COMMENT_COLUMNS = 100


class VocabularyEditor:
    """Reads and checks the file, if there is one. Only `save` changes it."""

    def __init__(self, path: Path, name: str, track: str) -> None:
        self._path, self._name, self._track = path, name, track
        if problem := label_problem(name):
            raise UsageError(f"The name `{name}` {problem}.")
        self._text = text_to_edit(path)
        if self._text.strip():
            written = as_vocabulary_file(path, read_document(path))
        else:
            self._text, written = _FIRST_LINES, VocabularyFile(extends="default")
        self.vocabulary: Vocabulary = build_vocabulary(path, written)
        self._own = written.tracks.get(track, TrackVocabulary())
        self._whole = self.vocabulary.tracks.get(track, TrackVocabulary())
        self.earlier_latency_cap_s = self.latency_cap_s
        self.replaces = name in self._own.profiles
        inherited = {n: p for n, p in self._whole.profiles.items() if n not in self._own.profiles}
        if any(name in (known, profile.label) for known, profile in inherited.items()):
            raise UsageError(
                f"{written.extends} already has a `{name}` on the {track} track. Choose another name."
            )

    @property
    def latency_cap_s(self) -> float:
        return self.vocabulary.latency_cap_s or DEFAULT_LATENCY_CAP_S

    def add(self, taught: TrackVocabulary, remarks: Sequence[str], latency_cap_s: float) -> None:
        """Append the taught profile. An earlier profile of its name stays, as a comment."""
        spare = self._spare_primitives()
        if taken := set(taught.primitives) & (set(self._whole.primitives) - spare):
            raise UsageError(f"{self._path} already uses the primitive `{min(taken)}`. Choose another name.")
        retired = [self._key("profiles", self._name), *(self._key("primitives", name) for name in spare)]
        text = comment_out(self._text, retired).rstrip("\n") + "\n"
        if latency_cap_s > self.latency_cap_s:
            text = set_at_top(text, "latency_cap_s", latency_cap_s, f"time enough to hear {self._name} out")
        if not self._whole.profiles:
            text += self._section(BACKGROUND, [f"Everything on the {self._track} track that is no gesture."])
        text += self._section(taught, remarks)
        try:
            document = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            raise HairpinError(
                f"{self._path} has its {self._track} track in {{braces}}, to which nothing can be added. "
                f"Write [tracks.{self._track}.primitives] and [tracks.{self._track}.profiles] as tables."
            ) from None
        self.vocabulary = build_vocabulary(self._path, as_vocabulary_file(self._path, document))
        self._text = text

    def save(self) -> None:
        write_text(self._path, self._text)

    def _key(self, kind: str, name: str) -> Key:
        return "tracks", self._track, kind, name

    def _spare_primitives(self) -> set[str]:
        """Those that an earlier teaching of this name wrote, and nothing else has come to use."""
        uses = {name: set(parse_pattern(p.pattern).primitives) for name, p in self._whole.profiles.items()}
        unshared = uses.pop(self._name, set()).difference(*uses.values())
        return {
            name for name in unshared if name in self._own.primitives and name.startswith(f"{self._name}_")
        }

    def _section(self, taught: TrackVocabulary, remarks: Sequence[str]) -> str:
        lines = [line for remark in remarks for line in textwrap.wrap(printable(remark), _COMMENT_COLUMNS)]
        tables = [
            table_text(self._key(kind, name), values)
            for kind in ("profiles", "primitives")
            for name, values in msgspec.to_builtins(getattr(taught, kind)).items()
        ]
        return "\n" + "".join(f"# {line}\n" for line in lines) + "\n".join(tables)
