"""Telling a log's format from its first lines."""

import re
from collections import Counter
from collections.abc import Mapping

from emulator.common.errors import InputError
from emulator.workloads.logs.columns import UNUSED, known_names
from emulator.workloads.logs.format import Format, quoted
from emulator.workloads.logs.ids import IdList
from emulator.workloads.logs.rows import SEPARATORS, cells_of
from emulator.workloads.logs.servers import SERVER_LOGS
from emulator.workloads.logs.tables import W3C_HEADER, Shape, Table

_HEADER_LINES, _ROWS_COMPARED = 50, 50
_FORMATS = "CSV or TSV with a header, Common or combined log format, Squid's access log, and one id a line"
_VALUE = re.compile(r"\s*(-?\d[\d.,:/ TZ+-]*$|/|\w+://)")


def detect(sample: list[str], columns: Mapping[str, str]) -> Format:
    """`sample` has the first lines that are not blank."""
    lines = [line for line in sample if line[0] != "#"] or sample
    matches = {log: sum(map(bool, map(log.pattern.match, lines))) for log in SERVER_LOGS}
    server = max(matches, key=matches.__getitem__)
    if 2 * matches[server] >= len(lines):
        return _without_columns(server, columns)
    if re.match(r'\s*(\{\s*("|$)|\[\s*([{\["]|$)|<[!?a-zA-Z])', lines[0]):
        kind = "HTML or XML" if lines[0].lstrip()[0] == "<" else "JSON"
        raise InputError(f"it looks like {kind}, beginning {quoted(lines[0])}; the formats are {_FORMATS}")
    if shape := _under_header(sample, columns):
        return Table(shape, sample, columns)
    if matches[server]:
        return _without_columns(server, columns)
    ids = IdList(sample, columns)
    kind, width = _commonest_cut(lines)
    numbered = columns.get("object", "").isdecimal()
    # Names may have spaces, but unlike the lines of an unknown log, they come again.
    names = SEPARATORS[kind] == " " and not numbered and len(set(lines)) < 0.9 * len(lines)
    if width == 1 or names or ids.headings:
        return _without_columns(ids, columns, ("object",))
    separator = SEPARATORS[kind]
    first = next(
        at for at, line in enumerate(sample) if line in lines and len(cells_of(line, separator)) == width
    )
    cells = cells_of(sample[first], separator)
    if not any(map(_VALUE.match, cells)) and separator != " ":
        return Table(Shape(kind, cells, first + 1), sample, columns)
    if numbered:
        return Table(Shape(kind, list(map(str, range(width))), first), sample, columns)
    raise InputError(
        f"no header names the object, and its lines look like {quoted(sample[first])}. The formats are "
        f"{_FORMATS}. Add a header, or count columns from 0, as in demands.columns: {{object: 1, time: 0}}"
    )


def _without_columns(form: Format, columns: Mapping[str, str], allowed: tuple[str, ...] = ()) -> Format:
    for field, name in columns.items():
        if name != UNUSED and field not in allowed:
            raise InputError(
                f"as {form.name} it has no column {quoted(name)}; remove demands.columns.{field}"
            )
    return form


def _commonest_cut(lines: list[str]) -> tuple[str, int]:
    """The first separator that cuts most lines into equally many cells, and how many."""
    for kind, separator in SEPARATORS.items():
        widths = Counter(len(cells_of(line, separator)) for line in lines[: 2 * _ROWS_COMPARED])
        width, count = widths.most_common(1)[0]
        if width > 1 and (2 * count > widths.total() or separator == " "):
            return kind, width
    return "TSV", 1


def _under_header(sample: list[str], columns: Mapping[str, str]) -> Shape | None:
    """The line that has the most known names and no values, with rows like it below."""
    best, most = None, (0, 1)
    for place, line in enumerate(sample[:_HEADER_LINES]):
        below = [each for each in sample[place + 1 : place + _ROWS_COMPARED] if each[0] != "#"]
        if line.startswith(W3C_HEADER):
            kind = "TSV" if any("\t" in each for each in below) else "table with spaces"
            return Shape(kind, line.split()[1:], place + 1)
        for kind, separator in SEPARATORS.items():
            cells = cells_of(line.lstrip("# "), separator)
            known = known_names(cells, columns)
            if len(cells) < 2 or known < max(most[0], 1) or (place and any(map(_VALUE.match, cells))):
                continue
            widths = [len(cells_of(each, separator)) for each in below]
            alike = widths.count(len(cells)) if separator == " " else sum(width > 1 for width in widths)
            # One known word may be a row's value, under a header of unknown ones.
            above = [cell for cell in cells_of(sample[place - 1], separator) if cell] if place else []
            is_row = known == 1 and len(above) == len(cells)
            if 2 * alike >= len(widths) and not is_row and (score := (known, len(cells))) > most:
                best, most = Shape(kind, cells, place + 1), score
    return best
