"""Reading marks from whichever file a user has kept them in."""

import re
from pathlib import Path

from scorelink.bridge.annotations.audacity import is_labels, parse_labels
from scorelink.bridge.layers import Layer
from scorelink.bridge.sonic.read import PACKED, parse_layers, rows_to_layer
from scorelink.errors import InputError
from scorelink.files.access import check_input
from scorelink.text.encoding import to_utf8
from scorelink.text.tables import read_text
from scorelink.text.timed_rows import timed_rows
from scorelink.text.xml import MAX_BYTES

HEAD = 4096  # bytes that tell one kind of file from another


def holds_layers(path: Path) -> bool:
    """Return whether a file's content is Sonic Visualiser's or Audacity's, and not a table with a header."""
    head = _head(path)
    text = to_utf8(head).decode()
    whole_lines = text if len(head) < HEAD else text.rpartition("\n")[0]
    return _is_sonic(head) or is_labels(text) or timed_rows(whole_lines, path) is not None


def read_layers(path: Path, audio: Path | None = None) -> list[Layer]:
    """Read the layers of a session, a layer's file or CSV, or Audacity labels, made on the recording `audio`."""
    if not holds_layers(path):
        raise InputError("holds no marks that can be read. Name a .sv or .svl file, or Audacity labels.", file=path)
    if _is_sonic(_head(path)):
        return parse_layers(path.read_bytes(), str(path), audio)
    text = read_text(path)
    # Audacity's lines have a start, an end and a label; those of time instants have only two cells.
    is_audacity = is_labels(text) and re.search(r"(?m)^\S+\t[^\t\r\n]+\t", text)
    if is_audacity or (rows := timed_rows(text, path)) is None:
        return [parse_labels(text, str(path))]
    return [rows_to_layer(rows, path, audio)]


def _head(path: Path) -> bytes:
    check_input(path, limit_mb=MAX_BYTES // 10**6)
    with path.open("rb") as file:
        return file.read(HEAD)


def _is_sonic(head: bytes) -> bool:
    return head.startswith(PACKED) or to_utf8(head).lstrip().startswith(b"<")
