"""Where disposable files go."""

import os
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import platformdirs


@cache
def cache_folder(name: str) -> Path | None:
    """A writable folder of this user's own for the cache `name`, or None if there is none."""
    for root in _roots():
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Compiled code is loaded from here, so another user's folder must never serve.
            if hasattr(os, "getuid") and root.lstat().st_uid != os.getuid():
                continue
            (root / name).mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
        except OSError:
            continue
        return root / name
    return None


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("HAIRPIN_CACHE"):
        yield Path(chosen)
    try:
        if (usual := platformdirs.user_cache_path("hairpin", appauthor=False)).is_absolute():
            yield usual
    except RuntimeError:
        pass  # no home folder
    try:
        yield Path(tempfile.gettempdir()) / f"hairpin-{os.getuid() if hasattr(os, 'getuid') else 'cache'}"
    except OSError:
        return
