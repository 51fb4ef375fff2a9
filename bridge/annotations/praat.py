"""Praat's TextGrid, in its long text form."""

import math
from collections.abc import Iterator, Sequence

from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import input_paths
from scorelink.bridge.annotations.tiers import TierInterval, to_tiers
from scorelink.files.access import PathLike, save_file


def write_textgrid(alignment: Alignment, path: PathLike) -> None:
    """Write bars, beats, notes, sung syllables and labels as interval tiers."""
    tiers = to_tiers(alignment)
    end = max([math.ceil(1000 * alignment.audio.duration), *(row[-1].end for row in tiers.values())])
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *_span(0, end, "")]
    lines += ["tiers? <exists>", f"size = {len(tiers)}", "item []:"]
    for number, (name, row) in enumerate(tiers.items(), 1):
        lines += [f"    item [{number}]:", *(f"        {line}" for line in _tier(name, list(_filled(row, end)), end))]
    save_file(path, "\n".join(lines) + "\n", input_paths(alignment))


def _tier(name: str, row: Sequence[TierInterval], end: int) -> Iterator[str]:
    yield from ('class = "IntervalTier"', f"name = {_quoted(name)}", *_span(0, end, ""))
    yield f"intervals: size = {len(row)}"
    for number, interval in enumerate(row, 1):
        yield f"intervals [{number}]:"
        yield from _span(interval.start, interval.end, "    ")
        yield f"    text = {_quoted(interval.text)}"


def _filled(row: Sequence[TierInterval], end: int) -> Iterator[TierInterval]:
    """Yield a tier's intervals with its gaps filled by empty ones, as Praat requires."""
    reached = 0
    for interval in row:
        if interval.start > reached:
            yield TierInterval(reached, interval.start, "")
        yield interval
        reached = interval.end
    if end > reached:
        yield TierInterval(reached, end, "")


def _span(start: int, end: int, indent: str) -> tuple[str, str]:
    return f"{indent}xmin = {start / 1000}", f"{indent}xmax = {end / 1000}"


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
