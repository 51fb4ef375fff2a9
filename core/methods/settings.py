"""A method's constants, as the user changes them with `--set name=value`.

A method declares them as a frozen dataclass whose fields are bool, int, float, str or a Literal. A number says what
it may be with `Annotated[float, Between(0, 1)]`.
"""

import math
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Annotated, Any, Literal, get_args, get_origin, get_type_hints

from scorelink.errors import InputError

BOOLEANS = {"yes": True, "true": True, "on": True, "1": True, "no": False, "false": False, "off": False, "0": False}


def change_settings(defaults: Any, changes: Mapping[str, object], method: str) -> Any:
    """Return the defaults with the user's changes, which may be values or their text."""
    hints = get_type_hints(type(defaults), include_extras=True)
    kinds = {field.name: hints[field.name] for field in fields(defaults)} if defaults else {}
    values = {}
    for given, value in changes.items():
        name = str(given).strip().replace("-", "_")
        if name not in kinds:
            way_out = f"Choose from: {', '.join(kinds)}." if kinds else "It has none; leave out $set."
            raise InputError(f"the method {method} has no setting {given!r}.", way_out, option="set")
        values[name] = _value(name, kinds[name], str(value).strip())
    return replace(defaults, **values) if values else defaults


def _value(name: str, kind: Any, text: str) -> object:
    if kind is str:
        return text
    if kind is bool or get_origin(kind) is Literal:
        choices = BOOLEANS if kind is bool else {str(choice).lower(): choice for choice in get_args(kind)}
        if text.lower() in choices:
            return choices[text.lower()]
        wanted = "yes or no" if kind is bool else f"one of {', '.join(choices)}"
    else:
        kind, bounds = get_args(kind) if get_origin(kind) is Annotated else (kind, None)
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        allowed = bounds.low <= number <= bounds.high if bounds else math.isfinite(number)
        if allowed and (kind is float or number.is_integer()):
            return kind(number)
        wanted = "a number" if kind is float else "a whole number"
        wanted += f" from {bounds.low:g} to {bounds.high:g}" if bounds else ""
    raise InputError(f"{name} cannot be {text!r}. Give {wanted}.", option="set")
