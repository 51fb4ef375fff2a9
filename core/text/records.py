"""Dataclasses to JSON values and back, with every value checked against its field's type."""

import json
import math
from collections.abc import Callable, Iterable
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from typing import Any, Literal, get_args, get_origin, get_type_hints

Reader = Callable[[Any], Any]


def to_record(value: Any, *, without: tuple[str, ...] = ()) -> dict[str, Any]:
    """Return the fields of a dataclass, without those that hold their default."""
    kind: Any = type(value)
    defaults = _defaults(kind, without)
    return {name: item for name, default in defaults if (item := getattr(value, name)) != default or default is MISSING}


@cache
def _defaults(kind: Any, without: tuple[str, ...]) -> list[tuple[str, Any]]:
    return [(field.name, field.default) for field in fields(kind) if field.name not in without]


def to_json_rows(rows: Iterable[object]) -> str:
    """Return a JSON array with one line for each item. numpy's scalars count as numbers."""
    return "[\n" + ",\n".join(json.dumps(row, default=lambda scalar: scalar.item()) for row in rows) + "\n]\n"


def from_record(kind: Any, record: Any, **given: Any) -> Any:
    """Build a dataclass from the `given` fields and a record of the others. Unknown keys are ignored."""
    if not isinstance(record, dict):
        raise ValueError(f"{record!r:.40} stands where a record belongs")
    for name, (read, required) in _fields(kind).items():
        if name in given:
            continue
        if name in record:
            try:
                given[name] = read(record[name])
            except (ValueError, OverflowError) as error:
                raise ValueError(f"{name}: {error}") from None
        elif required:
            raise ValueError(f"'{name}' is missing")
    return kind(**given)


@cache
def _fields(kind: Any) -> dict[str, tuple[Reader, bool]]:
    types = get_type_hints(kind)
    return {field.name: (_reader(types[field.name]), field.default is MISSING) for field in fields(kind)}


def _reader(kind: Any) -> Reader:
    origin, arguments = get_origin(kind), get_args(kind)
    if is_dataclass(kind):
        return lambda value: from_record(kind, value)
    if hasattr(kind, "_fields"):  # a named tuple, stored as a list
        items = [_reader(each) for each in get_type_hints(kind).values()]
        return lambda value: kind(
            *(read(each) for read, each in zip(items, _expect(value, type(value) is list), strict=True))
        )
    if origin is Literal:
        return lambda value: _expect(value, value in arguments)
    if origin is tuple:
        item, size = _reader(arguments[0]), None if ... in arguments else len(arguments)
        return lambda value: tuple(map(item, _expect(value, type(value) is list and size in (None, len(value)))))
    if type(None) in arguments:
        present = _reader(arguments[0])
        return lambda value: None if value is None else present(value)
    if kind is float:
        return lambda value: float(_expect(value, type(value) in (int, float) and math.isfinite(value)))
    return lambda value: _expect(value, type(value) is kind)


def _expect(value: Any, right: bool) -> Any:
    if not right:
        raise ValueError(f"{value!r:.40} is the wrong kind of value")
    return value
