"""Records are plain dicts, which the page receives as JSON."""

import json
from typing import Any

Record = dict[str, Any]


def to_json(data: object) -> str:
    """Return compact JSON that is also safe inside an HTML script element."""
    return json.dumps(data, separators=(",", ":"), default=lambda scalar: scalar.item()).replace("<", "\\u003c")


def without_none(**fields: object) -> Record:
    return {name: value for name, value in fields.items() if value is not None}
