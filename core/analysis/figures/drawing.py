"""What the figures share: their look, and how they are saved."""

import re
import warnings
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import FixedLocator, NullLocator, StrMethodFormatter
from numpy.typing import ArrayLike

from scorelink.analysis.figures.fonts import add_fallback_fonts, has_fallback_fonts
from scorelink.errors import ScorelinkWarning
from scorelink.files.access import writing

# Okabe and Ito's colours, which colour-blind readers can tell apart
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
TEMPO_TICKS = np.outer([1, 10, 100], [2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16]).ravel()
MAX_CAPTION, MAX_NAME = 70, 26  # characters
WIDTH = 7.0  # inches, of a comparison's figure: two columns of a journal


def style() -> AbstractContextManager[None]:
    return matplotlib.rc_context(
        {
            "font.size": 8,
            "axes.titlesize": 9,
            "axes.linewidth": 0.6,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "legend.frameon": False,
            "text.parse_math": False,  # a name with dollar signs stays text
            "text.usetex": False,
        }
    )


def caption(text: str) -> str:
    """Return a user's text on one line that fits, without the characters that SVG cannot hold."""
    plain = re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text)
    return plain if len(plain) <= MAX_CAPTION else plain[: MAX_CAPTION - 1] + "…"


def short_name(name: str) -> str:
    """Return a take's name for an axis. A long one loses its middle, since names often differ only at the end."""
    half = MAX_NAME // 2
    return caption(name if len(name) <= MAX_NAME else f"{name[: half - 1]}…{name[-half:]}")


def add_legend(figure: Figure | SubFigure, entries: Sequence[tuple[Artist, str]]) -> None:
    """Add a legend below a figure, in as many columns as fit."""
    labels = [caption(label) for _, label in entries]
    across = min(max(112 // (6 + max(map(len, labels))), 1), 5)
    handles = [handle for handle, _ in entries]
    legend = figure.legend(handles, ["name"] * len(handles), loc="outside lower center", ncols=across)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)  # given at once, one that starts with _ would be left out


def scale_for_tempo(axes: Axes, tempi: ArrayLike, *, ticks: int) -> None:
    """Give the axes a logarithmic scale of tempo. A single outlying beat does not set the range."""
    lowest, low, high, highest = np.nanpercentile(np.asarray(tempi, float).clip(1), [0, 2, 98, 100])
    low, high = max(lowest, low / 2) / 1.1, min(highest, high * 1.5) * 1.1
    axes.set_yscale("log")
    axes.set_ylim(low, high)
    inside = [int(tick) for tick in TEMPO_TICKS if low <= tick <= high]
    axes.yaxis.set_major_locator(FixedLocator(inside if inside[1:] else [round(low * 1.05), round(high / 1.05)], ticks))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))


def save_figure(figure: Figure, path: Path, inputs: Iterable[Path], *, dpi: int = 300) -> None:
    """Save as SVG or PDF if the suffix says so, and else as PNG. Text stays text, in fonts that publishers take."""
    kind = path.suffix[1:].casefold()
    if (lost := add_fallback_fonts(figure)) and kind != "svg":  # whose text is drawn by its viewer
        message = (
            f"{path} shows boxes for {''.join(sorted(lost))}. Install a font that has them, such as Noto Sans CJK."
        )
        warnings.warn(message, ScorelinkWarning, stacklevel=2)
    # Type 42 holds only TrueType outlines, which many of a system's fonts lack.
    fonts = matplotlib.rc_context({"pdf.fonttype": 3 if has_fallback_fonts(figure) else 42, "svg.fonttype": "none"})
    with writing(path, inputs) as draft, style(), fonts, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(draft, format=kind if kind in ("svg", "pdf") else "png", dpi=dpi)
