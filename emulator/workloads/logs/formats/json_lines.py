"""Logs of one JSON object a line, as Caddy, nginx, Traefik and Cloudflare write them. They are tables."""

import re
from collections.abc import Iterator, Mapping
from itertools import accumulate
from operator import itemgetter
from typing import Any

from pydantic_core import from_json

from emulator.common.errors import InputError, TooLargeError
from emulator.workloads.logs.formats.columns import ColumnChoice
from emulator.workloads.logs.formats.format import CUT_OFF, FieldTexts, SkippedLines, TextFormat
from emulator.workloads.logs.values import quoted

# The parser has the same limit, so only lines that it refuses need to be measured.
MAX_NESTING = 200
_MOST_COLUMNS = 2000
_Record = dict[str, Any]
_Path = tuple[str, ...]


class JsonLinesFormat(TextFormat):
    """The format of JSON lines. Its columns are the dotted paths to the values in its first lines."""

    def __init__(self, sample: list[str], named: Mapping[str, str]) -> None:
        records = _records("\n".join(sample), SkippedLines())
        if not records:
            raise InputError(
                f"it looks like JSON, beginning {quoted(sample[0])}, but no line is a whole object. Write "
                "one object a line, as `jq -c '.[]'` does"
            )
        paths = list(dict.fromkeys(path for record in records for path in _paths(record)))[:_MOST_COLUMNS]
        # A value that is named may first appear below the sample, as a range does.
        if (later := named.get("range")) and "." in later and later not in map(".".join, paths):
            paths.append(tuple(later.split(".")))
        rows = list(zip(*(_column(records, path) for path in paths), strict=True))
        self._paths, self._columns = paths, ColumnChoice(list(map(".".join, paths)), rows, named)
        self.name = self._columns.describe("JSON lines")
        self.headings, self.notes = self._columns.headings, self._columns.notes

    def split(self, text: str, skipped: SkippedLines) -> FieldTexts:
        records = _records(text, skipped)
        return self._columns.fields({at: _column(records, self._paths[at]) for at in self._columns.used})


def _records(text: str, skipped: SkippedLines) -> list[_Record]:
    """The object on each line. All lines are parsed in one call, unless one of them is not an object."""
    lines = text.strip().split("\n")
    try:
        records: list[_Record] = from_json(f"[{','.join(lines)}]", cache_strings="keys")
        if len(records) == len(lines) and set(map(type, records)) == {dict}:
            return records
    except ValueError:
        pass
    records = []
    for line in filter(None, map(str.strip, lines)):
        if isinstance(record := _parse_line(line), dict):
            records.append(record)
        elif not line.startswith("#") and line not in "[]":
            skipped.add(CUT_OFF, line)
    return records


def _parse_line(line: str) -> Any:
    """A line's value, or None. Without `escape=json`, nginx writes a byte as \\x22, which JSON lacks."""
    mended = re.sub(r"\\(.)", lambda each: r"\u00" if each[1] == "x" else each[0], line).removesuffix(",")
    try:
        return from_json(mended)
    except ValueError:
        brackets = re.findall(r"[][{}]", re.sub(r'"(?:[^"\\]|\\.)*+"?', "", line))
        if max(accumulate(1 if each in "[{" else -1 for each in brackets), default=0) > MAX_NESTING:
            raise TooLargeError(
                f"the line {quoted(line)} is nested deeper than the limit of {MAX_NESTING} levels"
            ) from None
        return None


def _paths(record: _Record) -> Iterator[_Path]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from ((key, *path) for path in _paths(value))
        else:
            yield (key,)


def _column(records: list[_Record], path: _Path) -> list[str]:
    """The value at `path` in each record, as text. Of a list, such as a header's values, it is the first."""
    values: list[Any] = records
    for key in path:
        try:
            values = list(map(itemgetter(key), values))
        except (KeyError, TypeError):
            values = [value.get(key) if type(value) is dict else None for value in values]
    kinds = set(map(type, values))
    if kinds <= {str}:
        return values
    return list(map(str if kinds <= {int, float} else _as_text, values))


def _as_text(value: Any) -> str:
    if isinstance(value, list):
        return _as_text(value[0]) if value else ""
    return "" if value is None or isinstance(value, dict) else str(value)
