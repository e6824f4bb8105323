"""Explain, in a user's words, where a TOML document departs from its msgspec type.

msgspec's own messages hide the keys of dictionaries, use Python's type names and suggest nothing.
"""

import math
from collections.abc import Iterator
from typing import Any

from msgspec import inspect as schema

from hairpin.system.text import suggest

_LISTS = (schema.ListType, schema.VarTupleType, schema.SetType, schema.FrozenSetType)
_BOUNDS = (
    ("ge", "at least", lambda value, bound: value >= bound),
    ("gt", "more than", lambda value, bound: value > bound),
    ("le", "at most", lambda value, bound: value <= bound),
    ("lt", "less than", lambda value, bound: value < bound),
)
# For each kind of type: the values that TOML may give for it, and its everyday name.
_KINDS: tuple[tuple[Any, tuple[type, ...], str], ...] = (
    (schema.BoolType, (bool,), "true or false"),
    (schema.IntType, (int,), "a whole number"),
    (schema.FloatType, (int, float), "a number"),
    (schema.StrType, (str,), "text in quotes"),
    ((*_LISTS, schema.TupleType), (list,), "a list in [brackets]"),
    ((schema.DictType, schema.StructType), (dict,), "a table"),
)
_SHOWN_CHARACTERS = 60


def find_mistake(document: dict[str, Any], struct_type: type) -> str | None:
    """A sentence about the first mistake. What it passes, msgspec must still validate."""
    return next(_mistakes(document, schema.type_info(struct_type), ""), None)


def _mistakes(value: Any, expected: schema.Type, key: str) -> Iterator[str]:
    options = [option for option in _options(expected) if not isinstance(option, schema.NoneType)]
    fitting = [option for option in options if _fits(value, option)]
    if not fitting:
        wanted = " or ".join(map(_name, options))
        hint = (
            f" {suggest(value, choices)}" if type(value) is str and (choices := _choices(options[0])) else ""
        )
        yield f"`{key}` must be {wanted}, not {_shown(value)}.{hint}"
    elif isinstance(value, str) and "\0" in value:  # as a backslash in a path may bring about
        yield f"`{key}` has a NUL character, which no name or path can. Take it out."
    elif type(value) in (int, float):
        yield from _number_mistakes(value, fitting[0], key)
    elif isinstance(value, list):
        yield from _list_mistakes(value, fitting[0], key)
    elif isinstance(value, dict):
        # Among tagged structs, msgspec knows which is meant.
        yield from _table_mistakes(value, fitting[0] if len(fitting) == 1 else schema.AnyType(), key)


def _options(expected: schema.Type) -> list[schema.Type]:
    if isinstance(expected, schema.Metadata):
        return _options(expected.type)
    if isinstance(expected, schema.UnionType):
        return [option for member in expected.types for option in _options(member)]
    return [expected]


def _choices(expected: schema.Type) -> list[str]:
    return [str(value) for value in expected.values] if isinstance(expected, schema.LiteralType) else []


def _fits(value: Any, expected: schema.Type) -> bool:
    if isinstance(expected, schema.LiteralType):
        return value in expected.values
    return all(type(value) in types for kind, types, _ in _KINDS if isinstance(expected, kind))


def _name(expected: schema.Type) -> str:
    if isinstance(expected, schema.LiteralType):
        return " or ".join(map(_shown, expected.values))
    return next(name for kind, _, name in _KINDS if isinstance(expected, kind))


def _shown(value: Any) -> str:
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a table"
    if type(value) is int and value.bit_length() > 63:
        return "a number that large"
    return f'"{value[:_SHOWN_CHARACTERS]}"' if isinstance(value, str) else str(value).lower()


def _number_mistakes(value: float, expected: schema.Type, key: str) -> Iterator[str]:
    if not (value.bit_length() <= 63 if isinstance(value, int) else math.isfinite(value)):
        yield f"`{key}` must be an ordinary number, not {_shown(value)}."
    for attribute, words, holds in _BOUNDS:
        if (bound := getattr(expected, attribute, None)) is not None and not holds(value, bound):
            yield f"`{key}` must be {words} {bound:g}, not {_shown(value)}."


def _length_mistakes(length: int, expected: schema.Type, key: str) -> Iterator[str]:
    if (fewest := getattr(expected, "min_length", None)) is not None and length < fewest:
        yield f"`{key}` has {length} entries, and needs at least {fewest}."
    if (most := getattr(expected, "max_length", None)) is not None and length > most:
        yield f"`{key}` has {length} entries, and the limit is {most}."


def _list_mistakes(items: list[Any], expected: schema.Type, key: str) -> Iterator[str]:
    yield from _length_mistakes(len(items), expected, key)
    types = [expected.item_type if isinstance(expected, _LISTS) else schema.AnyType()] * len(items)
    if isinstance(expected, schema.TupleType):
        types = list(expected.item_types)
        if len(items) != len(types):
            yield f"`{key}` must have {len(types)} entries, not {len(items)}."
    for number, (item, item_type) in enumerate(zip(items, types, strict=False), 1):
        yield from _mistakes(item, item_type, f"{key}[{number}]")


def _table_mistakes(table: dict[str, Any], expected: schema.Type, key: str) -> Iterator[str]:
    prefix = f"{key}." if key else ""
    known: dict[str, schema.Type] | None = None
    required: list[str] = []
    other: schema.Type = schema.AnyType()
    if isinstance(expected, schema.StructType):
        known = {field.encode_name: field.type for field in expected.fields}
        known |= {expected.tag_field: other} if expected.tag_field else {}
        required = [field.encode_name for field in expected.fields if field.required]
    elif isinstance(expected, schema.DictType):
        yield from _length_mistakes(len(table), expected, key)
        other = expected.value_type
        known = dict.fromkeys(_choices(expected.key_type), other) or None
    for name, value in table.items():
        if known is not None and name not in known:
            yield f"unknown key `{prefix}{name[:_SHOWN_CHARACTERS]}`. {suggest(name, known)}"
        yield from _mistakes(value, (known or {}).get(name, other), prefix + name)
    yield from (f"`{prefix}{name}` is missing. Add it." for name in required if name not in table)
