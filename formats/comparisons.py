"""The writers of the tables and figures that compare takes, for the rows of `table.JOINT_FORMATS`."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from scorelink.alignment.model import Alignment
from scorelink.analysis.comparison import By, compare


def write_comparison(
    alignments: Mapping[str, Alignment], path: Path, *, by: By = "beat", panels: bool = False, bars: str | None = None,
    occurrence: int | None = None, highlight: str | None = None,
) -> None:  # fmt: skip
    """Write a table or a figure of the takes, as the suffix says."""
    compare(alignments, bars=bars, occurrence=occurrence).write(path, by=by, highlight=highlight, panels=panels)


write_by_take = partial(write_comparison, by="take")
write_by_bar = partial(write_comparison, by="bar")
write_by_pair = partial(write_comparison, by="pair")
write_panels = partial(write_comparison, panels=True)
write_timescapes = partial(write_comparison, by="pair", panels=True)
