"""Tables with no header whose rows start with a time, as Sonic Visualiser exports its layers."""

import csv
import io
import re
from contextlib import suppress
from pathlib import Path

from scorelink.errors import InputError
from scorelink.text.times import text_to_seconds

TimedRow = tuple[int, float, list[str]]  # the line, the seconds, and the other cells


def timed_rows(text: str, path: Path) -> list[TimedRow] | None:
    """Return the rows of such a table, or None if the text is not one. Titles and remarks are passed over.

    Rows such as 17,83.4 and 17.2,83.4 are not taken for one, because they may be a bar and its time.
    """
    for delimiter in "\t;,":
        rows = [(line, text_to_seconds(cells[0]), cells) for line, cells in _split(text, delimiter)]
        rows = [(line, time, cells) for line, time, cells in rows if time is not None or any(cells[1:])]
        timed = [(line, time, cells) for line, time, cells in rows if time is not None]
        if not any(cells[1:] for _, _, cells in timed) or not _starts_with_times([cells for _, _, cells in timed]):
            continue
        if any(line < timed[0][0] and not cells[1][:1].isdigit() for line, _, cells in rows):  # a header
            return None
        for line, _, cells in (row for row in rows if row[1] is None):
            raise InputError(f", line {line}: {cells[0][:40]!r} is not a time. Write it as 83.4 or 1:23.4.", file=path)
        return [(line, time, cells[1:]) for line, time, cells in timed]
    return None


def _split(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    with suppress(csv.Error):
        return [(reader.line_num, [cell.strip() for cell in row]) for row in reader if row and row[0][:2] != "# "]
    return []


def _starts_with_times(rows: list[list[str]]) -> bool:
    if any(re.search(r"[.,]\d{3}|\d:\d\d[.,]", cells[0]) for cells in rows):
        return True
    fractional = sum(re.search(r"[.,]\d", cells[0]) is not None for cells in rows)
    # A beat has one digit, and a bar has none after the point: such a second column cannot be precise times.
    precise = any(re.search(r"[.,]\d\d", cells[0]) for cells in rows)
    like_times = [
        cell for cells in rows for cell in cells[1:2] if re.search(r"[.,]\d\d|:" if precise else r"[.,:]", cell)
    ]
    return 2 * fractional > len(rows) and 2 * len(like_times) < len(rows)
