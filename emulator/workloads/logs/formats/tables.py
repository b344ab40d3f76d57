"""CSV, TSV and their relatives, such as W3C logs. Lines are split so that a damaged one harms no other."""

import csv
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from emulator.common.errors import InputError
from emulator.workloads.logs.formats.columns import ColumnChoice
from emulator.workloads.logs.formats.format import FieldTexts, SkippedLines, TextFormat
from emulator.workloads.logs.values import quoted

# By the word for a table that uses it.
SEPARATORS = {
    "TSV": "\t",
    "CSV": ",",
    "CSV with semicolons": ";",
    "table with bars": "|",
    "table with double colons": "::",
    "table with spaces": " ",
}
_LINES_IN_A_CELL = 20


def _csv_reader(lines: list[str], separator: str, strict: bool = True) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def split_line(line: str, separator: str) -> list[str]:
    """Split one line of a table into cells. A cell whose quote is never closed is dropped as cut off."""
    if '"' in line and len(separator) == 1:
        try:
            cells = next(_csv_reader([line + "\n"], separator, strict=False))
            return (cells[:-1] or [line]) if cells[-1].endswith("\n") else cells
        except csv.Error:
            pass  # A cell is longer than the csv module takes.
    return line.split() if separator == " " else line.split(separator)


def split_uniform_block(text: str, separator: str, width: int) -> list[str] | None:
    """Quickly split lines of `width` unquoted cells into one list, with a newline after each row; or None."""
    if '"' in text or separator == " ":
        return None
    marked = text.replace("\n", f"{separator}\n{separator}")
    cells, lines = marked.split(separator), (len(marked) - len(text)) // (2 * len(separator))
    cells.pop()
    is_uniform = len(cells) == lines * (width + 1) and cells[width :: width + 1].count("\n") == lines
    return cells if is_uniform else None


def split_rows(lines: list[str], separator: str, width: int) -> list[list[str]]:
    """Split lines into rows of cells. A quoted cell may span lines only if its row then has `width` cells."""
    if separator not in ("::", " "):
        try:
            if len(rows := list(_csv_reader(lines, separator))) == len(lines):
                return rows
        except csv.Error:
            pass
    rows, numbered = [], enumerate(lines)
    for place, line in numbered:
        row = split_line(line, separator)
        if len(row) < width and line.count('"') % 2 and len(separator) == 1:
            following = (each + "\n" for each in lines[place : place + _LINES_IN_A_CELL])
            try:
                if len(joined := next(_csv_reader(list(following), separator))) == width:
                    row = joined
                    list(islice(numbered, sum(cell.count("\n") for cell in row)))  # Skip the lines it took.
            except csv.Error:
                pass
        rows.append(row)
    return rows


W3C_HEADER = "#Fields:"


class TableShape(NamedTuple):
    """How a log table is laid out: a `kind` from `SEPARATORS`, its header, and the lines above its rows."""

    kind: str
    header: list[str]
    preamble: int


class TableFormat(TextFormat):
    """The log format of tables such as CSV and TSV, in which columns hold the fields of each request."""

    def __init__(self, shape: TableShape, sample: list[str], named: Mapping[str, str]) -> None:
        self._separator, self.preamble = SEPARATORS[shape.kind], shape.preamble
        self._header = header = [name.strip() for name in shape.header]
        # Joined logs repeat their header. Numbers stand in for a header that is not there.
        self._header_may_repeat = not all(name.isdecimal() for name in header)
        lines = [line for line in sample[self.preamble :] if line[0] != "#"]
        rows = [row for row in split_rows(lines, self._separator, len(header)) if "".join(row).strip()]
        self._columns = columns = ColumnChoice(header, rows, named)
        self.name, self.headings, self.notes = columns.describe(shape.kind), columns.headings, columns.notes
        self._object = columns.places["object"][0]
        # A short row may end in the middle of its last cell, unless editors trim what would follow.
        last = columns.used[-1]
        self._fewest_cells = min(last + 1 + columns.is_filled(last + 1), len(header))
        # Surplus cells belong to an unused last column, if a shift would spoil a field that is checked.
        checked = [
            columns.places[field][0] for field in ("time", "size", "status") if field in columns.places
        ]
        # A forwarded chain has commas too, and only its first address is read.
        has_spare_end = last + 1 < len(header) or columns.places.get("forwarded") == (last,)
        self._open_ended = has_spare_end and max(checked, default=-1) > self._object

    def split(self, text: str, skipped: SkippedLines) -> FieldTexts:
        width, heading = len(self._header), self._header[self._object]
        has_comments = text[0] == "#" or "\n#" in text
        cells = None if has_comments else split_uniform_block(text, self._separator, width)
        if cells is None or "" in (objects := cells[self._object :: width + 1]) or heading in objects:
            rows = self._usable(split_rows(text.split("\n")[:-1], self._separator, width), skipped)
            return self._columns.fields({place: [row[place] for row in rows] for place in self._columns.used})
        return self._columns.fields({place: cells[place :: width + 1] for place in self._columns.used})

    def _usable(self, rows: list[list[str]], skipped: SkippedLines) -> list[list[str]]:
        width, place = len(self._header), self._object
        odd = ("", self._header[place])
        return [
            row
            for row in rows
            if (len(row) == width and row[place] not in odd and row[0][:1] != "#")
            or self._is_request(row, skipped)
        ]

    def _is_request(self, row: list[str], skipped: SkippedLines) -> bool:
        """Whether an unusual row is a request. A damaged one is added to `skipped`."""
        cells, width = [cell.strip() for cell in row], len(self._header)
        line = self._separator.join(row)
        if line.startswith(W3C_HEADER) and line.split()[1:] != self._header:
            raise InputError(f"its columns change at {quoted(line)}; split the log there")
        is_comment = line.startswith("#") and (len(row) != width or line.startswith("# "))
        if is_comment or not any(cells) or (self._header_may_repeat and cells == self._header):
            return False
        if len(row) < self._fewest_cells:
            skipped.add("cut off", line)
        elif any(cells[width:]) and not self._open_ended:
            skipped.add("more cells than the header", line)
        else:
            return True
        return False
