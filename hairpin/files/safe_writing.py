"""Ways to write a file that neither lose a user's work nor hide a full disk."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Literal

from hairpin.errors import HairpinError

Outcome = Literal["copied", "unchanged", "kept"]


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` in one step, so that a failure leaves `path` as it was."""
    draft = path.with_name(f".hairpin-draft-{secrets.token_hex(6)}")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):  # there may be no earlier file, and a memory card has no permissions
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_whole(path: Path, content: bytes) -> None:
    """Replace a file that the user named, or raise a HairpinError that says why not."""
    try:
        with replacing(path) as file:
            file.write(content)
    except OSError as error:
        raise HairpinError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None


def write_unless_there(target: Path, content: bytes) -> Outcome:
    """A file that is there and differs may hold edits, so it is kept."""
    try:
        file = target.open("xb")
    except FileExistsError:
        return "unchanged" if target.is_file() and target.read_bytes() == content else "kept"
    try:
        with file:
            file.write(content)
    except BaseException:
        target.unlink()  # half a file would pass for an edited one next time
        raise
    return "copied"


def name_if_free(source: Path, target: Path) -> bool:
    """Give `source` the name `target`, unless that is taken. `source` may keep its old name too."""
    try:
        os.link(source, target)  # unlike a rename, this never replaces a file
    except FileExistsError:
        return False
    except OSError:  # memory cards and some network drives have no links
        if os.path.lexists(target):
            return False
        source.rename(target)
    return True


def lock(file: BinaryIO) -> None:
    """Lock a file until it is closed or its process dies. Raises BlockingIOError if it is taken."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise
        except OSError:
            pass  # a drive without locks is still worth recording on


def write_at(file: BinaryIO, offset: int, content: bytes | memoryview) -> None:
    file.seek(offset)
    remaining = memoryview(content).cast("B") if len(content) else b""
    while remaining:  # a disk that is filling up takes part of a write, and refuses the next
        remaining = remaining[file.write(remaining) :]
