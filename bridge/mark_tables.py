"""Marks in tables: by their seconds, or by bar and beat."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from scorelink.alignment.anchors import Place, anchor_places
from scorelink.alignment.model import SLACK, Alignment, Anchor
from scorelink.bridge.layers import Feature, Kind, Layer
from scorelink.errors import InputError
from scorelink.score.numbering import Numbering
from scorelink.text.tables import LABELS, NoHeaderError, TableRow, read_table, save_table

CONTENT = (*LABELS, "value")
BACKWARDS = "the mark ends before it starts. Correct its end, or leave that empty."


def write_timed(layers: Sequence[Layer], path: Path) -> None:
    rows = (
        (round(mark.seconds, 6), round(mark.duration, 6), mark.value, mark.label, layer.name)
        for layer in layers
        for mark in layer.features
    )
    save_table(path, ("seconds", "duration", "value", "label", "layer"), rows, for_excel=True)


def read_timed(path: Path) -> Layer:
    """Read a table with the column seconds, and optionally end or duration, label and value."""
    try:
        rows = read_table(path, ("seconds",), ("end", "duration", *CONTENT), ignored=("layer",))
    except NoHeaderError:
        advice = "Name a .sv or .svl file, Audacity labels, or a table headed seconds,label"
        raise InputError(
            f"has no marks with times. {advice}.", "For bars and beats, leave out $from.", file=path
        ) from None
    return _layer(path, [_feature(row, row.seconds("seconds"), _duration(row)) for row in rows])


def _duration(row: TableRow) -> float:
    if row.cells["end"]:
        duration = row.seconds("end") - row.seconds("seconds")
    else:
        duration = row.seconds("duration") if row.cells["duration"] else 0.0
    if duration < 0:
        raise row.error(BACKWARDS)
    return duration


def read_placed(path: Path, alignment: Alignment) -> tuple[Layer, list[str]]:
    """Read a table of bars and beats. Return a mark for each occurrence, and the lines that were not played."""
    playings, features, lost = _PlaceTimes(alignment), [], []
    for row in read_table(path, ("bar",), ("beat", "occurrence", "end_bar", "end_beat", *CONTENT)):
        spans = list(playings.spans(row))
        features += [_feature(row, start, end - start) for start, end in spans]
        if not spans:
            lost.append(f"line {row.line}")
    return _layer(path, features), lost


def _feature(row: TableRow, seconds: float, duration: float) -> Feature:
    label = next(filter(None, (row.cells[name] for name in LABELS)), "")
    return Feature(seconds, label, row.number("value") if row.cells["value"] else 0.0, duration)


def _layer(path: Path, features: list[Feature]) -> Layer:
    kind: Kind = "values" if any(mark.value for mark in features) else "instants"
    kind = "regions" if any(mark.duration for mark in features) else kind
    return Layer(name=path.stem, kind=kind, features=tuple(sorted(features, key=lambda mark: mark.seconds)))


class _PlaceTimes:
    """A lookup from the bars and beats in a table to the times at which they were played."""

    def __init__(self, alignment: Alignment) -> None:
        self._bars, self._score, self._numbering = alignment.bars, alignment.score, Numbering(alignment.score)
        self._by_bar = defaultdict(list)
        for index, played in enumerate(alignment.bars):
            self._by_bar[played.bar].append(index)

    def spans(self, row: TableRow) -> Iterator[tuple[float, float]]:
        """Yield the start and end, in seconds, of each occurrence of a row, or of the one that it names."""
        cells, places = row.cells, self._places(row, row.text("bar"), "beat")
        starts = self._times(places)
        occurrence = row.integer("occurrence") if cells["occurrence"] else None
        ends = None
        if cells["end_bar"] or cells["end_beat"]:
            ends = self._ends(row, cells["end_bar"] or cells["bar"], places[0])
        for (index, start), (_, again) in zip(starts, [*starts[1:], (0, float("inf"))], strict=False):
            if occurrence in (None, self._bars[index].occurrence):
                end = start if ends is None else next((time for time in ends if time > start), None)
                if end is not None and end <= again + SLACK:  # else the player went back before the end was reached
                    yield start, end

    def _ends(self, row: TableRow, bar: str, start: Place) -> list[float]:
        """Return the times of the end beat, or else of the end of the bar."""
        if row.cells["end_beat"]:
            places = self._places(row, bar, "end_beat")
            ends = [time for _, time in self._times(places)]
        else:
            self._places(row, bar, "end_beat")
            lasts = [printed[-1] for printed in self._numbering.find(bar)]
            places = [(last, self._score.bars[last].quarter + self._score.bars[last].duration) for last in lasts]
            ends = [self._bars[index].end for last in lasts for index in self._by_bar[last]]
        if places[-1] <= start:
            raise row.error(BACKWARDS)
        return sorted(ends)

    def _places(self, row: TableRow, bar: str, beat_column: str) -> list[Place]:
        anchor = Anchor(bar=bar, seconds=0, beat=row.number(beat_column) if row.cells[beat_column] else None)
        try:
            self._numbering.bars(bar)  # which refuses a number that several movements have
            places = anchor_places(self._score, anchor, self._numbering)
        except InputError as error:
            raise row.error(str(error)) from None
        if not places:
            raise row.error(f"bar {bar} has no such beat. Beats count from 1, and are dotted in meters such as 6/8.")
        return places

    def _times(self, places: list[Place]) -> list[tuple[int, float]]:
        """Return the index and the time of each played bar that contains one of the places."""
        return sorted(
            (index, played.quarter_to_seconds(quarter))
            for bar, quarter in places
            for index in self._by_bar[bar]
            if (played := self._bars[index]).quarters[0] - SLACK <= quarter < played.quarters[-1] - SLACK
        )
