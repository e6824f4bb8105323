"""What runs in the display process: read reports, and print or draw them."""

import os
import socket
import struct
import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress

import msgspec

from hairpin.stream.monitor.lines import ResultPrinter, print_json_lines, print_plain_lines
from hairpin.stream.reports import Report
from hairpin.system.child import PipeEnd
from hairpin.system.windows_console import escape_codes

LENGTH = struct.Struct("=I")  # before each list of reports
_NORMAL_SCREEN = b"\x1b[0m\x1b[?1049l\x1b[?25h"  # no colour, the shell's own screen, and the cursor
_NICENESS = 5  # when the cores are full, the audio goes first


def show(connection: socket.socket, parent: PipeEnd, as_json: bool, file: str | None) -> None:
    """The parent is sent a sentence if the output fails, and None at the end."""

    def tell(failure: str | None) -> None:
        with suppress(OSError):
            parent.send(failure)

    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    reports = _receive(connection)
    with ExitStack() as stack:
        if not as_json and _can_draw() and stack.enter_context(escape_codes()):
            from hairpin.stream.monitor.screen import run_monitor

            with suppress(OSError):  # the terminal has gone
                run_monitor(reports)
        elif as_json:
            print_json_lines(reports, file, ResultPrinter(tell))
        else:
            print_plain_lines(reports, ResultPrinter(tell))
    tell(None)
    os._exit(0)  # everything is flushed; Python would try again on a closed output, and complain


def restore_terminal() -> None:
    """After a monitor that was killed. It writes past sys.stdout, whose lock a stuck terminal would keep."""
    if _can_draw():
        with escape_codes() as are_obeyed, suppress(OSError):
            os.write(sys.stdout.fileno(), _NORMAL_SCREEN * are_obeyed)


def _can_draw() -> bool:
    is_terminal = bool(sys.stdout and sys.stdout.isatty())
    return (
        is_terminal
        and os.environ.get("TERM") not in ("dumb", "unknown")
        and "utf" in sys.stdout.encoding.lower()
    )


def _receive(connection: socket.socket) -> Iterator[Report]:
    decode = msgspec.msgpack.Decoder(list[Report]).decode
    connection.setblocking(True)
    with connection.makefile("rb") as stream, suppress(OSError, struct.error, msgspec.DecodeError):
        while True:
            yield from decode(stream.read(*LENGTH.unpack(stream.read(LENGTH.size))))
