"""File operations that neither replace a user's file nor hide a full disk."""

import os
import sys
from pathlib import Path
from typing import BinaryIO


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
