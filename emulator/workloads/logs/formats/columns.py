"""Which of a table's columns holds each field."""

import re
from collections.abc import Mapping, Sequence

from emulator.common.errors import InputError
from emulator.workloads.logs.formats.format import quoted

# Without case or punctuation. An earlier group wins over a later one.
USUAL_NAMES = {
    "object": (
        "object objectid objid obj objectname objectkey",
        "url uri requesturl requesturi clientrequesturi csuri csuristem requrl httpurl",
        "path urlpath uripath requestpath clientrequestpath file filename filepath fileid reqpath resource",
        "request requestline",
        "key item itemid content contentid video videoid asset assetid page",
        "id",
    ),
    "time": (
        "timestamp datetime ts timelocal timeiso8601 edgestarttimestamp unixtime epoch eventtime timeutc",
        "time timestampms timems tsms timestampus timeus times timestamps timestamputc clocktime msec",
        "date createdat requestedat accesstime starttime when",
    ),
    "client": (
        "client clientid clientip clientaddr clientaddress clienthost cip remoteaddr remotehost remoteip",
        "ip ipaddress srcip sourceip cliip",
        "user userid uid username",
        "host hostname",
    ),
    "size": (
        "size objectsize objsize filesize sizebytes sizeinbytes",
        "bytes bodybytessent responsebytes responsesize contentsize contentlength edgeresponsebytes",
        "bytessent sentbytes scbytes length",
    ),
    "method": ("method httpmethod requestmethod clientrequestmethod csmethod reqmethod verb",),
    "status": (
        "status statuscode httpstatus httpstatuscode scstatus responsecode responsestatus edgeresponsestatus",
        "response httpcode code",
    ),
}
_RANKS = {
    name: (field, rank)
    for field, groups in USUAL_NAMES.items()
    for rank, group in enumerate(groups)
    for name in group.split()
}
# Parts of names that suggest a field, and are not enough to take it from.
_HINTS = {"time": "time|date", "client": "client|remote|ip$", "size": "size|byte", "status": "status"}
# What `columns` says of a field that is not to be read.
UNUSED = "none"
BLANKS = ("", "-")
# These columns hold one field between them: the day and the clock, or the path and the query.
_PARTNERS = {"time": "date", "csuristem": "csuriquery"}


def _bare_name(name: str) -> str:
    return re.sub(r"[\W_]+", "", name).casefold()


def is_object_heading(name: str, columns: Mapping[str, str]) -> bool:
    """Whether a text is the heading of the requested object's column: the one configured, or a usual one."""
    if "object" in columns:
        return _bare_name(name) == _bare_name(columns["object"])
    return "/" not in name and _RANKS.get(_bare_name(name), ("",))[0] == "object"


def header_score(cells: Sequence[str], columns: Mapping[str, str]) -> int:
    """How much a line looks like a header: a point for each usual column name, two for a configured one."""
    named = {_bare_name(name) for name in columns.values() if name != UNUSED and not name.isdecimal()}
    names = {_bare_name(cell) for cell in cells if not cell.strip().startswith("/")}
    return len(names & _RANKS.keys()) + 2 * len(names & named)


class ColumnChoice:
    """Chooses a table's column for each field of a request, by the header, first rows and settings.

    `places` has, for each field, the column that holds it, or the two that hold it between them.
    """

    def __init__(self, header: Sequence[str], rows: list[list[str]], named: Mapping[str, str]) -> None:
        self._header, self._rows = header, rows
        self._names = [_bare_name(name) for name in header]
        self.notes: list[str] = []
        chosen = {field: self._find(field, name) for field, name in named.items() if name != UNUSED}
        for field in USUAL_NAMES:
            if field not in named and (place := self._recognise(field, set(chosen.values()))) is not None:
                chosen[field] = place
        if "object" not in chosen:
            raise InputError(f"no column is clearly the object; {self._choices('object')}")
        for field in _HINTS:
            if field not in chosen and field not in named:
                self._hint(field, set(chosen.values()))
        self.places = {field: self._with_partner(chosen[field]) for field in USUAL_NAMES if field in chosen}

    def values(self, place: int) -> list[str]:
        """A column's values in the first rows, where it has one."""
        return [text for row in self._rows if place < len(row) and (text := row[place].strip()) not in BLANKS]

    def is_filled(self, place: int) -> bool:
        return 2 * len(self.values(place)) >= len(self._rows)

    def _choices(self, field: str) -> str:
        found = ", ".join(map(quoted, self._header[:40])) + (", ..." if len(self._header) > 40 else "")
        return f"the columns are {found}. Name one in demands.columns.{field}"

    def _find(self, field: str, name: str) -> int:
        if name in self._header:
            return self._header.index(name)
        if _bare_name(name) in self._names:
            return self._names.index(_bare_name(name))
        if name.isdecimal() and len(name) < 9 and int(name) < len(self._header):
            return int(name)
        raise InputError(f"there is no column {quoted(name)}; {self._choices(field)}")

    def _recognise(self, field: str, taken: set[int]) -> int | None:
        candidates = sorted(
            (not self.is_filled(place), _RANKS[name][1], place)
            for place, name in enumerate(self._names)
            if _RANKS.get(name, ("",))[0] == field and place not in taken
        )
        if not candidates:
            return None
        (empty, rank, best), *others = candidates
        if field in ("time", "client", "method") and self._rows and not self.values(best):
            self.notes.append(f"The log's column {quoted(self._header[best])} begins empty, and is not used.")
            return None
        if self._names[best] == "id" and len(set(self.values(best))) == len(self._rows) > 20:
            return None  # It numbers the rows.
        used = self._with_partner(best)
        rivals = [each for each in others if each[0] == empty and each[2] not in used]
        if rivals and self.values(rivals[0][2]) != self.values(best):
            first, second = quoted(self._header[best]), quoted(self._header[rivals[0][2]])
            if field == "object" and rivals[0][1] == rank:
                raise InputError(f"both {first} and {second} could be the object; {self._choices(field)}")
            self.notes.append(
                f"The log's {field} is read from {first}, not {second}; demands.columns.{field} changes that."
            )
        return best

    def _hint(self, field: str, taken: set[int]) -> None:
        for place, name in enumerate(self._names):
            if place not in taken and re.search(_HINTS[field], name) and self.values(place):
                self.notes.append(
                    f"No {field} is read from the log. If it is in {quoted(self._header[place])}, "
                    f"say so in demands.columns.{field}."
                )
                return

    def _with_partner(self, place: int) -> tuple[int, ...]:
        name = self._names[place]
        if _PARTNERS.get(name) not in self._names:
            return (place,)
        partner = self._names.index(_PARTNERS[name])
        if name != "time":
            return (place, partner)
        clocks = sum(bool(re.match(r"\d\d?:\d\d", text)) for text in self.values(place))
        return (partner, place) if 2 * clocks > len(self._rows) else (place,)
