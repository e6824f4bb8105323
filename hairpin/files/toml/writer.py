"""Write back a TOML file that a user also edits by hand."""

import os
from contextlib import suppress
from pathlib import Path

from hairpin.errors import HairpinError
from hairpin.files.safe_writing import write_whole
from hairpin.files.toml.reader import read_text


def text_to_edit(path: Path) -> str:
    """Empty if there is no file yet. One that could not be written back is refused now."""
    exists = os.path.exists(path)  # noqa: PTH110, as Path.exists may raise
    text = read_text(path) if exists else ""
    if not os.access(path if exists else path.parent, os.W_OK):
        raise HairpinError(f"Cannot write {path}: it is read-only. Choose another --out.")
    return text


def write_text(path: Path, text: str) -> None:
    """As UTF-8, with the line ends that the file had."""
    target = path.resolve()  # a link stays a link
    with suppress(OSError):
        text = text.replace("\n", "\r\n") if b"\r" in target.read_bytes() else text
    write_whole(target, text.encode())
