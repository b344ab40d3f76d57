"""Splitting a table's lines into cells, so that a damaged line harms no other."""

import csv
from collections.abc import Iterator
from itertools import islice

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
    cells, lines = text.replace("\n", f"{separator}\n{separator}").split(separator), text.count("\n")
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
