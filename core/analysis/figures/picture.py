"""A picture of one alignment: the spectrogram with notes and bar lines, and below it how they were played."""

import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from scorelink.alignment.model import DOUBTFUL, Alignment, PlayedNote
from scorelink.alignment.sources import audio_path, input_paths
from scorelink.analysis.figures.drawing import COLOURS, caption, save_figure, scale_for_tempo, style
from scorelink.audio.read import read_recording
from scorelink.audio.recording import RATE
from scorelink.evidence.spectra import LOWEST, semitone_bands
from scorelink.files.access import PathLike
from scorelink.score.numbering import Numbering
from scorelink.system.arrays import Singles

WIDTH = 11.0  # inches
SOUND, TEMPO, MEASURE, CONFIDENCE = 2.15, 0.7, 0.65, 0.55  # the heights of a row's panels, in inches
ROW_SECONDS = 40  # a longer recording runs on in further rows, as a score does in systems
MAX_ROWS = 6
COLUMNS = 2000  # of the spectrogram, in a row
RANGE = 45  # dB from white to black
MARGIN = 4  # semitones below and above the notes
MAX_NUMBERS = 36  # of bars, in a row
BLUE, RED, GREEN, PURPLE = COLOURS[:4]
MEASURES = {"velocity": "Velocity", "loudness": "dB", "cents": "Cents"}  # of a note, and the labels of their panels


def write_picture(alignment: Alignment, path: PathLike) -> None:
    """Draw an alignment as PNG, SVG or PDF, by the suffix."""
    audio, duration = audio_path(alignment), alignment.audio.duration
    rows = min(math.ceil(duration / ROW_SECONDS), MAX_ROWS)
    spectrogram = np.array_split(_spectrogram(audio, alignment, rows * COLUMNS), rows, axis=1)
    measures = [name for name in MEASURES if any(getattr(each, name) is not None for each in _heard(alignment))]
    heights = [SOUND, TEMPO, *[MEASURE] * len(measures), CONFIDENCE]
    with style():
        figure = Figure(figsize=(WIDTH, sum(heights) * rows + 0.3), layout="constrained")
        figure.suptitle(" · ".join(caption(text) for text in (alignment.score.title, audio.name) if text))
        panels = figure.subplots(len(heights) * rows, height_ratios=heights * rows).reshape(rows, -1)
        spans = pairwise(np.linspace(0, duration, rows + 1))
        for (sound, tempo, *measured, confidence), image, span in zip(panels, spectrogram, spans, strict=True):
            _draw_sound(sound, alignment, image, span)
            _draw_departures(sound, alignment, span)
            _draw_bar_lines(sound, alignment, span)
            _draw_tempo(tempo, alignment)
            _draw_confidence(confidence, alignment, span)
            for panel, name in zip(measured, measures, strict=True):
                _draw_measure(panel, alignment, name, span)
            for panel in (sound, tempo, *measured, confidence):
                panel.set_xlim(span)
                panel.tick_params(bottom=panel is confidence, labelbottom=panel is confidence)
            confidence.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 3, 6, 10], integer=True))
            confidence.xaxis.set_major_formatter(FuncFormatter(lambda at, _: f"{at // 60:.0f}:{at % 60:02.0f}"))
        panels[-1, -1].set_xlabel(f"Time (tempo is in {alignment.score.tempo_unit})")
        if (legend := panels[0, 0].get_legend_handles_labels())[0]:
            figure.legend(*legend, loc="outside lower right", ncols=2)
        figure.align_ylabels()
    save_figure(figure, Path(path), input_paths(alignment), dpi=200)


def _spectrogram(audio: Path, alignment: Alignment, columns: int) -> Singles:
    """Return a spectrogram [semitone, column], in decibels relative to the loud partials."""
    samples = read_recording(audio, alignment.audio.used_channels).samples
    bands = semitone_bands(samples, np.full(samples.size // RATE + 1, alignment.tuning_cents))[0]
    loudest = np.maximum.reduceat(bands, np.arange(columns) * bands.shape[1] // columns, axis=1)
    decibels = 20 * np.log10(loudest + np.float32(1e-9))
    relative: Singles = decibels - np.percentile(decibels, 99.9)
    return relative


def _draw_sound(axes: Axes, alignment: Alignment, image: Singles, span: Sequence[float]) -> None:
    extent = (span[0], span[1], LOWEST - 0.5, LOWEST + len(image) - 0.5)
    axes.imshow(image, cmap="gray_r", vmin=-RANGE, vmax=5, origin="lower", aspect="auto", extent=extent)
    notes = [(alignment.sounding_pitch(played), played.onset, played.offset) for played in _heard(alignment)]
    pitches, onsets, offsets = np.array(notes).reshape(-1, 3).T
    shown = (offsets >= span[0]) & (onsets <= span[1])
    axes.hlines(pitches[shown], onsets[shown], offsets[shown], color=RED, linewidth=0.7, gid="notes")
    axes.vlines(onsets[shown], pitches[shown] - 0.7, pitches[shown] + 0.7, color=RED, linewidth=0.7)
    axes.set_yticks(range(24, 120, 12), [f"C{octave}" for octave in range(1, 9)])
    every = [*map(alignment.sounding_pitch, alignment.notes), *(note.pitch for note in alignment.extra_notes)]
    axes.set(ylim=(min(every, default=36) - MARGIN, max(every, default=96) + MARGIN), ylabel="Pitch")
    for region in alignment.regions:
        axes.axvspan(region.start, region.end, color=GREEN, alpha=0.12, linewidth=0)


def _heard(alignment: Alignment) -> list[PlayedNote]:
    return [played for played in alignment.notes if not played.left_out]


def _draw_departures(axes: Axes, alignment: Alignment, span: Sequence[float]) -> None:
    """Mark the notes that were left out, and those that the score lacks."""
    left_out = [(played.onset, alignment.sounding_pitch(played)) for played in alignment.notes if played.left_out]
    extra = [(note.onset, note.pitch) for note in alignment.extra_notes]
    for label, notes, marker, colour in (("Left out", left_out, "X", PURPLE), ("Not in the score", extra, "P", GREEN)):
        if notes:
            points = np.array([note for note in notes if span[0] <= note[0] <= span[1]]).reshape(-1, 2).T
            [marks] = axes.plot(*points, marker, color=colour, markersize=8, markeredgecolor="white", label=label)
            marks.set_gid(label.lower().replace(" ", "-"))


def _draw_measure(axes: Axes, alignment: Alignment, name: str, span: Sequence[float]) -> None:
    """Draw a dot for each note, on one scale in all rows."""
    notes = [(played.onset, value) for played in _heard(alignment) if (value := getattr(played, name)) is not None]
    onsets, values = np.array(notes).T
    shown = (onsets >= span[0]) & (onsets <= span[1])
    axes.plot(onsets[shown], values[shown], ".", color=RED, markersize=2, gid=name)
    axes.set(ylim=(values.min() - 3, values.max() + 3), ylabel=MEASURES[name])
    if name == "cents":
        axes.axhline(0, color="0.7", linewidth=0.5, linestyle=":")


def _draw_bar_lines(axes: Axes, alignment: Alignment, span: Sequence[float]) -> None:
    numbering, numbered = Numbering(alignment.score), -math.inf
    bars = [played for played in alignment.bars if span[0] <= played.start < span[1]]
    above, width = axes.get_xaxis_transform(), 0.5 if len(bars) < 150 else 0.15
    axes.vlines([played.start for played in bars], 0, 1, transform=above, color=BLUE, linewidth=width, gid="bars")
    for played in bars:
        if played.start - numbered > (span[1] - span[0]) / MAX_NUMBERS:
            label = numbering.label(played.bar) + f" ({played.occurrence})" * (played.occurrence > 1)
            axes.text(played.start, 1.01, caption(label), transform=above, color=BLUE, size=7, va="bottom", ha="center")
            numbered = played.start + (span[1] - span[0]) / MAX_NUMBERS * max(len(label) - 4, 0) / 5


def _draw_tempo(axes: Axes, alignment: Alignment) -> None:
    """Draw the tempo of each beat as a step, with a gap wherever the music breaks off."""
    ends = [(played.end, -1, math.nan) for played in alignment.bars]
    points = sorted([*ends, *((beat.seconds, i, beat.tempo) for i, beat in enumerate(alignment.beats))])
    starts = {played.start for played in alignment.bars}
    seconds, tempi = [], [math.nan]
    for at, index, tempo in points:
        if index >= 0 or at not in starts:
            seconds += [at, at]
            tempi += [tempo, tempo]
    axes.plot(seconds, tempi[:-1], color="black", linewidth=0.8, gid="tempo")
    scale_for_tempo(axes, [beat.tempo for beat in alignment.beats] or [100], ticks=3)
    axes.set_ylabel("Tempo")


def _draw_confidence(axes: Axes, alignment: Alignment, span: Sequence[float]) -> None:
    bars = [played for played in alignment.bars if played.end >= span[0] and played.start <= span[1]]
    starts, ends, heights = np.array([(bar.start, bar.end, bar.confidence) for bar in bars]).reshape(-1, 3).T
    colours = [RED if height < DOUBTFUL else BLUE for height in heights]
    axes.hlines(heights, starts, ends, colors=colours, linewidth=1.5, gid="confidence")
    axes.axhline(DOUBTFUL, color="0.7", linewidth=0.5, linestyle=":")
    axes.set(ylim=(-0.1, 1.1), yticks=(0, 1), ylabel="Confidence")
