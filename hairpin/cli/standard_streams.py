"""Make standard output and error safe to print to, whatever their encoding and whoever reads them."""

import io
import os
import sys
from collections.abc import Callable
from typing import Any, TextIO

from hairpin.errors import READER_HAS_GONE, HairpinError


def guard_standard_streams() -> None:
    sys.stdout = _Guarded(sys.stdout, _give_up)
    sys.stderr = _Guarded(sys.stderr, lambda _: None)  # the results may still have a reader


def outlive_the_reader() -> None:
    """For a command that has files to write: `| head` then ends its printing, and not its work."""
    if isinstance(sys.stdout, _Guarded):
        sys.stdout.on_failure = _raise_unless_the_reader_left


def _give_up(error: OSError) -> None:
    _raise_unless_the_reader_left(error)
    sys.exit(1)


def _raise_unless_the_reader_left(error: OSError) -> None:
    if error.errno not in READER_HAS_GONE:
        raise HairpinError(f"Cannot write the output: {error.strerror}. Send it somewhere else.") from None


class _Guarded:
    """Failures are caught here, because further up nothing tells them from those of a file."""

    def __init__(self, stream: TextIO | None, on_failure: Callable[[OSError], None]) -> None:
        self._stream = stream or open(os.devnull, "w")  # noqa: PTH123, SIM115 (it was closed from the start)
        self.on_failure = on_failure
        if isinstance(self._stream, io.TextIOWrapper):
            self._stream.reconfigure(errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError as error:
            self._fail(error)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self._fail(error)

    def _fail(self, error: OSError) -> None:
        # What is still buffered needs somewhere to go, or Python would complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
        self.on_failure(error)
