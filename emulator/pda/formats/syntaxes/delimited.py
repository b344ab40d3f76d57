"""Rows on lines: CSV with any separator, Markdown and boxed tables, and plain columns."""

import csv
import dataclasses
import re
from collections.abc import Iterable, Iterator

import numpy as np

from emulator.common.errors import InputError
from emulator.pda.formats.extraction.symbols import looks_like_star
from emulator.pda.formats.syntaxes.literal import split_cells
from emulator.pda.formats.table import CellTable, clean_cell
from emulator.pda.parameters import require_buildable

_SPACES = " "
_SEPARATORS = ("\t", ";", "|", "&", ",", _SPACES)
_BOX_DRAWING = str.maketrans(
    dict.fromkeys("│┃║", "|") | dict.fromkeys("⎛⎜⎝⎞⎟⎠⎡⎢⎣⎤⎥⎦", "") | {"，": ",", "；": ";"}
)
_RULE = re.compile(r"(?=[-=+:|\s\u2500-\u257f]+$).*(?:---|===|:-|-:|[─━═]).*")
_COMMENT = re.compile(r"\s*(?:#|%|//)(?:\s|$)")
_BRACKETED_ROW = re.compile(r"\s*\[([^\[\]]*)\][\s,;]*|\s*\(([^()]*)\)[\s,;]*")
_SAMPLE_LINES, _SAMPLE_LENGTH = 60, 4000

_Line = tuple[int, str]


def parse_table(text: str, star: str | None) -> CellTable:
    """The table in text with a row on each line. It guesses the separator, and skips comments and rules."""
    if table := _plain_csv(text):
        return table
    if "Columns " in text and re.search(r"Columns \d+ through \d+", text):
        raise InputError("MATLAB printed the array in groups of columns; paste the output of mat2str instead")
    if not text.isascii():
        text = text.translate(_BOX_DRAWING)
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(" \u00a0") and not _COMMENT.match(line) and not _RULE.fullmatch(line)
    ]
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?[;,\s]*', lines[0][1], re.IGNORECASE)):
        return CellTable.from_rows(_rows(lines[1:], declared[1]))
    # All rows may be on one line, as in `* 1; 1 *`.
    if len(lines) == 1 and re.search(r"[^;\s][,\s]+[^;\s].*;", lines[0][1][:_SAMPLE_LENGTH]):
        lines = [(lines[0][0], row) for row in lines[0][1].split(";") if row.strip()]
    if all(_BRACKETED_ROW.fullmatch(line) for _, line in lines):
        lines = [(number, line.strip(" \t,;")[1:-1]) for number, line in lines]
    return CellTable.from_rows(_rows(lines, _separator(lines, star)))


def _plain_csv(text: str) -> CellTable | None:
    """Read a CSV of stars and integers alone, as `write_pda` leaves it, quickly. None for other text."""
    # A leading zero is part of a label, and an empty line would shift the line numbers.
    if not re.fullmatch(r"[*1-9][*0-9,\n]*", text) or any(odd in text for odd in (",0", "\n0", "\n\n")):
        return None
    try:
        lines = (line.replace("*", "-1") for line in text.splitlines())
        grid = np.loadtxt(lines, delimiter=",", ndmin=2)  # As floats, which cannot wrap around.
    except ValueError:
        return None
    if grid.min() < -1 or grid.max() >= 2**31:
        return None
    require_buildable(*grid.shape)
    found = CellTable.from_values(grid.astype(np.int32), 1, "line")
    return dataclasses.replace(found, words=["*" if word == "-1" else word for word in found.words])


def _separator(lines: list[_Line], star: str | None) -> str:
    """The separator that leaves most stars in cells of their own, or else the first that most lines have."""
    sample = [(number, line[:_SAMPLE_LENGTH]) for number, line in lines[-_SAMPLE_LINES:]]

    def score(separator: str) -> tuple[int, bool, bool]:
        try:
            rows = [cells for _, cells in _rows(sample, separator)]
        except InputError:
            return 0, False, False
        stars = sum(looks_like_star(clean_cell(cell), star) for cells in rows for cell in cells[:50])
        # Tabs that only align the columns leave rows of different lengths.
        aligns = separator == "\t" and stars > 0 and len({len(cells) for cells in rows[-3:]}) > 1
        return stars, 2 * sum(len(cells) > 1 for cells in rows) >= len(rows), not aligns

    used = [each for each in _SEPARATORS if each == _SPACES or any(each in line for _, line in sample)]
    return max(used, key=score)


def _rows(lines: list[_Line], separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator == _SPACES:
        yield from ((number, split_cells(line.strip().rstrip(";"), commas=False)) for number, line in lines)
        return
    if separator == "|":
        lines = [(number, line.strip().removeprefix("|").removesuffix("|")) for number, line in lines]
    elif separator == ",":
        lines = [(number, line.rstrip("; ")) for number, line in lines]
    reader = csv.reader((line + "\n" for _, line in lines), delimiter=separator, skipinitialspace=True)
    consumed = 0
    try:
        for cells in reader:
            number, line = lines[consumed]
            runs_to_the_end = consumed + 1 < reader.line_num == len(lines)
            if runs_to_the_end and '"' not in lines[-1][1]:
                raise InputError(f"line {number}: a quotation mark is never closed")
            consumed = reader.line_num
            yield number, list(_rejoin_brackets(cells, separator)) if re.search(r"[(\[{]", line) else cells
    except csv.Error as error:
        raise InputError(f"line {lines[consumed][0]}: {error}; is a quotation mark left open?") from None


def _rejoin_brackets(cells: Iterable[str], separator: str) -> Iterator[str]:
    """A label such as (1,2) is one cell even where nobody quoted it."""
    pieces: list[str] = []
    depth = 0
    for cell in cells:
        pieces.append(cell)
        depth += sum(map(cell.count, "([{")) - sum(map(cell.count, ")]}"))
        if depth <= 0:
            yield separator.join(pieces)
            pieces, depth = [], 0
    yield from pieces
