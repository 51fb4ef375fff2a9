"""Several performances of one score side by side: beat by beat, and take by take."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from scorelink.alignment.hints import about_option, options_to_hints
from scorelink.alignment.model import Alignment
from scorelink.alignment.options import Options
from scorelink.alignment.sources import input_paths
from scorelink.analysis.common_route import check_same_score, merge_routes
from scorelink.analysis.compared_rows import ComparedBeat, ComparedTake
from scorelink.analysis.take_measures import measure_take
from scorelink.errors import InputError
from scorelink.files.access import PathLike
from scorelink.score.numbering import Numbering
from scorelink.system import progress
from scorelink.text.tables import save_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TABLE, FIGURES = ".csv", (".png", ".svg", ".pdf")
CURVES = ("tempo", "loudness")  # those that the figure shows, unless others are asked for


@dataclass(frozen=True, slots=True, kw_only=True)
class Comparison:
    """Several performances of one score, lined up."""

    alignments: Mapping[str, Alignment]  # by the name of the performance
    route: tuple[int, ...]  # for each place, the index of its bar in the score
    beats: tuple[ComparedBeat, ...]  # by performance, then as played
    takes: tuple[ComparedTake, ...] = ()

    def table(self, *, by: Literal["beat", "take"] = "beat") -> tuple[list[str], list[tuple[object, ...]]]:
        """Return the headings and the rows of `beats` or of `takes`."""
        if by not in ("beat", "take"):
            raise InputError(f"There is no table by {by!r}. Choose 'beat' or 'take'.")
        if by == "take":
            return [field.name for field in fields(ComparedTake)], [astuple(take) for take in self.takes]
        return [field.name for field in fields(ComparedBeat)], [astuple(beat) for beat in self.beats]

    def figure(self, *, curves: Sequence[str] = CURVES) -> "Figure":
        """Return a matplotlib figure, with a panel over the bar numbers for each of these columns of `beats`."""
        from scorelink.analysis.figures.curves import draw_curves

        score = next(iter(self.alignments.values())).score
        return draw_curves(score, list(self.alignments), self.route, self.beats, curves)

    def write(self, path: PathLike, *, by: Literal["beat", "take"] = "beat", curves: Sequence[str] = CURVES) -> None:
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

            save_figure(self.figure(curves=curves), path, inputs)


def compare(
    alignments: Mapping[str, Alignment] | Iterable[Alignment],
    *,
    bars: str | None = None,
    parts: str | Iterable[str | int] | None = None,
) -> Comparison:
    """Line up performances of one score, whichever repeats each takes.

    Args:
        alignments: By the names that they are to have; or a list, and they are named after their recordings.
        bars: The only bars to compare, by their printed numbers: "17-48".
        parts: The only parts whose notes are measured, by name or number: "violin,3".
    """
    named = _named(alignments)
    (first, score), *others = ((name, alignment.score) for name, alignment in named.items())
    for name, other in others:
        check_same_score(score, other, (first, name))
    numbering = Numbering(score)
    with about_option("bars"):
        wanted = range(len(score.bars)) if bars is None else numbering.bars(str(bars))
    kept = [[i for i, played in enumerate(each.bars) if played.bar in wanted] for each in named.values()]
    routes = [[played.bar for played in each.bars] for each in named.values()]
    whole, places = merge_routes(routes)
    shown = {place: i for i, place in enumerate((p for p, bar in enumerate(whole) if bar in wanted), 1)}
    chosen = options_to_hints(score, Options().changed(parts=parts)).parts
    beats: list[ComparedBeat] = []
    takes = []
    for i, (name, alignment) in enumerate(named.items()):
        progress.report("Measuring loudness", i / len(named))
        own, take = measure_take(name, alignment, {index: shown[places[i][index]] for index in kept[i]}, chosen)
        beats += own
        takes.append(take)
    if not beats:
        raise InputError(f"No performance plays a beat of {'the score' if bars is None else f'the bars {bars}'}.")
    route = tuple(whole[place] for place in shown)
    return Comparison(alignments=named, route=route, beats=tuple(beats), takes=tuple(takes))


def write_comparison(alignments: Mapping[str, Alignment], path: Path) -> None:
    """Write the table or the figure of takes, as the suffix says."""
    compare(alignments).write(path)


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
