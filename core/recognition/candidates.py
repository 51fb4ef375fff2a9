"""The score files that a recording may be a performance of, the likeliest first."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from scorelink.files.last_score import last_score
from scorelink.files.record import is_ours
from scorelink.files.source import Source
from scorelink.score.hidden_tempi import RECORD

# Of several files with one name, the first in this order is taken.
SUFFIXES = (".musicxml", ".mxl", ".xml", ".mei", ".krn", ".abc", ".mscz", ".mscx", ".mid", ".midi")
DEPTH_PATTERNS = ("[!.]*", "[!.]*/[!.]*", "[!.]*/[!.]*/[!.]*")  # of the folder of scores
HEADER_BYTES = 1 << 16  # bytes of a score, within which a synced one names scorelink


def likely_scores(near: Sequence[Path], stem: str, folder: Path | None = None) -> list[Source]:
    """Return the user's scores, the likeliest first, for a recording called `stem` that lies in a folder `near`."""
    found: dict[str, Source] = {}
    for path in _in_order(near, stem, folder):
        with suppress(OSError):
            source = Source.of(path)
            found.setdefault(source.sha256, source)
    return list(found.values())


def is_derived(path: Path) -> bool:
    """Return whether a file is MIDI or was written by scorelink. It may fit well, but its bars are not the page's."""
    with suppress(OSError), path.open("rb") as file:
        return path.suffix.lower() in (".mid", ".midi") or RECORD.encode() in file.read(HEADER_BYTES) or is_ours(path)
    return False


def _in_order(near: Sequence[Path], stem: str, folder: Path | None) -> Iterator[Path]:
    """Yield the likeliest score beside the recording, the app's last, the others beside it, and then the rest."""
    beside, *elsewhere = [_likeliest_first(place, DEPTH_PATTERNS[:1], stem) for place in near] or [[]]
    yield from (*beside[:1], *filter(None, [last_score()]), *beside)
    yield from _likeliest_first(folder, DEPTH_PATTERNS, stem) if folder else ()
    yield from (path for paths in elsewhere for path in paths)


def _likeliest_first(folder: Path, patterns: Sequence[str], stem: str) -> list[Path]:
    """Return a folder's scores: one named like the recording first, then by when they were put there."""
    with suppress(OSError):
        scores = score_files(path for pattern in patterns for path in folder.glob(pattern))
        return sorted(scores, key=lambda path: (is_derived(path), path.stem != stem, -path.stat().st_ctime_ns))
    return []


def score_files(paths: Iterable[Path]) -> list[Path]:
    return [path for path in paths if path.suffix.lower() in SUFFIXES and path.is_file()]
