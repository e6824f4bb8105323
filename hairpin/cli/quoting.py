"""Words of a command that the user is invited to copy into a terminal."""

import re
import shlex
import sys

_PLAIN_ON_WINDOWS = re.compile(r"[\w.:\\/+-]+")


def quote_argument(word: str, platform: str = sys.platform) -> str:
    """cmd.exe keeps single quotes as part of the word. No Windows path holds a double one."""
    if platform != "win32":
        return shlex.quote(word)
    return word if _PLAIN_ON_WINDOWS.fullmatch(word) else f'"{word}"'
