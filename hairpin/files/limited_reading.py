"""Read a small file whole, and decode text of unknown origin."""

import codecs
import unicodedata
from pathlib import Path

from hairpin.errors import HairpinError

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_limited(path: str | Path, kind: str, max_bytes: int) -> bytes:
    """`kind` is what the file should be, as in "a cue sheet"."""
    try:
        if Path(path).exists() and not Path(path).is_file():
            raise HairpinError(f"{path} is not a file. Name {kind}.")
        with Path(path).open("rb") as file:
            content = file.read(max_bytes + 1)
    except (FileNotFoundError, ValueError):
        raise HairpinError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise HairpinError(f"Cannot read {path}: {error.strerror}.") from None
    if len(content) > max_bytes:
        raise HairpinError(
            f"{path} is over the limit of {max_bytes >> 20} MiB for {kind}. Is it the right file?"
        )
    return content


def find_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # A table or TOML begins with an ASCII character, so UTF-16 without a mark shows a zero byte.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(content.find(0, 0, 2), "utf-8-sig")


def decode(content: bytes, encoding: str = "utf-8") -> str:
    """What is not UTF-8 is taken for the Western code page of Windows. Accents are composed, as typed."""
    try:
        return unicodedata.normalize("NFC", content.decode(encoding))
    except UnicodeDecodeError:
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
