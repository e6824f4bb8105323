"""Where disposable files go, and whether a folder takes files."""

import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import suppress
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
            try_writing_in(root / name)
        except OSError:
            continue
        return root / name
    return None


def try_writing_in(folder: Path) -> None:
    """Raises OSError unless a file can be made there.

    On Windows `os.access` calls every folder writable, and so `tempfile` takes a refusal for a name
    that is in use, and tries two thousand million others.
    """
    probe = folder / f".hairpin-probe-{secrets.token_hex(6)}"
    probe.touch(exist_ok=False)
    with suppress(OSError):  # a virus scanner may be holding it
        probe.unlink()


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
