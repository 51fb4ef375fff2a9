"""What every DAW's project holds: the grid, a track for each part, markers, and the recording."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import audio_path
from scorelink.analysis.takes import find_takes
from scorelink.bridge.labels import MarkLabels
from scorelink.errors import InputError
from scorelink.files.access import PathLike
from scorelink.musescore_export.midi.grid import Grid, lay_out
from scorelink.musescore_export.midi.tracks import PartTrack, part_tracks
from scorelink.musescore_export.sounding import in_written_key


@dataclass(frozen=True, slots=True, order=True)
class Marker:
    """A named stretch of the project's ruler, in seconds."""

    start: float
    end: float
    name: str
    kind: Literal["point", "take", "doubt"] = "point"  # the last two are regions, where a DAW has them


@dataclass(frozen=True, slots=True, kw_only=True)
class Arrangement:
    grid: Grid
    tracks: tuple[PartTrack, ...]
    markers: tuple[Marker, ...]
    recording: Path

    @property
    def end(self) -> int:
        """The tick at which the last note or bar ends."""
        return max([self.grid.bars[-1].end, *(track.end for track in self.tracks)])

    @property
    def first_numbered(self) -> tuple[int, int] | None:
        """The index on the grid and the printed number of the first whole bar of the score."""
        numbered = ((index, bar.number) for index, bar in enumerate(self.grid.bars))
        return next(((index, int(n)) for index, n in numbered if n.isdecimal() and 0 < int(n) < 10_000), None)


def arrange(alignment: Alignment, path: PathLike, *, written_pitch: bool) -> Arrangement:
    """Lay out an alignment for a DAW. `path` is the project's path, used in messages."""
    if not alignment.bars:
        raise InputError("was not written, since the alignment has no bars. Align again.", file=path)
    alignment = in_written_key(alignment) if written_pitch else alignment
    grid = lay_out(alignment).within_limits()
    tracks = part_tracks(alignment, alignment.notes, grid.span, lambda at: grid.seconds_to_tick(at + grid.delay))
    markers = sorted(_markers(alignment, grid.delay))
    return Arrangement(grid=grid, tracks=(*tracks.values(),), markers=(*markers,), recording=audio_path(alignment))


def _markers(alignment: Alignment, delay: float) -> Iterator[Marker]:
    labels = MarkLabels(alignment)
    for passage in alignment.passages:
        name = labels.passage(passage)
        yield Marker(passage[0].start + delay, passage[-1].end + delay, name[0].upper() + name[1:])
        for label in alignment.labels:
            if bars := [played for played in passage if label.first <= played.bar <= label.last]:
                yield Marker(bars[0].start + delay, bars[-1].end + delay, " ".join(label.text.split()))
    for passage in alignment.doubtful_passages:
        name = f"Alignment unsure: {labels.passage(passage)}"
        yield Marker(passage[0].start + delay, passage[-1].end + delay, name, "doubt")
    if (takes := find_takes(alignment))[1:]:
        for take in takes:
            yield Marker(take.start + delay, take.end + delay, f"Take {take.number}: bars {take.bars}", "take")
