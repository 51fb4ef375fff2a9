"""Tables as people type them and spreadsheets save them, and tables that spreadsheets open safely."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TextIO

from scorelink.errors import InputError, ScorelinkWarning
from scorelink.files.access import PathLike, check_input, save_file
from scorelink.text.encoding import to_utf8
from scorelink.text.headings import find_columns
from scorelink.text.times import text_to_number, text_to_seconds

LIMIT_MB = 100
HEADER_ROWS = 50  # the header is looked for this far down, below a title
LABELS = ("label", "text", "comment", "annotation", "note")  # what users call a column of their own words
TOTAL = re.compile(
    r"(?i)((grand |sub)?totals?|sum|average|mean|summe|gesamt|ergebnis|somme|totale|合計|合计|总计)\s*:?"
)
FORMULA = re.compile(r"(?![+-]\d+(\.\d+)?\Z)(\s*[=+\-@]|[\t\r])")  # what a spreadsheet would run

Body = list[tuple[int, list[str]]]  # each row's first line, and its cells


class MissingColumnError(InputError):
    """A table's header names only some of the columns that are needed."""


class NoHeaderError(InputError):
    """No line of a table names any of the columns that are needed."""


@dataclass(frozen=True, slots=True)
class TableRow:
    """A row of a table, with its file and line for error messages."""

    path: Path
    line: int
    cells: dict[str, str]  # by column; "" for a cell or an optional column that is not there
    decimal_mark: str  # "." or "," if the table's numbers show which it uses, else ""

    def error(self, cause: str) -> InputError:
        return InputError(f", line {self.line}: {cause}", file=self.path)

    def text(self, column: str) -> str:
        if not self.cells[column]:
            raise self.error(f"the column '{column}' is empty. Fill it in, or delete the row.")
        return self.cells[column]

    def number(self, column: str) -> float:
        if (number := text_to_number(self._unambiguous(column))) is None:
            raise self.error(f"{self.cells[column]!r} under '{column}' is not a number. Write it as 2 or 2.5.")
        return number

    def integer(self, column: str) -> int:
        if not (number := self.number(column)).is_integer():
            raise self.error(f"{self.cells[column]!r} under '{column}' must be a whole number.")
        return int(number)

    def seconds(self, column: str) -> float:
        if (seconds := text_to_seconds(self._unambiguous(column))) is None:
            raise self.error(f"{self.cells[column]!r} under '{column}' is not a time. Write it as 83.4 or 1:23.4.")
        return seconds

    def _unambiguous(self, column: str) -> str:
        text = self.text(column)
        grouped = re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", text)
        if grouped and self.decimal_mark not in ("", grouped[1]):
            whole, decimal = text.replace(grouped[1], ""), text.replace(grouped[1], self.decimal_mark)
            raise self.error(f"{text!r} under '{column}' may mean {whole} or {decimal}. Write one of these.")
        return text


def read_table(
    path: Path, required: Sequence[str], optional: Sequence[str] = (), *, ignored: Sequence[str] = ()
) -> list[TableRow]:
    """Return the rows below the header that names the required columns, without empty rows, remarks and totals.

    A warning names any other column that holds something, unless it is `ignored`, as those of our own tables are.
    """
    text = read_text(path)
    delimiter, header_line, header, columns = _find_header(path, text, required, optional)
    for i in columns.values():
        _check_heading(f"{path}, line {header_line}", header[i], header)
    body = [(line, cells) for line, cells in _split(path, text, delimiter) if line > header_line and any(cells)]
    body = [(line, cells) for line, cells in body if cells != header and not _is_remark(cells, columns, required)]
    while body and _is_total(body[-1][1], columns):
        warnings.warn(f"{path}, line {body.pop()[0]} is passed over, as a total.", ScorelinkWarning, stacklevel=2)
    mark = _decimal_mark((cell for _, cells in body for cell in cells), delimiter)
    width = max(i for i, name in enumerate(header) if name) + 1
    rows = []
    for line, cells in body:
        found = {name: _unescape_formula(cells[i]) for name, i in columns.items() if i < len(cells)}
        row = TableRow(path, line, dict.fromkeys([*required, *optional], "") | found, mark)
        if any(cells[width:]):
            raise row.error("there are more cells than headings. Write decimals with a point, or quote the cell.")
        if any(found.values()):
            rows.append(row)
    used = {*columns.values(), *(i for i, heading in enumerate(header) if heading in ignored)}
    _warn_of_unused(path, header, body, used, [*required, *optional])
    return rows


def read_text(path: Path) -> str:
    """Return the text of a small file, in any of the encodings that editors and spreadsheets save."""
    check_input(path, limit_mb=LIMIT_MB)
    text = to_utf8(path.read_bytes(), str(path)).decode()
    if "\0" in text:
        raise InputError("is not a text file. If it is a spreadsheet, save it as CSV.", file=path)
    return text.lstrip("\ufeff").rstrip("\x1a")


def save_table(
    path: PathLike,
    header: Sequence[str],
    rows: Iterable[Iterable[object]],
    inputs: Iterable[Path] = (),
    *,
    for_excel: bool = False,
) -> None:
    """Save CSV as UTF-8.

    Excel shows accents only after a byte order mark, which other programs take for a part of the first heading. So a
    table gets one only if it is `for_excel` and needs it.
    """
    write_table(table := io.StringIO(), header, rows)
    encoding = "utf-8-sig" if for_excel and not table.getvalue().isascii() else "utf-8"
    save_file(path, table.getvalue().encode(encoding, "replace"), inputs)


def write_table(file: TextIO, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write CSV in which text that a spreadsheet would run as a formula has an apostrophe before it."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerows([header] if header else [])
    writer.writerows([_escape_formula(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)


def _escape_formula(text: str) -> str:
    return "".join("'" + piece if FORMULA.match(piece.lstrip("'")) else piece for piece in _pieces(text))


def _unescape_formula(text: str) -> str:
    """Remove the apostrophes that `_escape_formula` adds."""
    if "'" not in text:
        return text
    return "".join(piece.removeprefix("'") if FORMULA.match(piece.lstrip("'")) else piece for piece in _pieces(text))


def _pieces(text: str) -> list[str]:
    """Split a cell after semicolons, tabs and line ends, where a spreadsheet could see a formula start."""
    return re.split(r"(?<=[;\t\r\n])", text)


def _split(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's first line number and its cells. An unclosed quote is refused, as it would hide later rows."""
    reader = csv.reader(io.StringIO(f"{text}\n\0", newline=None), delimiter=delimiter, skipinitialspace=True)
    line = 1
    with suppress(csv.Error):
        for cells in reader:
            if cells == ["\0"]:
                return
            if cells and "\0" in cells[-1]:
                break
            yield line, [cell.strip().strip("\u200b\ufeff") for cell in cells]
            line = reader.line_num + 1
    raise InputError(f", line {line}: a cell never ends. Look for a stray quote.", file=path)


def _find_header(
    path: Path, text: str, required: Sequence[str], optional: Sequence[str]
) -> tuple[str, int, list[str], dict[str, int]]:
    """Return the delimiter, the header's line and cells, and the index of each known column."""
    missing = list(required)  # from the row that comes nearest
    for delimiter in ",;\t| ":
        with suppress(InputError):  # quotes make sense only with the right delimiter
            for line, cells in islice(_split(path, text, delimiter), HEADER_ROWS):
                columns = find_columns(cells, [*required, *optional])
                if delimiter == " " and len(columns) != sum(map(bool, cells)):
                    continue  # a title, some of whose words name columns
                if columns.keys() >= set(required):
                    return delimiter, line, cells, columns
                missing = min(missing, [name for name in required if name not in columns], key=len)
    if len(missing) < len(required):
        raise MissingColumnError(
            f"has no column {missing[0]!r}. Its header must name {', '.join(required)}.", file=path
        )
    raise NoHeaderError(
        f"has no header that names its columns. Put the line {','.join(required)} above the rows.", file=path
    )


def _check_heading(where: str, heading: str, header: list[str]) -> None:
    if header.count(heading) > 1:
        raise InputError(f"{where}: two columns are headed {heading!r}. Rename one.")
    if unit := re.search(r"(?i)[(\[]\s*(ms|msec|milliseconds|min|minutes|samples|frames)\s*[)\]]", heading):
        raise InputError(f"{where}: the column {heading!r} is in {unit[1]}. Give times in seconds, or as 1:23.4.")


def _is_remark(cells: list[str], columns: dict[str, int], required: Sequence[str]) -> bool:
    """Return whether a row is a comment. A label such as "# 4 in the bass" with a time beside it is not."""
    labelled = any(columns.get(name) == 0 for name in LABELS)
    if labelled and all(re.search(r"\d", "".join(cells[columns[name] :][:1])) for name in required):
        return False
    return cells[0].startswith("# ") or (cells[0].startswith(("#", "```")) and not any(cells[1:]))


def _is_total(cells: list[str], columns: dict[str, int]) -> bool:
    first = next(i for i, cell in enumerate(cells) if cell)
    return bool(TOTAL.fullmatch(cells[first])) and all(columns.get(name) != first for name in (*LABELS, "name"))


def _warn_of_unused(path: Path, header: list[str], body: Body, used: set[int], names: Sequence[str]) -> None:
    filled = sorted({i for _, cells in body for i, cell in enumerate(cells) if cell} - used)
    if unused := [repr(header[i]) if header[i] else f"number {i + 1}" for i in filled]:
        which = f"columns {', '.join(unused)} are" if unused[1:] else f"column {unused[0]} is"
        message = f"{path}: the {which} not used. The headings that count here are {', '.join(names)}."
        warnings.warn(message, ScorelinkWarning, stacklevel=3)


def _decimal_mark(cells: Iterable[str], delimiter: str) -> str:
    """Return the decimal mark of the unambiguous numbers, or else a point if commas separate the cells."""
    numbers = (re.fullmatch(r"[\d:.,]*([.,])(?:\d\d?|\d{4,})", cell) for cell in cells)
    marks = {number[1] for number in numbers if number}
    return marks.pop() if len(marks) == 1 else "." if delimiter == "," else ""
