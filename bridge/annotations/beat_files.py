"""The beat and sync files of other annotation tools."""

from collections.abc import Iterator

from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import input_paths
from scorelink.bridge.annotations.audacity import features_to_labels
from scorelink.bridge.layers import Feature
from scorelink.bridge.outputs import event_label, find_output
from scorelink.files.access import PathLike, save_file
from scorelink.text.records import to_json_rows
from scorelink.text.tables import save_table


def write_beats(alignment: Alignment, path: PathLike) -> None:
    """Write beats as the ASAP dataset does: labels that say db on a downbeat, and b elsewhere."""
    marks = (Feature(beat.seconds, "db" if beat.number == 1 else "b") for beat in alignment.beats)
    save_file(path, features_to_labels(marks).encode(), input_paths(alignment))


def write_dezrann(alignment: Alignment, path: PathLike) -> None:
    """Write Dezrann's synchronisation: quarters as written, which step back at a repeat, and their seconds."""
    marks = find_output("position").layer(alignment).features
    points = ({"onset": round(float(m.value), 6), "date": round(float(m.seconds), 4)} for m in marks)
    save_file(path, to_json_rows(points), input_paths(alignment))


def write_tilia(alignment: Alignment, path: PathLike) -> None:
    """Write a beat timeline for TiLiA."""
    save_table(path, ("time", "measure", "is_first_in_measure"), _tilia_rows(alignment), input_paths(alignment))


def _tilia_rows(alignment: Alignment) -> Iterator[tuple[object, ...]]:
    numbers, before = whole_bar_numbers(alignment), None
    for beat in alignment.beats:
        number = numbers[alignment.bars[beat.played_bar].bar]
        yield round(float(beat.seconds), 4), number, before != (number, beat.number - 1)
        before = (number, beat.number)


def whole_bar_numbers(alignment: Alignment) -> list[int]:
    """Return each bar's number as an integer: 12a is 12, and X1 keeps the number before it."""
    numbers = [0]
    for bar in alignment.score.bars:
        digits = bar.number[: len(bar.number) - len(bar.number.lstrip("0123456789"))]
        numbers.append(int(digits[:9]) if digits else numbers[-1])
    return numbers[1:]


def write_piano_precision(alignment: Alignment, path: PathLike) -> None:
    """Write an alignment for Piano Precision: a row for each written chord, with N where it was not played."""
    times = {mark.label: mark.seconds for mark in find_output("audio-to-score-alignment").features(alignment)}
    labels = dict.fromkeys(event_label(alignment.score, note) for note in alignment.score.notes if not note.grace)
    rate = alignment.audio.rate
    rows = (
        (label, round(float(times[label]), 6), round(times[label] * rate)) if label in times else (label, "N", "N")
        for label in labels
    )
    save_table(path, ("LABEL", "TIME", "FRAME"), rows, input_paths(alignment))
