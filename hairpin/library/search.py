"""`Library`, the public way to match phrases."""

import os
import warnings
from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hairpin.errors import HairpinError
from hairpin.files.audio.reader import Warn, read_mono
from hairpin.library import indexing
from hairpin.library.arguments import check_options, checked_audio
from hairpin.library.cache import DescriptorCache, Index
from hairpin.library.listing import Stamp, check_folder, list_audio
from hairpin.library.technique import Technique
from hairpin.models.matching import THRESHOLD, TOP, Contour, Method
from hairpin.models.matching.curves import is_pitched
from hairpin.models.matching.fragments import FragmentQuery
from hairpin.models.matching.phrase import MAX_PHRASE_S, UnmatchableError
from hairpin.models.matching.ranking import nearest


class Match(NamedTuple):
    """A phrase of the library that is like the query."""

    rank: int  # 1 is the most alike
    file: str  # the library's folder as it was given, joined with the file's path inside it
    similarity: float  # from 0 to 1
    method: str


class FragmentMatch(NamedTuple):
    """A `Match` that holds the query, from `start` to `end` in seconds of its file."""

    rank: int
    file: str
    similarity: float
    method: str
    start: float
    end: float


class Library:
    """A folder of phrases to search by `method`: "dtw" or "skeleton" (Yang et al., 2015).

    With `fragment`, "dtw" takes each query for a part of a phrase, and its matches have a `start` and an
    `end`. `smoothness` is that of the skeletons' envelopes: a lower one merges more notes.
    The folder is only read. Warnings, such as for a file that is left out, go to `warn`.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str],
        method: Method = "dtw",
        *,
        fragment: bool = False,
        smoothness: int | None = None,
        warn: Warn = warnings.warn,
    ) -> None:
        self._technique = technique = Technique(method, fragment, smoothness)
        self.folder, self.method, self._warn = os.fspath(folder), method, warn
        check_folder(self.folder)
        self._cache = DescriptorCache(self.folder, technique.name, technique.recipe, technique.shape)
        self._index = self._cache.load()
        self._prefix = os.path.join(self.folder, "")  # noqa: PTH118, a Path would respell the folder
        self._useless: dict[str, Stamp] = {}  # not tried, or warned of, again until they change
        self._is_refreshed = False

    def refresh(self, progress: Callable[[int, int], None] | None = None, *, processes: bool = False) -> int:
        """Catch up with added, changed and removed files, and return how many phrases there are.

        `progress(done, total)` counts the files being described. `processes` is faster for thousands of
        them, but needs the script to be guarded by `if __name__ == "__main__":`.
        """
        found = list_audio(self.folder, self._warn)
        known = self._useless | self._index.stamps
        names = {self._prefix + name: name for name, stamp in found.items() if known.get(name) != stamp}
        added = {}
        try:
            with closing(
                indexing.describe_files(self._technique.describe, sorted(names), processes)
            ) as files:
                if progress and names:
                    progress(0, len(names))
                for done, (path, descriptor, complaints) in enumerate(files, 1):
                    if descriptor is None:
                        self._useless[names[path]] = found[names[path]]
                    else:
                        added[names[path]] = descriptor
                    for complaint in complaints:
                        self._warn(complaint)
                    if progress:
                        progress(done, len(names))
        finally:  # an interrupted run keeps what it has done
            self._update(found, added)
        self._is_refreshed = True
        return len(self._index.stamps)

    def match(
        self,
        query: str | os.PathLike[str] | ArrayLike,
        sample_rate: int | None = None,
        *,
        top: int = TOP,
        threshold: float = THRESHOLD,
        contour: Contour = "both",
    ) -> list[Match | FragmentMatch]:
        """The `top` phrases most like `query`, best first. An empty list means that nothing is similar.

        `query` is a file, or one channel of samples with its `sample_rate`. A match has a similarity of at
        least `threshold`. The first call does a `refresh`, unless there has been one.
        """
        check_options(self.method, contour, top, threshold)
        if isinstance(query, str | os.PathLike):
            name, audio = os.fspath(query), read_mono(os.fspath(query), self._warn, MAX_PHRASE_S)
        else:
            name, audio = "The phrase", checked_audio(query, sample_rate)
        try:
            descriptor = self._technique.describe(*audio)
            prepared = self._technique.query(descriptor, contour)
        except UnmatchableError as error:
            raise HairpinError(f"{name} {error}") from None
        if self.method == "dtw" and contour == "both" and not is_pitched(descriptor):
            self._warn(f"{name} has no pitch, so only its loudness is compared.")
        if not self._is_refreshed:
            self.refresh()
        if not self._index.stamps:
            raise EmptyLibraryError(self.folder)
        names, descriptors = list(self._index.stamps), self._index.descriptors
        matches: list[Match | FragmentMatch] = []
        for rank, (row, similarity) in enumerate(nearest(prepared, descriptors, top, threshold), 1):
            found = Match(rank, self._prefix + names[row], similarity, self.method)
            if isinstance(prepared, FragmentQuery):
                matches.append(FragmentMatch(*found, *prepared.span_s(descriptors[row])))
            else:
                matches.append(found)
        return matches

    def _update(self, found: dict[str, Stamp], added: dict[str, np.ndarray]) -> None:
        stamps, descriptors = self._index
        rows = {name: row for row, (name, stamp) in enumerate(stamps.items()) if found.get(name) == stamp}
        if added or len(rows) < len(stamps):
            names = sorted(rows | added)  # ties are then broken alike, however the library grew
            merged = [added[name] if name in added else descriptors[rows[name]] for name in names]
            self._index = Index.of({name: found[name] for name in names}, merged, self._technique.shape)
            self._cache.save(self._index)


class EmptyLibraryError(HairpinError):
    def __init__(self, folder: str) -> None:
        super().__init__(
            f"The library {folder} is empty: it has no audio to match. "
            "Copy phrases into it, or record some with `hairpin listen --record`."
        )
