"""Which files beside a saved take are its outputs, and how to write each again."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from scorelink.errors import InputError
from scorelink.files.access import same_file
from scorelink.files.record import recipe_of
from scorelink.formats.outputs import Output
from scorelink.formats.table import FORMATS, file_name, find_format

# What tells an everyday output, even an edited one, from a table or a score of the user's own.
SIGNS = {"notes": b"note_id", "musicxml": b"scorelink-alignment", "mei": b"scorelink-recording"}


def outputs_beside(take: Path, inputs: Sequence[Path]) -> tuple[list[Output], list[Path]]:
    """Return the outputs to write again, each as it was written before, and the take's namesakes that are to stay.

    An everyday output that has changed is among the first, and so is kept under another name.
    """
    usual = {file_name(take.stem, format).casefold(): format for format in FORMATS}
    names = {*usual, *((take.stem + suffix).casefold() for format in FORMATS for suffix in format.suffixes)}
    outputs, left = [], []
    for path in sorted(path for path in take.parent.iterdir() if path.name.casefold() in names):
        format = usual.get(path.name.casefold())
        if any(same_file(path, other) for other in inputs):
            continue
        if output := _as_written(path):
            outputs.append(output)
        elif format and format.everyday and _holds(path, SIGNS.get(format.name, b"")):
            outputs.append(Output(path, format, {}))
        else:
            left.append(path)
    return sorted(outputs, key=lambda output: FORMATS.index(output.format)), left


def _as_written(path: Path) -> Output | None:
    with suppress(TypeError, ValueError, InputError):
        name, options = recipe_of(path)
        return Output(path, find_format(name), options)
    return None


def _holds(path: Path, sign: bytes) -> bool:
    with suppress(OSError):
        return sign in path.read_bytes()
    return False
