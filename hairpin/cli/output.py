"""What the commands print: results on standard output, everything else on standard error."""

import json
import re
import shlex
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING

from hairpin.system.text import printable

if TYPE_CHECKING:
    from rich.console import Console

_PLAIN_ON_WINDOWS = re.compile(r"[\w.:\\/+-]+")


def console(*, stderr: bool = False) -> "Console":
    """A console that never reads file names or labels as markup."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_json(row: Mapping[str, object]) -> None:
    print(json.dumps(row, separators=(",", ":"), allow_nan=False))


def print_warning(message: str) -> None:
    print_aside(f"warning: {message}")


def print_error(message: str) -> None:
    print_aside(f"error: {message}")


def print_aside(message: str) -> None:
    print(*map(printable, message.split("\n")), sep="\n", file=sys.stderr)


def quote_argument(word: str, platform: str = sys.platform) -> str:
    """cmd.exe keeps single quotes as part of the word. No Windows path holds a double one."""
    if platform != "win32":
        return shlex.quote(word)
    return word if _PLAIN_ON_WINDOWS.fullmatch(word) else f'"{word}"'
