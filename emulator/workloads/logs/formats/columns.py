"""Which of a table's columns holds each field. CSV, JSON lines and Parquet are all tables."""

import re
from collections.abc import Mapping, Sequence

from emulator.common.errors import InputError
from emulator.common.terminal import printable
from emulator.workloads.logs.clients import forwarded_client
from emulator.workloads.logs.formats.column_names import (
    HINTS,
    OPERATION_NAME,
    PARTNERS,
    UNUSED,
    USUAL_NAMES,
    bare_name,
    usual_field,
)
from emulator.workloads.logs.formats.format import BLANKS, FieldTexts, join_texts
from emulator.workloads.logs.formats.patterns import request_pattern
from emulator.workloads.logs.values import is_operation, is_read, quoted

_REQUEST_START = re.compile(r"[A-Z]{3,8} (/|\w+://)")
_REQUEST = re.compile(rf"{request_pattern()}\Z")
_JOINED_BY = {"time": " ", "object": "?", "range": "-"}


class ColumnChoice:
    """Chooses a table's column for each field of a request, by the header, first rows and settings.

    `places` has, for each field, the column that holds it, or the two that hold it between them. `used` has
    all those columns, and `headings` their names.
    """

    def __init__(
        self, header: Sequence[str], rows: Sequence[Sequence[str]], named: Mapping[str, str]
    ) -> None:
        self._header, self._rows = header, rows
        self._names = [bare_name(name) for name in header]
        self._usual_fields = [usual_field(name) for name in header]
        self.notes: list[str] = []
        self._chosen = chosen = {
            field: self._find(field, name) for field, name in named.items() if name != UNUSED
        }
        for field in USUAL_NAMES:
            if field not in named and (place := self._recognise(field)) is not None:
                chosen[field] = place
        if "object" not in chosen:
            raise InputError(f"no column is clearly the object; {self._choices('object')}")
        self._has_request_lines = self._holds_request_lines(chosen["object"])
        if "method" not in {*chosen, *named} and not self._has_request_lines:
            self._find_method_by_values()
        if "client" in chosen and "client" not in named:
            self._prefer_addresses_to_hosts()
        for field in HINTS:
            if field not in chosen and field not in named:
                self._hint(field)
        self.places = {field: self._with_partner(chosen[field]) for field in USUAL_NAMES if field in chosen}
        self.used = sorted({place for places in self.places.values() for place in places})
        self.headings = {
            field: " + ".join(printable(header[place][:40]) for place in places)
            for field, places in self.places.items()
        }

    def describe(self, kind: str) -> str:
        """The name of a format: the kind of table, and the column of each field."""
        return f"{kind} ({', '.join(f'{field}: {name}' for field, name in self.headings.items())})"

    def fields(self, columns: Mapping[int, Sequence[str]]) -> FieldTexts:
        """The fields of some rows, given the texts in each of the `used` columns."""
        fields = {field: _joined(field, *map(columns.__getitem__, at)) for field, at in self.places.items()}
        if self._has_request_lines:
            lines = (line.strip().replace("\n", " ") for line in fields["object"])
            requests = [_REQUEST.findall(line)[0] for line in lines]
            fields["method"], fields["object"] = ([each[part] for each in requests] for part in (0, 1))
        return fields

    def values(self, place: int) -> list[str]:
        """A column's values in the first rows, where it has one."""
        return [text for row in self._rows if place < len(row) and (text := row[place].strip()) not in BLANKS]

    def is_filled(self, place: int) -> bool:
        return 2 * len(self.values(place)) >= len(self._rows)

    def _holds_request_lines(self, place: int) -> bool:
        values = self.values(place)
        return 2 * sum(map(bool, map(_REQUEST_START.match, values))) > len(values)

    def _free_places(self) -> list[int]:
        return [place for place in range(len(self._header)) if place not in self._chosen.values()]

    def _choices(self, field: str) -> str:
        found = ", ".join(map(quoted, self._header[:40])) + (", ..." if len(self._header) > 40 else "")
        return f"the columns are {found}. Name one in demands.columns.{field}"

    def _find(self, field: str, name: str) -> int:
        if name in self._header:
            return self._header.index(name)
        if bare_name(name) in self._names:
            return self._names.index(bare_name(name))
        if name.isdecimal() and len(name) < 9 and int(name) < len(self._header):
            return int(name)
        raise InputError(f"there is no column {quoted(name)}; {self._choices(field)}")

    def _recognise(self, field: str) -> int | None:
        """The free column whose name is the most usual for a field, if its first values suit the field."""
        candidates = sorted(
            (not self.is_filled(place), rank, place)
            for place, (usual, rank) in enumerate(self._usual_fields)
            if usual == field and place not in self._chosen.values()
        )
        if not candidates:
            return None
        if field == "object" and self._lacks_query(candidates[0][2]):
            candidates.sort(key=lambda candidate: not self._holds_request_lines(candidate[2]))
        (empty, rank, best), *others = candidates
        values = self.values(best)
        if field in ("time", "client", "method") and self._rows and not values:
            self.notes.append(f"The log's column {quoted(self._header[best])} begins empty, and is not used.")
            return None
        if self._names[best] == "id" and len(set(values)) == len(self._rows) > 20:
            return None  # It numbers the rows.
        if self._names[best] == "count" and (empty or not all(map(str.isdecimal, values))):
            return None  # It counts something else.
        used = self._with_partner(best)
        rivals = [each for each in others if each[0] == empty and each[2] not in used]
        if rivals and self.values(rivals[0][2]) != values:
            first, second = quoted(self._header[best]), quoted(self._header[rivals[0][2]])
            if field == "object" and rivals[0][1] == rank:
                raise InputError(f"both {first} and {second} could be the object; {self._choices(field)}")
            self.notes.append(
                f"The log's {field} is read from {first}, not {second}; demands.columns.{field} changes that."
            )
        return best

    def _lacks_query(self, place: int) -> bool:
        """Whether a column may be a path alone, as nginx's `$uri` is. A request line then says more."""
        return self._names[place] in ("uri", "path") and self._with_partner(place) == (place,)

    def _find_method_by_values(self) -> None:
        """Traces of stores and disks have many names, or none, for the column of reads and writes."""
        for place in self._free_places():
            values, is_named = self.values(place), bool(OPERATION_NAME.match(self._names[place]))
            # The codes of a disk's commands are numbers, so they count only under a fitting name.
            known = [text for text in values if is_operation(text) and (is_named or not text[0].isdigit())]
            # A trace may begin by filling its store. Words such as `add` could also be about anything else.
            is_telling = any(is_read(text) or text.lower() in ("write", "set", "put") for text in known)
            if known and (is_named or (is_telling and len(known) >= 0.9 * len(self._rows))):
                self._chosen["method"] = place
                return

    def _prefer_addresses_to_hosts(self) -> None:
        """A `host` is the client in old logs, and the server in those that have addresses elsewhere."""
        host = self._chosen["client"]
        if self._names[host].endswith(("host", "hostname")) and not self._addresses(host):
            best = max(self._free_places(), key=self._addresses, default=host)
            if self._addresses(best) >= max(len(set(self.values(host))), 1):
                self._chosen["client"] = best

    def _addresses(self, place: int) -> int:
        """How many different IP addresses a column has in the first rows."""
        return len({*map(forwarded_client, self.values(place))} - {""})

    def _hint(self, field: str) -> None:
        for place in self._free_places():
            if re.search(HINTS[field], self._names[place]) and self.values(place):
                self.notes.append(
                    f"No {field} is read from the log. If it is in {quoted(self._header[place])}, "
                    f"say so in demands.columns.{field}."
                )
                return

    def _with_partner(self, place: int) -> tuple[int, ...]:
        name = self._names[place]
        partners = [self._names.index(each) for each in PARTNERS.get(name, ()) if each in self._names]
        if not partners:
            return (place,)
        if name != "time":
            return (place, partners[0])
        clocks = sum(bool(re.match(r"\d\d?:\d\d", text)) for text in self.values(place))
        return (partners[0], place) if 2 * clocks > len(self._rows) else (place,)


def _joined(field: str, first: Sequence[str], second: Sequence[str] | None = None) -> Sequence[str]:
    return first if second is None else join_texts(first, _JOINED_BY.get(field, "?"), second)
