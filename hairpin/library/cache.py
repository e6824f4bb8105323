"""Descriptors kept between runs, outside the library. Losing them only costs time."""

import hashlib
import os
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hairpin.files.safe_writing import replacing
from hairpin.library.listing import Stamp
from hairpin.models.matching.ranking import Descriptors
from hairpin.system.folders import cache_folder

FORMAT_VERSION = 1  # part of the file's name, so that another version's files are never read or replaced
KEPT_FILES = 64  # beyond these, the caches that were written longest ago go


class Index(NamedTuple):
    """Row `k` of `descriptors` describes the `k`th file of `stamps`, as it was then."""

    stamps: dict[str, Stamp]
    descriptors: Descriptors

    @classmethod
    def of(cls, stamps: dict[str, Stamp], descriptors: list[np.ndarray], shape: tuple[int, ...]) -> "Index":
        """In `shape`, -1 stands for a length that varies."""
        if -1 in shape:
            return cls(stamps, [descriptor.reshape(shape) for descriptor in descriptors])
        return cls(stamps, np.array(descriptors, np.float32).reshape(len(stamps), *shape))


class DescriptorCache:
    """One library's descriptors by one method. `recipe` identifies the code that makes them."""

    def __init__(self, library: str, method: str, recipe: str, shape: tuple[int, ...]) -> None:
        key = hashlib.sha256(os.fsencode(os.path.realpath(library))).hexdigest()[:24]
        folder = cache_folder("descriptors")
        self._path = folder and folder / f"{key}-{method}-v{FORMAT_VERSION}.npz"
        self._recipe, self._shape = recipe, shape

    def load(self) -> Index:
        """What was saved, or an empty index if that is missing, stale or damaged."""
        if self._path:
            # The archive's checksums notice damage, which can then surface as any error.
            with (
                suppress(Exception),
                self._path.open("rb") as file,
                np.load(file, allow_pickle=False) as saved,
            ):
                if saved["recipe"] == self._recipe:
                    names = os.fsdecode(saved["names"].tobytes()).split("\0")[:-1]
                    stamps = dict(zip(names, saved["stamps"].tolist(), strict=True))
                    if -1 in self._shape:
                        return Index.of(stamps, np.split(saved["values"], saved["ends"])[:-1], self._shape)
                    return Index(stamps, saved["values"].reshape(len(stamps), *self._shape))
        return Index.of({}, [], self._shape)

    def save(self, index: Index) -> None:
        """Replace the cache at once, so that other runs see the old one or the new. Failing is harmless."""
        if not self._path:
            return
        names = os.fsencode("".join(f"{name}\0" for name in index.stamps))
        with suppress(OSError):
            with replacing(self._path) as draft:
                np.savez(
                    draft,
                    recipe=self._recipe,
                    names=np.frombuffer(names, np.uint8),
                    stamps=np.array(list(index.stamps.values()), np.int64),
                    values=np.concatenate([np.empty(0, np.float32), *index.descriptors], axis=None),
                    ends=np.cumsum([descriptor.size for descriptor in index.descriptors], dtype=np.int64),
                )
            caches = self._path.parent.glob(f"*-v{FORMAT_VERSION}.npz")
            for old in sorted(caches, key=lambda path: path.stat().st_mtime)[:-KEPT_FILES]:
                old.unlink()
