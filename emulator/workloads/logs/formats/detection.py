"""Telling a log's format from its first lines."""

import re
from collections import Counter
from collections.abc import Mapping

from emulator.common.errors import InputError
from emulator.workloads.logs.formats.columns import UNUSED, header_score
from emulator.workloads.logs.formats.format import SERVER_FORMATS, LogFormat, quoted
from emulator.workloads.logs.formats.ids import IdListFormat
from emulator.workloads.logs.formats.tables import SEPARATORS, W3C_HEADER, TableFormat, TableShape, split_line

_HEADER_LINES, _ROWS_COMPARED = 50, 50
_FORMATS = "CSV or TSV with a header, Common or combined log format, Squid's access log, and one id a line"
_VALUE = re.compile(r"\s*(-?\d[\d.,:/ TZ+-]*$|/|\w+://)")


def detect_format(sample: list[str], columns: Mapping[str, str]) -> LogFormat:
    """The format of a log, told from its first lines that are not blank. Raises if none fits."""
    lines = [line for line in sample if line[0] != "#"] or sample
    matches = {log: sum(map(bool, map(log.pattern.match, lines))) for log in SERVER_FORMATS}
    server = max(matches, key=matches.__getitem__)
    if 2 * matches[server] >= len(lines):
        return _refusing_columns(server, columns)
    if re.match(r'\s*(\{\s*("|$)|\[\s*([{\["]|$)|<[!?a-zA-Z])', lines[0]):
        kind = "HTML or XML" if lines[0].lstrip()[0] == "<" else "JSON"
        raise InputError(f"it looks like {kind}, beginning {quoted(lines[0])}; the formats are {_FORMATS}")
    if shape := _find_header(sample, columns):
        return TableFormat(shape, sample, columns)
    if matches[server]:
        return _refusing_columns(server, columns)
    ids = IdListFormat(sample, columns)
    kind, width = _commonest_separator(lines)
    numbered = columns.get("object", "").isdecimal()
    # Names may have spaces, but unlike the lines of an unknown log, they come again.
    names = SEPARATORS[kind] == " " and not numbered and len(set(lines)) < 0.9 * len(lines)
    if width == 1 or names or ids.headings:
        return _refusing_columns(ids, columns, ("object",))
    separator = SEPARATORS[kind]
    fitting = (line in lines and len(split_line(line, separator)) == width for line in sample)
    first = next(place for place, fits in enumerate(fitting) if fits)
    cells = split_line(sample[first], separator)
    if not any(map(_VALUE.match, cells)) and separator != " ":
        return TableFormat(TableShape(kind, cells, first + 1), sample, columns)
    if numbered:
        return TableFormat(TableShape(kind, list(map(str, range(width))), first), sample, columns)
    raise InputError(
        f"no header names the object, and its lines look like {quoted(sample[first])}. The formats are "
        f"{_FORMATS}. Add a header, or count columns from 0, as in demands.columns: {{object: 1, time: 0}}"
    )


def _refusing_columns(
    log_format: LogFormat, columns: Mapping[str, str], allowed: tuple[str, ...] = ()
) -> LogFormat:
    """A format that has no columns, once it is clear that the settings name none for it."""
    for field, name in columns.items():
        if name != UNUSED and field not in allowed:
            raise InputError(
                f"as {log_format.name} it has no column {quoted(name)}; remove demands.columns.{field}"
            )
    return log_format


def _commonest_separator(lines: list[str]) -> tuple[str, int]:
    """The first separator that cuts most lines into equally many cells, and how many."""
    for kind, separator in SEPARATORS.items():
        widths = Counter(len(split_line(line, separator)) for line in lines[: 2 * _ROWS_COMPARED])
        width, count = widths.most_common(1)[0]
        if width > 1 and (2 * count > widths.total() or separator == " "):
            return kind, width
    return "TSV", 1


def _find_header(sample: list[str], columns: Mapping[str, str]) -> TableShape | None:
    """The line that has the most known names and no values, with rows like it below."""
    best, most = None, (0, 1)
    for place, line in enumerate(sample[:_HEADER_LINES]):
        below = [each for each in sample[place + 1 : place + _ROWS_COMPARED] if each[0] != "#"]
        if line.startswith(W3C_HEADER):
            kind = "TSV" if any("\t" in each for each in below) else "table with spaces"
            return TableShape(kind, line.split()[1:], place + 1)
        for kind, separator in SEPARATORS.items():
            cells = split_line(line.lstrip("# "), separator)
            known = header_score(cells, columns)
            if len(cells) < 2 or known < max(most[0], 1) or (place and any(map(_VALUE.match, cells))):
                continue
            widths = [len(split_line(each, separator)) for each in below]
            alike = widths.count(len(cells)) if separator == " " else sum(width > 1 for width in widths)
            # One known word may be a row's value, under a header of unknown ones.
            above = [cell for cell in split_line(sample[place - 1], separator) if cell] if place else []
            is_row = known == 1 and len(above) == len(cells)
            if 2 * alike >= len(widths) and not is_row and (score := (known, len(cells))) > most:
                best, most = TableShape(kind, cells, place + 1), score
    return best
