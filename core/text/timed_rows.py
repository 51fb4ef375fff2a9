"""Tables with no header whose rows start with a time, as Sonic Visualiser exports its layers."""

import csv
import io
import re
from contextlib import suppress

from scorelink.text.times import text_to_seconds

TimedRow = tuple[int, float, list[str]]  # the line, the seconds, and the other cells


def timed_rows(text: str) -> list[TimedRow] | None:
    """Return the rows of such a table, or None if the text is not one.

    Rows such as 17,83.4 and 17.2,83.4 are not taken for one, because they may be a bar and its time.
    """
    for delimiter in "\t;,":
        with suppress(csv.Error):
            reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader if "".join(row).strip()]
            rows = [(line, cells) for line, cells in rows if not cells[0].startswith("#")]
            if not any(cells[1:] for _, cells in rows):
                continue
            times = [text_to_seconds(cells[0]) for _, cells in rows]
            if None not in times and _starts_with_times([cells for _, cells in rows]):
                return [(line, time or 0.0, cells[1:]) for (line, cells), time in zip(rows, times, strict=True)]
    return None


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
