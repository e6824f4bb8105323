"""Edit a user's TOML file and write it back without losing a line: what is replaced becomes a comment."""

import os
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit

from hairpin.errors import HairpinError
from hairpin.files.safe_writing import write_whole
from hairpin.files.toml.reader import read_text

Key = tuple[str, ...]


def comment_out(text: str, keys: Collection[Key]) -> str:
    """Without the values at or under these keys."""
    lines = []
    for key, statement, _ in _statements(text):
        retired = any(key[: len(gone)] == gone for gone in keys)
        lines += [f"# {line}" if retired else line for line in statement]
    return "\n".join(lines)


def set_at_top(text: str, key: str, value: float, comment: str) -> str:
    """After the last key that stands above the first table."""
    lines, place = [], 0
    for found, statement, in_table in _statements(comment_out(text, [(key,)])):
        lines += statement
        place = len(lines) if found and not in_table else place
    lines.insert(place, f"{key} = {value:g}  # {comment}")
    return "\n".join(lines)


def table_text(key: Key, values: Mapping[str, Any]) -> str:
    header = ".".join(tomlkit.key(part).as_string() for part in key)
    return f"[{header}]\n" + tomlkit.dumps({name: _plain(value) for name, value in values.items()})


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return list(map(_plain, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _statements(text: str) -> Iterator[tuple[Key, list[str], bool]]:
    """Each header, value or other line of valid TOML: its full key, its lines, and if it is in a table."""
    table: Key = ()
    lines: list[str] = []
    for line in text.split("\n"):
        lines.append(line)
        try:
            key = _key_of(tomllib.loads("\n".join(lines)))
        except tomllib.TOMLDecodeError:  # the value goes on in the next line
            continue
        if lines[0].lstrip().startswith("["):
            table = key
        elif key:
            key = table + key
        yield key, lines, bool(table)
        lines = []


def _key_of(value: Any) -> Key:
    if isinstance(value, dict) and len(value) == 1:
        ((name, inner),) = value.items()
        return name, *_key_of(inner)
    return ()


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
