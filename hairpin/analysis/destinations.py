"""Where exports go. Everything is checked before the first file is analysed."""

import os
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from hairpin.errors import UsageError
from hairpin.files.provenance import is_users_recording


def export_paths(
    flag: str, path: Path, suffixes: Sequence[str], inputs: Sequence[str], *, one_each: bool
) -> list[Path]:
    """`path` itself, or with `one_each` and several inputs, `path` with each input's name added."""
    # The suffix also stops `--csv *.wav` from taking the first recording as the place to write.
    if path.suffix.lower() not in suffixes:
        raise UsageError(f"{flag} needs a file name that ends in {' or '.join(suffixes)}, not {path}.")
    if not os.path.isdir(path.parent):  # noqa: PTH112 (unlike pathlib's, it never raises)
        raise UsageError(f"{flag}: there is no folder {path.parent}. Create it, or choose another.")
    paths = _one_each(path, inputs) if one_each and len(inputs) > 1 else [path]
    spare_inputs(flag, paths, inputs)
    for destination in paths:
        if is_users_recording(destination):
            raise UsageError(
                f"{flag} would overwrite {destination}, which is a recording and no export of Hairpin's. "
                f"Put a new name after {flag}, or remove that file."
            )
    return paths


def spare_inputs(flag: str, paths: Sequence[Path], inputs: Sequence[str]) -> None:
    originals = {_identity(name) for name in inputs} - {None}
    for destination in paths:
        if _identity(destination) in originals:
            raise UsageError(f"{flag} would overwrite the input {destination}. Choose another name.")


def _one_each(path: Path, inputs: Sequence[str]) -> list[Path]:
    paths, taken = [], set()
    for name in inputs:
        stem = f"{path.stem}-{Path(name).stem}"
        stems = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
        free = next(s for s in stems if s.casefold() not in taken)  # most disks ignore case
        taken.add(free.casefold())
        paths.append(path.with_name(free + path.suffix))
    return paths


def _identity(path: str | Path) -> tuple[int, int] | None:
    """The same for every name of one file, through links too."""
    try:
        status = Path(path).stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino
