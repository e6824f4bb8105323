"""A library that is searched while phrases are recorded into it."""

import os
import time
from pathlib import Path

import numpy as np

from hairpin.errors import HairpinError
from hairpin.files.audio.reader import Warn
from hairpin.library.search import FragmentMatch, Library, Match
from hairpin.library.technique import Technique
from hairpin.models.matching import TOP, Method
from hairpin.models.matching.ranking import nearest

_REHEARSAL_RATE_HZ = 8000
_CANDIDATES = 5 * TOP  # some may be the phrase's own recording, or the later ones that are waiting


class LibraryFollower:
    """On stage an empty library or a blip of a phrase is no error, and a warning is given only once."""

    def __init__(
        self, folder: Path, method: Method, smoothness: int | None, warn: Warn, fragment: bool = False
    ) -> None:
        self._warn, self._warned = warn, set[str]()
        self._library = Library(
            folder, method, fragment=fragment, smoothness=smoothness, warn=self._warn_once
        )
        _rehearse(Technique(method, fragment))
        self._library.refresh()

    def match(
        self, samples: np.ndarray, sample_rate: int, saved_as: Path | None
    ) -> list[Match | FragmentMatch]:
        try:
            self._library.refresh()
        except HairpinError as error:  # its drive was pulled out; it may come back
            self._warn_once(str(error))
            return []
        try:
            matches = self._library.match(samples, sample_rate, top=_CANDIDATES)
        except HairpinError:
            return []
        others = [found for found in matches if not (saved_as and _is_same_or_later(found.file, saved_as))]
        return [found._replace(rank=rank) for rank, found in enumerate(others[:TOP], 1)]

    def _warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self._warn(message)


def _rehearse(technique: Technique) -> None:
    """Load the kernels now, and not when the first phrase is waiting."""
    tone = np.sin(np.arange(_REHEARSAL_RATE_HZ, dtype=np.float32))
    descriptor = technique.describe(tone, _REHEARSAL_RATE_HZ)
    nearest(technique.query(descriptor, "both"), descriptor[None], count=1, threshold=0)


def _is_same_or_later(file: str, recording: Path) -> bool:
    """While the matcher is behind, the library already holds phrases that were played after this one."""
    try:
        theirs, ours = Path(file).stat(), recording.stat()
    except OSError:
        return False
    return os.path.samestat(theirs, ours) or ours.st_mtime < theirs.st_mtime <= time.time()
