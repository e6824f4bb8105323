"""`Library`, the public way to match phrases."""

import os
import warnings
from collections.abc import Callable
from contextlib import closing
from importlib import import_module
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from hairpin.errors import HairpinError, UsageError
from hairpin.files.audio.reader import Warn, read_mono
from hairpin.jit import fingerprint
from hairpin.library import indexing
from hairpin.library.cache import DescriptorCache, Index
from hairpin.library.listing import Stamp, check_folder, list_audio
from hairpin.models.matching import THRESHOLD, TOP, Contour, Method
from hairpin.models.matching.contours import ContourQuery
from hairpin.models.matching.phrase import MAX_PHRASE_S, UnmatchableError
from hairpin.models.matching.ranking import Query, nearest

# Each has `describe` and SHAPE. Imported on demand: scikit-image alone takes longer than a search.
_DESCRIBERS = {"dtw": "hairpin.models.matching.contours", "skeleton": "hairpin.models.matching.skeleton"}
SAMPLE_RATES_HZ = range(1000, 768_001)


class Match(NamedTuple):
    """A phrase of the library that is like the query."""

    rank: int  # 1 is the most alike
    file: str  # the library's folder as it was given, joined with the file's path inside it
    similarity: float  # from 0 to 1
    method: str


class Library:
    """A folder of phrases to search by `method`: "dtw" or "skeleton" (Yang et al., 2015).

    The folder is only read. Warnings, such as for a file that is left out, go to `warn`.
    """

    def __init__(
        self, folder: str | os.PathLike[str], method: Method = "dtw", *, warn: Warn = warnings.warn
    ) -> None:
        _check_choice("method", method, get_args(Method))
        self.folder, self.method, self._warn = os.fspath(folder), method, warn
        check_folder(self.folder)
        self._describer = import_module(_DESCRIBERS[method])
        recipe = fingerprint(_DESCRIBERS[method]) + fingerprint(indexing.__name__)
        self._cache = DescriptorCache(self.folder, method, recipe, self._describer.SHAPE)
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
                indexing.describe_files(self._describer.describe, sorted(names), processes)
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
    ) -> list[Match]:
        """The `top` phrases most like `query`, best first. An empty list means that nothing is similar.

        `query` is a file, or one channel of samples with its `sample_rate`. A match has a similarity of at
        least `threshold`. The first call does a `refresh`, unless there has been one.
        """
        check_options(self.method, contour, top, threshold)
        if isinstance(query, str | os.PathLike):
            name, audio = os.fspath(query), read_mono(os.fspath(query), self._warn, MAX_PHRASE_S)
        else:
            name, audio = "The phrase", _checked_audio(query, sample_rate)
        try:
            prepared = self._prepare(name, self._describer.describe(*audio), contour)
        except UnmatchableError as error:
            raise HairpinError(f"{name} {error}") from None
        if not self._is_refreshed:
            self.refresh()
        if not self._index.stamps:
            raise EmptyLibraryError(self.folder)
        names = list(self._index.stamps)
        best = nearest(prepared, self._index.descriptors, top, threshold)
        return [
            Match(rank, self._prefix + names[row], similarity, self.method)
            for rank, (row, similarity) in enumerate(best, 1)
        ]

    def _prepare(self, name: str, descriptor: np.ndarray, contour: Contour) -> Query:
        if self.method == "skeleton":
            from hairpin.models.matching.skeleton_query import SkeletonQuery

            return SkeletonQuery(descriptor)
        query = ContourQuery(descriptor, contour)
        if query.contour != contour:
            self._warn(f"{name} has no pitch, so only its loudness is compared.")
        return query

    def _update(self, found: dict[str, Stamp], added: dict[str, np.ndarray]) -> None:
        stamps, descriptors = self._index
        rows = {name: row for row, (name, stamp) in enumerate(stamps.items()) if found.get(name) == stamp}
        if added or len(rows) < len(stamps):
            names = sorted(rows | added)  # ties are then broken alike, however the library grew
            merged = [added[name] if name in added else descriptors[rows[name]] for name in names]
            descriptors = np.array(merged, np.float32).reshape(len(names), *self._describer.SHAPE)
            self._index = Index({name: found[name] for name in names}, descriptors)
            self._cache.save(self._index)


class EmptyLibraryError(HairpinError):
    def __init__(self, folder: str) -> None:
        super().__init__(
            f"The library {folder} is empty: it has no audio to match. "
            "Copy phrases into it, or record some with `hairpin listen --record`."
        )


def check_options(method: Method, contour: Contour, top: int, threshold: float) -> None:
    _check_choice("contour", contour, get_args(Contour))
    if method == "skeleton" and contour != "both":
        raise UsageError("The skeleton method has no contours to choose from. Use the dtw method.")
    if top < 1:
        raise UsageError(f"top must be at least 1, not {top}.")
    if not 0 <= threshold <= 1:
        raise UsageError(f"The threshold must be from 0 to 1, not {threshold}.")


def _check_choice(what: str, choice: str, choices: tuple[str, ...]) -> None:
    if choice not in choices:
        raise UsageError(f"There is no {what} {choice!r}. Choose from {', '.join(choices)}.")


def _checked_audio(samples: ArrayLike, sample_rate: int | None) -> tuple[np.ndarray, int]:
    if sample_rate is None or sample_rate not in SAMPLE_RATES_HZ:
        raise UsageError(f"Samples need a sample_rate from {SAMPLE_RATES_HZ[0]} to {SAMPLE_RATES_HZ[-1]} Hz.")
    samples = np.asarray(samples, np.float32)
    if samples.ndim != 1:
        raise UsageError(f"The samples have the shape {samples.shape}. Give one channel, in one dimension.")
    return np.nan_to_num(samples, posinf=0, neginf=0), int(sample_rate)
