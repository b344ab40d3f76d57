"""Telling a text log's format from its first lines, or from `demands.format`."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TypeVar

from emulator.common.errors import InputError
from emulator.workloads.logs.clients import client_texts, forwarded_client, parse_client
from emulator.workloads.logs.formats.column_names import UNUSED, header_score
from emulator.workloads.logs.formats.format import LogFormat, SkippedLines, TextFormat
from emulator.workloads.logs.formats.ids import IdListFormat
from emulator.workloads.logs.formats.json_lines import JsonLinesFormat
from emulator.workloads.logs.formats.lines import TITLES, LineFormat, built_in_formats, formats_of_string
from emulator.workloads.logs.formats.tables import SEPARATORS, W3C_HEADER, TableFormat, TableShape, split_line
from emulator.workloads.logs.values import quoted

_HEADER_LINES, _ROWS_COMPARED = 50, 50
_VALUE = re.compile(r"\s*(-?\d[\d.,:/ TZ+-]*$|/|\w+://)")
_NUMBER = re.compile(r"\s*\d+(\.\d*)?\s*")
_Format = TypeVar("_Format", bound=LogFormat)
_JSON_START = re.compile(r'\s*(\{\s*("|$)|\[\s*([{\["]|$))')


def detect_format(sample: list[str], columns: Mapping[str, str], given: str | None) -> TextFormat:
    """The format of a log, told from its first lines that are not blank. Raises if none fits.

    `given` is a format string, or the name of a built-in format in lower case.
    """
    lines = [line for line in sample if line[0] != "#"] or sample
    if given == "json" or (not given and 2 * sum(map(bool, map(_JSON_START.match, lines))) > len(lines)):
        return JsonLinesFormat(sample, columns)
    if given == "ids":
        return without_columns(IdListFormat(sample, columns), columns, ("object",))
    if given == "table":
        return _table_or_ids(sample, lines, columns, _find_header(sample, columns))
    if given:
        formats = built_in_formats(TITLES[given]) if given in TITLES else formats_of_string(given)
        server, matches = _best_line_format(formats, lines)
        if not matches:
            raise InputError(f"demands.format does not fit its lines, such as {quoted(lines[0])}")
        return without_columns(server, columns)
    formats = [each for title in dict.fromkeys(TITLES.values()) for each in built_in_formats(title)]
    server, matches = _best_line_format(formats, lines)
    if 2 * matches >= len(lines):
        return without_columns(server, columns)
    if _JSON_START.match(lines[0]):
        return JsonLinesFormat(sample, columns)
    if re.match(r"\s*<[!?a-zA-Z]", lines[0]):
        raise InputError(f"it looks like HTML or XML, beginning {quoted(lines[0])}, and not like a log")
    shape = _find_header(sample, columns)
    if matches and not shape:
        return without_columns(server, columns)
    return _table_or_ids(sample, lines, columns, shape)


def without_columns(
    log_format: _Format, columns: Mapping[str, str], allowed: tuple[str, ...] = ()
) -> _Format:
    """A format that has no columns, once it is clear that the settings name none for it."""
    for field, name in columns.items():
        if name != UNUSED and field not in allowed:
            raise InputError(
                f"as {log_format.name} it has no column {quoted(name)}; remove demands.columns.{field}"
            )
    return log_format


def _best_line_format(formats: Iterable[LineFormat], lines: list[str]) -> tuple[LineFormat, int]:
    """The format that fits the most lines, and how many. Of equals, it is the one that finds the clients.

    A virtual host or a proxy can stand where a client would, but is less often an address and varies less.
    """
    scores, text = {}, "\n".join(lines) + "\n"
    for log_format in formats:
        fields = log_format.split(text, SkippedLines())
        count = len(fields["object"])
        clients = set(map(parse_client, set(client_texts(fields))))
        scores[log_format] = count, sum(map(bool, map(forwarded_client, clients))), len(clients)
    best = max(scores, key=scores.__getitem__)
    return best, scores[best][0]


def _table_or_ids(
    sample: list[str], lines: list[str], columns: Mapping[str, str], shape: TableShape | None
) -> TextFormat:
    """A table with the header that was found, or else a list of ids, or a table without a known header."""
    if shape:
        return TableFormat(shape, sample, columns)
    ids = IdListFormat(sample, columns)
    kind, width = _commonest_separator(lines)
    separator, numbered = SEPARATORS[kind], columns.get("object", "").isdecimal()
    rows = [row for line in lines if len(row := split_line(line, separator)) == width]
    # Only the later rows are looked at, since the first may be titles.
    numeric = [all(map(_NUMBER.fullmatch, column)) for column in zip(*rows[-len(rows) // 2 :], strict=True)]
    # Names may have spaces, but unlike the lines of an unknown log they come again, and are not numbers.
    has_numbers = 2 * len(rows) > len(lines) and (numeric[0] or sum(numeric) > 1)
    names = separator == " " and not numbered and not has_numbers and len(set(lines)) < 0.9 * len(lines)
    if width == 1 or names or ids.headings:
        return without_columns(ids, columns, ("object",))
    fitting = (line in lines and len(split_line(line, separator)) == width for line in sample)
    first = next(place for place, fits in enumerate(fitting) if fits)
    cells = split_line(sample[first], separator)
    if not any(map(_VALUE.match, cells)) and separator != " ":
        return TableFormat(TableShape(kind, cells, first + 1), sample, columns)
    if numbered:
        return TableFormat(TableShape(kind, list(map(str, range(width))), first), sample, columns)
    raise InputError(
        f"no header names the object, and its lines look like {quoted(sample[first])}. If a server wrote it, "
        "give that server's log_format or LogFormat string as demands.format. If it is a table, add a "
        f"header, or count columns from 0, as in demands.columns: {_likely_columns(rows, numeric)}"
    )


def _likely_columns(rows: Sequence[Sequence[str]], numeric: list[bool]) -> str:
    """A guess at `demands.columns`. Most traces have a rising time, then the object, and then a size."""
    for place in range(len(numeric) - 1):
        times = [row[place] for row in rows if _NUMBER.fullmatch(row[place])]
        if numeric[place] and all(float(first) <= float(second) for first, second in pairwise(times)):
            size = f", size: {place + 2}" if numeric[place + 2 : place + 3] == [True] else ""
            return f"{{time: {place}, object: {place + 1}{size}}}"
    return "{object: 1, time: 0}"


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
