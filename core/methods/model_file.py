"""A model file: the numbers that one method has learned, as versioned JSON. docs/training.md describes it."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from scorelink import __version__
from scorelink.errors import InputError
from scorelink.files.access import check_input, writing
from scorelink.methods import METHODS
from scorelink.text.records import from_record

FORMAT = "scorelink model"
VERSION = 1  # rises when an older reader would misread the file, or when a method's features change their meaning
LIMIT_MB = 20
MAX_MAGNITUDE = 1e9  # no learned number comes near it, and sums of such numbers stay finite

Model = TypeVar("Model")


def write_model(model: Any, method: str, path: Path, inputs: Iterable[Path] = ()) -> None:
    """Write a model, which is a dataclass of numbers and of tuples of numbers."""
    document = {"format": FORMAT, "version": VERSION, "scorelink_version": __version__}
    document |= {"method": method, "parameters": asdict(model)}
    rounded = json.loads(json.dumps(document, allow_nan=False), parse_float=lambda text: float(f"{float(text):.6g}"))
    with writing(path, inputs) as draft:
        draft.write_text(json.dumps(rounded) + "\n", encoding="utf-8")


def method_of_model(path: Path, asked: str = "default") -> str:
    """Return the method that a model was trained for. Refuse it if the user has asked for another."""
    method = _read_document(path).get("method")
    if method not in [each.name for each in METHODS if each.trainer]:
        raise InputError(
            f"is a model for an unknown method, {method!r:.40}. Update scorelink, or train again.", file=path
        )
    if asked not in ("default", method):
        raise InputError(
            f"is a model for {method}, not for {asked}.", "Leave out $method, or name another model.", file=path
        )
    return str(method)


def read_model(path: Path, kind: type[Model]) -> Model:
    """Read a model into the dataclass `kind`, which raises ValueError for numbers that do not fit together."""
    try:
        model: Model = from_record(kind, _read_document(path).get("parameters"))
    except ValueError as error:
        raise InputError(f"is damaged ({error}). Train again to make a new one.", file=path) from None
    return model


def _read_document(path: Path) -> dict[str, Any]:
    check_input(path, limit_mb=LIMIT_MB)
    try:
        document = json.loads(path.read_bytes(), parse_float=_number, parse_int=_number)
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError("is not a model, or is damaged. Name a file that 'scorelink train' wrote.", file=path)
    if document.get("version") != VERSION:
        raise InputError("is a model for another version of scorelink. Update scorelink, or train again.", file=path)
    return document


def _number(text: str) -> float:
    if abs(number := float(text)) > MAX_MAGNITUDE:
        raise ValueError(text)
    return number
