"""Notice that an open audio file is no longer the one whose header was read."""

import os
from pathlib import Path
from typing import BinaryIO

_SAMPLED_BYTES = 4096


class RewriteWatch:
    """A file that only grows, as under a recorder, is not rewritten."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._status = file, os.fstat(file.fileno())
        self._named = Path(file.name).stat()  # some drives number an open file differently
        self._middle_offset = self._status.st_size // 2
        self._middle = self._read_middle(_SAMPLED_BYTES)

    def has_lost_its_name(self) -> bool:
        try:
            return not os.path.samestat(self._named, Path(self._file.name).stat())
        except FileNotFoundError:
            return True

    def is_rewritten(self) -> bool:
        now = os.fstat(self._file.fileno())
        if (now.st_mtime_ns, now.st_size) == (self._status.st_mtime_ns, self._status.st_size):
            return False
        return now.st_size < self._status.st_size or self._read_middle(len(self._middle)) != self._middle

    def _read_middle(self, count: int) -> bytes:
        """Past the file's buffer, which may be stale, and without moving a decoder that reads from it."""
        descriptor = self._file.fileno()
        place = os.lseek(descriptor, 0, os.SEEK_CUR)
        os.lseek(descriptor, self._middle_offset, os.SEEK_SET)
        content = os.read(descriptor, count)
        os.lseek(descriptor, place, os.SEEK_SET)
        return content
