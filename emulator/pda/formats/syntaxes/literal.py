"""Array literals of Python, NumPy, MATLAB, Julia and Mathematica. They are scanned, never evaluated."""

import re
from collections.abc import Iterator

from emulator.common.errors import InputError
from emulator.pda.formats.table import CellTable

# A quotation mark straight after a value is a prime or a transpose.
_STRING = r""""[^"\n]*"|(?<![\w)\]}.'])'[^'\n]*'"""
_GROUP = r"[(\[{][^()\[\]{}]*+[)\]}]"
for _ in range(2):
    _GROUP = rf"[(\[{{](?:[^()\[\]{{}}]++|{_GROUP})*+[)\]}}]"
_CELL_UP_TO_SPACE = re.compile(rf"(?:{_STRING}|{_GROUP}|\S)+")
_CELL_UP_TO_COMMA = re.compile(rf"(?:{_STRING}|{_GROUP}|[^\s,])+")
_COMMENT = re.compile(rf"({_STRING})|[#%].*")
_BRACKET = re.compile(rf"{_STRING}|([(\[{{])|([)\]}}])")
_ROW_END = re.compile(rf"{_STRING}|{_GROUP}|(\.\.\.[ \t]*\n)|([;\n])")
_START = re.compile(
    r"(?:^|;(?=[ \t]*[\w.]+[ \t]*=))[ \t>]*"
    r"(?P<name>[\w.]+(?:[ \t]*:[\w\[\], .|]+)?[ \t]*(?:=|:=|<-)\s*)?"
    r"(?P<call>(?:[\w.]+\(\s*)*)[(\[{]",
    re.MULTILINE,
)
_TAIL = re.compile(r"(?:\s*,(?:\s*\w+\s*=\s*[^()\n]*|\s*[\w.]*))?(?:\s*\))*")


def split_cells(row: str, *, commas: bool) -> list[str]:
    """Split a row into cells at spaces, and at commas if asked, but not inside brackets or quotes."""
    if re.search(r"""[(\[{"']""", row):
        return (_CELL_UP_TO_COMMA if commas else _CELL_UP_TO_SPACE).findall(row)
    return (row.replace(",", " ") if commas else row).split()


def parse_tables(text: str) -> list[CellTable]:
    """A table for each two-dimensional literal in source code that begins a line or is assigned a name."""
    if not any(bracket in text for bracket in "([{"):
        return []
    if "#" in text or "%" in text:
        text = _COMMENT.sub(lambda match: match[1] or "", text)
    if re.search(r"matrix\(\s*c\(", text):
        raise InputError("R's matrix(c(...)) does not show the rows; paste what R prints, or use write.csv")
    found: list[CellTable] = []
    position = 0
    while start := _START.search(text, position):
        is_code = bool(start["name"] or start["call"])
        opening = start.end() - 1
        closing = _closing_bracket(text, opening)
        if closing is None:
            if start["name"] or text[opening] == "[":
                raise InputError(f"line {_line(text, opening)}: a bracket is never closed")
            return found
        tail = _TAIL.match(text, closing + 1) if start["call"] else None
        position = tail.end() if tail else closing + 1
        line_end = text.find("\n", position)
        rest = text[position : line_end if line_end >= 0 else None].partition(";")[0].strip()
        transposed = rest in ("'", ".'", ".T", ".transpose()")
        is_expression = not transposed and rest not in ("", ".", ",")
        if (is_expression and not is_code) or (rows := _rows(text, opening, closing, is_code)) is None:
            continue
        if is_expression:
            raise InputError(f"line {_line(text, closing)}: {rest[:40]!r} is not evaluated; give the values")
        table = CellTable.from_rows((line, split_cells(row, commas=True)) for line, row in rows)
        found.append(table.transposed() if transposed else table)
    return found


def _line(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _closing_bracket(text: str, opening: int) -> int | None:
    depth = 0
    for match in _BRACKET.finditer(text, opening):
        depth += bool(match[1]) - bool(match[2])
        if depth == 0:
            return match.start()
    return None


def _rows(text: str, opening: int, closing: int, is_code: bool) -> list[tuple[int, str]] | None:
    """The rows between two brackets with their line numbers, or None if this has one dimension."""
    body, first_line = text[opening + 1 : closing], _line(text, opening)
    if (nested := _nested_rows(body, first_line)) is not None:
        return nested
    rows = list(_flat_rows(body, first_line))
    # In round brackets, a semicolon is part of a label unless this is plainly code.
    if len(rows) < 2 or (text[opening] == "(" and not is_code and "\n" not in body):
        return None
    return rows


def _nested_rows(body: str, line: int) -> list[tuple[int, str]] | None:
    """`[a, b], [c, d]`, or None if the body does not begin with a row in brackets."""
    rows: list[tuple[int, str]] = []
    position = 0
    while gap := re.compile(r"[\s,;]*(?:(?:np\.)?array\()?([(\[{])?").match(body, position):
        line += gap[0].count("\n")
        if not gap[1]:
            break
        closing = _closing_bracket(body, gap.end() - 1) or len(body)
        rows.append((line, body[gap.end() : closing]))
        line += rows[-1][1].count("\n")
        position = closing + (2 if "array(" in gap[0] else 1)
    rest = body[position:].strip(" \t\n,;")
    if rest and rows and body.lstrip().startswith("["):
        raise InputError(f"line {line}: {rest[:40]!r} is not a row; write every row out in full")
    return rows if rows and not rest else None


def _flat_rows(body: str, line: int) -> Iterator[tuple[int, str]]:
    """`a b; c d`, where a line end closes a row too unless `...` comes before it."""
    start, first_line = 0, line
    for match in _ROW_END.finditer(body + "\n"):
        line += match[0].count("\n")
        if match[2]:
            row = re.sub(r"\.\.\.[ \t]*\n", " ", body[start : match.start()])
            if row.strip():
                yield first_line, row
            start, first_line = match.end(), line
