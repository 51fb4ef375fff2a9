"""Reading marks from whichever file a user has kept them in."""

from pathlib import Path

from scorelink.bridge.annotations.audacity import is_labels, parse_labels
from scorelink.bridge.layers import Layer
from scorelink.bridge.sonic.read import PACKED, parse_layers
from scorelink.errors import InputError
from scorelink.files.access import check_input
from scorelink.text.encoding import to_utf8
from scorelink.text.tables import read_text
from scorelink.text.xml import MAX_BYTES

HEAD = 4096  # bytes that tell one kind of file from another


def holds_layers(path: Path) -> bool:
    """Return whether a file's content is Sonic Visualiser's or Audacity's, and not a table with a header."""
    head = _head(path)
    return _is_sonic(head) or is_labels(to_utf8(head).decode())


def read_layers(path: Path, audio: Path | None = None) -> list[Layer]:
    """Read the layers of a session, a layer file or Audacity labels that were made on the recording `audio`."""
    if not holds_layers(path):
        raise InputError("holds no marks that can be read. Name a .sv or .svl file, or Audacity labels.", file=path)
    if _is_sonic(_head(path)):
        return parse_layers(path.read_bytes(), str(path), audio)
    return [parse_labels(read_text(path), str(path))]


def _head(path: Path) -> bytes:
    check_input(path, limit_mb=MAX_BYTES // 10**6)
    with path.open("rb") as file:
        return file.read(HEAD)


def _is_sonic(head: bytes) -> bool:
    return head.startswith(PACKED) or to_utf8(head).lstrip().startswith(b"<")
