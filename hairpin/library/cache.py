"""Descriptors kept between runs, outside the library. Losing them only costs time."""

import hashlib
import os
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hairpin.files.safe_writing import replacing
from hairpin.folders import cache_folder
from hairpin.library.listing import Stamp

FORMAT_VERSION = 1  # part of the file's name, so that another version's files are never read or replaced
KEPT_FILES = 64  # beyond these, the caches that were written longest ago go


class Index(NamedTuple):
    """Row `k` of `descriptors` describes the `k`th file of `stamps`, as it was then."""

    stamps: dict[str, Stamp]
    descriptors: np.ndarray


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
                    return Index(stamps, saved["descriptors"].reshape(len(stamps), *self._shape))
        return Index({}, np.empty((0, *self._shape), np.float32))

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
                    descriptors=index.descriptors,
                )
            caches = self._path.parent.glob(f"*-v{FORMAT_VERSION}.npz")
            for old in sorted(caches, key=lambda path: path.stat().st_mtime)[:-KEPT_FILES]:
                old.unlink()
