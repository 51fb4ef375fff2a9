"""Several performances of one score side by side: by beat, by take, by bar and by pair."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass, fields
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Literal, get_args

from scorelink.alignment.hints import about_option, options_to_hints
from scorelink.alignment.model import Alignment
from scorelink.alignment.options import Options
from scorelink.alignment.sources import input_paths
from scorelink.analysis.common_route import check_same_score, merge_routes
from scorelink.analysis.comparison.across_takes import compare_bars, compare_pairs
from scorelink.analysis.comparison.rows import ComparedBar, ComparedBeat, ComparedPair, ComparedTake
from scorelink.analysis.comparison.take_measures import loudness_meter, measure_take
from scorelink.analysis.takes import split_takes
from scorelink.errors import InputError
from scorelink.files.access import PathLike
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering
from scorelink.system import progress
from scorelink.text.tables import save_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TABLE, FIGURES = ".csv", (".png", ".svg", ".pdf")
CURVES = ("tempo", "loudness")  # those that the figure shows, unless others are asked for

By = Literal["beat", "take", "bar", "pair"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Comparison:
    """Several performances of one score, lined up."""

    alignments: Mapping[str, Alignment]  # by the name of the performance; each take of a session is one
    route: tuple[int, ...]  # for each place, the index of its bar in the score
    beats: tuple[ComparedBeat, ...]  # by performance, then as played
    takes: tuple[ComparedTake, ...] = ()

    @property
    def bars(self) -> tuple[ComparedBar, ...]:
        """Return each bar's tempo and loudness across the performances."""
        return tuple(compare_bars(self._score, self.route, list(self.alignments), self.beats))

    @property
    def pairs(self) -> tuple[ComparedPair, ...]:
        """Return how alike each two performances are."""
        if len(self.alignments) < 2:
            raise InputError("A single take has no pair. Compare two takes or more.")
        return tuple(compare_pairs(list(self.alignments), self.beats))

    def table(self, *, by: By = "beat") -> tuple[list[str], list[tuple[object, ...]]]:
        """Return the headings and the rows of `beats`, `takes`, `bars` or `pairs`."""
        kind = {"beat": ComparedBeat, "take": ComparedTake, "bar": ComparedBar, "pair": ComparedPair}[_checked(by)]
        headings, rows = [field.name for field in fields(kind)], list(map(astuple, getattr(self, f"{by}s")))
        if by == "beat" and self._score.reference_times:  # where no bar is marked, a row is not a beat
            column = headings.index("beat")
            rows = [(*row[:column], row[column] if row[column - 1] else None, *row[column + 1 :]) for row in rows]
        if by == "bar":  # its last two fields become a column for each performance
            headings[-2:] = [f"{measure} {name}" for measure in CURVES for name in self.alignments]
            rows = [(*row[:-2], *row[-2], *row[-1]) for row in rows]
        return headings, rows

    def figure(
        self, *, by: By = "beat", curves: Sequence[str] = CURVES, highlight: str | None = None, panels: bool = False
    ) -> "Figure":
        """Return a matplotlib figure.

        Args:
            by: "beat" or "take" for curves; "bar" for the spread and a map of the bars; "pair" for a clustered matrix
                and a correlation timescape.
            curves: The columns of `beats` to draw. By pair, the first of them is correlated.
            highlight: The name of a performance to pick out against the rest; by pair, whose timescape to draw.
            panels: Give each performance a panel of its own, with its curves or its timescape.
        """
        from scorelink.analysis.figures import bars, pairs
        from scorelink.analysis.figures.bar_axis import BarAxis
        from scorelink.analysis.figures.curves import MAX_OVERLAID, columns_with_values, draw_curves, draw_panels

        axis, names = BarAxis(self._score, self.route), list(self.alignments)
        if highlight is not None and (panels or by == "bar"):
            raise InputError("this figure shows every take alike, so none can be picked out.", option="highlight")
        highlight = None if highlight is None else _find_name(highlight, names)
        if _checked(by) == "bar":
            return bars.draw_bars(axis, names, self.bars, self.beats)
        columns = columns_with_values(curves, self.beats)
        if by == "pair":
            likeness = pairs.Likeness(axis, names, self.beats, columns[0])
            return pairs.draw_timescapes(likeness) if panels else pairs.draw_pairs(likeness, highlight)
        if panels or (highlight is None and len(names) > MAX_OVERLAID):
            return draw_panels(axis, names, self.beats, columns)
        return draw_curves(axis, names, self.beats, columns, highlight)

    def write(
        self, path: PathLike, *, by: By = "beat", curves: Sequence[str] = CURVES, highlight: str | None = None,
        panels: bool = False,
    ) -> None:  # fmt: skip
        """Save the `table` as .csv, or the `figure` as .png, .svg or .pdf."""
        if (suffix := (path := Path(path)).suffix.casefold()) not in (TABLE, *FIGURES):
            raise InputError(
                "cannot be written. End it with .csv for the table, or .png, .svg or .pdf for a figure.", file=path
            )
        inputs = [file for alignment in self.alignments.values() for file in input_paths(alignment)]
        if suffix == TABLE:
            save_table(path, *self.table(by=by), inputs, for_excel=True)
        else:
            from scorelink.analysis.figures.drawing import save_figure

            save_figure(self.figure(by=by, curves=curves, highlight=highlight, panels=panels), path, inputs)

    @property
    def _score(self) -> Score:
        return next(iter(self.alignments.values())).score


def compare(
    alignments: Mapping[str, Alignment] | Iterable[Alignment],
    *,
    bars: str | None = None,
    parts: str | Iterable[str | int] | None = None,
    occurrence: int | None = None,
) -> Comparison:
    """Line up performances of one score, whichever repeats each takes. Each take within a recording counts as one.

    Args:
        alignments: By the names that they are to have; or a list, and they are named after their recordings.
        bars: The only bars to compare, by their printed numbers: "17-48".
        parts: The only parts whose notes are measured, by name or number: "violin,3".
        occurrence: The only pass to compare: 1 for the first time that each take plays a bar, 2 for the second.
    """
    recordings = _named(alignments)
    (first, score), *others = ((name, alignment.score) for name, alignment in recordings.items())
    for name, other in others:
        check_same_score(score, other, (first, name))
    with about_option("bars"):
        wanted = range(len(score.bars)) if bars is None else Numbering(score).bars(str(bars))
    named = split_takes(recordings)
    passes = {
        name: {index: played.bar for index, played in enumerate(each.bars) if occurrence in (None, played.occurrence)}
        for name, each in named.items()
    }
    whole, along = merge_routes([list(route.values()) for route in passes.values()])
    shown = {at: place for place, at in enumerate((at for at, bar in enumerate(whole) if bar in wanted), 1)}
    chosen, meter_of = options_to_hints(score, Options().changed(parts=parts)).parts, lru_cache(1)(loudness_meter)
    beats, takes = list[ComparedBeat](), dict[str, ComparedTake]()
    for i, (name, alignment) in enumerate(named.items()):
        progress.report("Measuring loudness", i / len(named))
        places = {index: shown[at] for index, at in zip(passes[name], along[i], strict=True) if at in shown}
        if places or name in recordings:  # the takes of a session that are of other passages are left out
            own, takes[name] = measure_take(
                name, alignment, places, chosen, meter_of(alignment.audio.source, alignment.audio.used_channels)
            )
            beats += own
    if not beats:
        what = ("the score" if bars is None else f"the bars {bars}") + f" on pass {occurrence}" * (
            occurrence is not None
        )
        raise InputError(f"No performance plays a beat of {what}.")
    route, compared = tuple(whole[at] for at in shown), {name: named[name] for name in takes}
    return Comparison(alignments=compared, route=route, beats=tuple(beats), takes=tuple(takes.values()))


def _checked(by: str) -> str:
    if by not in get_args(By):
        raise InputError(f"There is no table by {by!r}. Choose 'beat', 'take', 'bar' or 'pair'.")
    return by


def _find_name(wanted: str, names: Sequence[str]) -> str:
    """Return the performance with a name, or the only one whose name contains it."""
    folded = {name: unicodedata.normalize("NFC", name).casefold() for name in names}
    text = unicodedata.normalize("NFC", wanted).strip().casefold().removesuffix(".json")
    found = [name for name in names if folded[name] == text] or [name for name in names if text in folded[name]]
    if len(found) != 1:
        cause = f"{'several takes match' if found else 'no take is called'} {wanted!r}."
        raise InputError(f"{cause} Choose from: {'; '.join(found or names)}.", option="highlight")
    return found[0]


def short_names(paths: Sequence[Path]) -> list[str]:
    """Return each file's stem; where stems are equal, with the folder's name, or else with a number."""
    stems = [path.stem for path in paths]
    names = [f"{p.absolute().parent.name}/{p.stem}" if stems.count(p.stem) > 1 else p.stem for p in paths]
    return [f"{name} ({names[: i + 1].count(name)})" if names.count(name) > 1 else name for i, name in enumerate(names)]


def _named(alignments: Mapping[str, Alignment] | Iterable[Alignment]) -> dict[str, Alignment]:
    listed = list(alignments.values() if isinstance(alignments, Mapping) else alignments)
    if not listed or not all(isinstance(each, Alignment) for each in listed):
        raise InputError(
            "There is nothing to compare. Give a list of alignments, as `align` and `read_alignment` return."
        )
    paths = [each.audio.source.path if each.audio.source else Path(f"take {i}") for i, each in enumerate(listed, 1)]
    return dict(
        zip(map(str, alignments) if isinstance(alignments, Mapping) else short_names(paths), listed, strict=True)
    )
