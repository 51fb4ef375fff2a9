"""A picture of an evaluation: each error along the recording, and the share within each tolerance."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from scorelink.analysis.evaluation import Evaluation
from scorelink.analysis.figures.drawing import COLOURS, caption, save_figure, style

LINEAR = 100  # ms; larger errors are drawn on a logarithmic scale
LABELLED = 3  # of the worst bars


def plot_errors(evaluation: Evaluation, title: str, path: Path, inputs: Iterable[Path]) -> None:
    """Draw the errors of an evaluation as PNG, SVG or PDF, by the suffix."""
    errors, lacking = 1000 * evaluation.errors, np.isnan(evaluation.errors)
    reach = max(1.5 * np.nanmax(np.abs(errors)), LINEAR)
    with style():
        figure = Figure(figsize=(10, 3.4), layout="constrained")
        figure.suptitle(caption(title))
        along, shares = figure.subplots(1, 2, width_ratios=[3, 1])
        along.axhline(0, color="0.7", linewidth=0.6)
        along.plot(evaluation.seconds, errors, ".", color=COLOURS[0], markersize=3)
        if lacking.any():
            top = np.full(lacking.sum(), 0.9 * reach)
            along.plot(evaluation.seconds[lacking], top, "|", color=COLOURS[1], label="not in the result")
            along.legend(loc="lower right", bbox_to_anchor=(1, 1))
        for bar in evaluation.worst_bars()[:LABELLED]:
            own = np.flatnonzero((np.array(evaluation.bars) == bar.bar) & ~lacking)
            if own.size:
                worst = own[np.abs(errors[own]).argmax()]
                along.annotate(caption(f" bar {bar.bar}"), (evaluation.seconds[worst], errors[worst]), va="center")
        along.set_yscale("symlog", linthresh=LINEAR, linscale=2)
        along.set_yticks([sign * ms for ms in (0, 50, 100, 300, 10**3, 10**4, 10**5) for sign in (-1, 1)])
        along.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        along.set(xlabel="True time (s)", ylabel="Error (ms; late is above)", ylim=(-reach, reach))

        tolerances = np.geomspace(5, 1000, 100)
        shares.semilogx(tolerances, [100 * evaluation.share_within(ms / 1000) for ms in tolerances], color=COLOURS[0])
        shares.set_xticks([10, 25, 50, 100, 300, 1000])
        shares.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        shares.set(xlabel="Tolerance (ms)", ylabel="Within it (%)", ylim=(0, 101))
        shares.grid(color="0.9")
    save_figure(figure, path, inputs, dpi=150)
