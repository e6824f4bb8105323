"""Read TOML files as editors save them, with errors that name the file, the key and the fix."""

import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from hairpin.errors import HairpinError
from hairpin.files.limited_reading import find_encoding, read_limited
from hairpin.files.toml.schema import find_mistake

Struct = TypeVar("Struct", bound=msgspec.Struct)

MAX_FILE_BYTES = 1 << 20
# tomllib takes time and memory quadratic in the number of parts of a dotted key.
_MAX_DOTS_A_LINE = 500


def read_toml(path: str | Path, struct_type: type[Struct], version: int) -> Struct:
    """The file as a `struct_type`. Its `version` key must be at most `version`; the struct may omit it."""
    return as_struct(path, read_document(path), struct_type, version)


def read_document(path: str | Path) -> dict[str, Any]:
    return _parse(path, read_text(path))


def as_struct(path: str | Path, document: dict[str, Any], struct_type: type[Struct], version: int) -> Struct:
    _check_version(path, document.get("version"), version)
    if "version" not in struct_type.__struct_encode_fields__:
        del document["version"]
    if mistake := find_mistake(document, struct_type):
        raise HairpinError(f"{path}: {mistake}")
    try:
        return msgspec.convert(document, struct_type)
    except msgspec.ValidationError as error:
        raise HairpinError(f"{path}: {str(error).replace('`$.', '`')}") from None


def read_text(path: str | Path) -> str:
    """A text file in UTF-8, UTF-16 or UTF-32, without its byte-order mark and with plain line ends."""
    content = read_limited(path, "a TOML file", MAX_FILE_BYTES)
    if content.startswith(b"{\\rtf"):
        raise HairpinError(
            f"{path} is rich text. Save it as plain text (in TextEdit: Format, Make Plain Text)."
        )
    try:
        text = content.decode(find_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise HairpinError(f"{path}: line {line} is not UTF-8 or UTF-16 text. Save it as UTF-8.") from None
    if "\0" in text:
        raise HairpinError(f"{path} is not a text file. Name a TOML file.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _parse(path: str | Path, text: str) -> dict[str, Any]:
    lines = text.split("\n")
    too_deep = HairpinError(f"{path} is nested too deeply or has a line that is too long. Simplify it.")
    if any(line.count(".") > _MAX_DOTS_A_LINE for line in lines):
        raise too_deep
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:  # a syntax error, or an integer of thousands of digits
        place = re.search(r"at line (\d+)", str(error))
        line = (lines[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]).strip()[:120]
        raise HairpinError(f"{path} is not valid TOML: {error}\n    {line}\n{_syntax_hint(line)}") from None


def _syntax_hint(line: str) -> str:
    if re.search("[\u2018\u2019\u201c\u201d\u201e]", line):
        return 'Replace the curly quotes with straight ones (").'
    if "\u00a0" in line:
        return "It holds a no-break space, as text from a web page may. Type its spaces again."
    if "\\" in line:
        return "Put a path with backslashes in single quotes, or write it with forward slashes."
    if re.search(r"=\s*-?\d+,\d+\s*$", line):
        return "Write decimals with a point, as in 0.5."
    return 'Write each key once, as key = value, with text in "quotes" and every bracket closed.'


def _check_version(path: str | Path, stated: object, newest: int) -> None:
    if stated is None:
        raise HairpinError(f"{path} has no `version`. Put `version = {newest}` on its first line.")
    if type(stated) is not int or stated < 1:
        raise HairpinError(f"{path}: `version` must be a whole number from 1. Write `version = {newest}`.")
    if stated > newest:
        raise HairpinError(
            f"{path} is in format version {stated}, newer than version {newest}, which this Hairpin reads. "
            "Upgrade Hairpin to use it."
        )
