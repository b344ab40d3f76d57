"""CSV, TSV and their relatives, among them the W3C logs of IIS and CloudFront."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from emulator.common.errors import InputError
from emulator.common.terminal import printable
from emulator.workloads.logs.columns import BLANKS, ColumnChoice
from emulator.workloads.logs.format import REQUEST_LINE, FieldTexts, LogFormat, SkippedLines, quoted
from emulator.workloads.logs.rows import SEPARATORS, split_rows, split_uniform_block

W3C_HEADER = "#Fields:"
_REQUEST_START = re.compile(r"[A-Z]{3,8} (/|\w+://)")
_REQUEST = re.compile(rf"{REQUEST_LINE}\Z", re.DOTALL)


class TableShape(NamedTuple):
    """How a log table is laid out: a `kind` from `SEPARATORS`, its header, and the lines above its rows."""

    kind: str
    header: list[str]
    preamble: int


class TableFormat(LogFormat):
    """The log format of tables such as CSV and TSV, in which columns hold the fields of each request."""

    def __init__(self, shape: TableShape, sample: list[str], named: Mapping[str, str]) -> None:
        self._separator, self.preamble = SEPARATORS[shape.kind], shape.preamble
        self._header = header = [name.strip() for name in shape.header]
        # Joined logs repeat their header. Numbers stand in for a header that is not there.
        self._header_may_repeat = not all(name.isdecimal() for name in header)
        lines = [line for line in sample[self.preamble :] if line[0] != "#"]
        rows = [row for row in split_rows(lines, self._separator, len(header)) if "".join(row).strip()]
        columns = ColumnChoice(header, rows, named)
        self._places, self.notes = dict(columns.places), columns.notes
        self.headings = {
            field: " + ".join(printable(header[place][:40]) for place in places)
            for field, places in self._places.items()
        }
        self.name = f"{shape.kind} ({', '.join(f'{field}: {name}' for field, name in self.headings.items())})"
        self._object = self._places["object"][0]
        objects = columns.values(self._object)
        self._has_request_lines = 2 * sum(map(bool, map(_REQUEST_START.match, objects))) > len(objects)
        # A short row may end in the middle of its last cell, unless editors trim what would follow.
        last = max(map(max, self._places.values()))
        self._fewest_cells = min(last + 1 + columns.is_filled(last + 1), len(header))
        # Surplus cells belong to an unused last column, if a shift would spoil a field that is checked.
        checked = [self._places[field][0] for field in ("time", "size", "status") if field in self._places]
        self._open_ended = last + 1 < len(header) and max(checked, default=-1) > self._object

    def split(self, text: str, skipped: SkippedLines) -> FieldTexts:
        width, heading = len(self._header), self._header[self._object]
        used = {place for places in self._places.values() for place in places}
        has_comments = text[0] == "#" or "\n#" in text
        cells = None if has_comments else split_uniform_block(text, self._separator, width)
        if cells is None or "" in (objects := cells[self._object :: width + 1]) or heading in objects:
            rows = self._usable(split_rows(text.split("\n")[:-1], self._separator, width), skipped)
            columns = {place: [row[place] for row in rows] for place in used}
        else:
            columns = {place: cells[place :: width + 1] for place in used}
        fields = {field: _joined(field, *map(columns.__getitem__, at)) for field, at in self._places.items()}
        if self._has_request_lines:
            requests = [_REQUEST.findall(request.strip())[0] for request in fields["object"]]
            fields["method"], fields["object"] = ([each[part] for each in requests] for part in (0, 1))
        return fields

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


def _joined(field: str, first: Sequence[str], second: Sequence[str] | None = None) -> Sequence[str]:
    if second is None:
        return first
    mark = " " if field == "time" else "?"
    return [one if other in BLANKS else one + mark + other for one, other in zip(first, second, strict=True)]
