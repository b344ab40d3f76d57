"""What calamine does not tell: how far a sheet reaches before it is loaded, and which values are lost.

It reads an error such as #REF!, and a formula that was never worked out, as an empty cell. That could pass
for a star.
"""

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from xml.parsers import expat

from emulator.common.errors import InputError, TooLargeError
from emulator.pda.formats.containers.parts import NO_VALUE

Attributes = dict[str, str]

_ERROR = "#ERROR!"
_PLACE = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d{1,9})")


@dataclass
class Survey:
    """The rows and columns up to the last filled cell, and a text for each cell whose value is lost."""

    rows: int = 0
    columns: int = 0
    lost: dict[tuple[int, int], str] = field(default_factory=dict)

    def reach(self, rows: int, columns: int) -> None:
        self.rows, self.columns = max(self.rows, rows), max(self.columns, columns)


def survey_sheets(members: dict[str, bytes], most_cells: int) -> dict[str, Survey]:
    """By name, for an .xlsx or an .ods file."""
    try:
        surveys = (
            _excel(members) if "xl/workbook.xml" in members else _OpenSheets(members["content.xml"]).found
        )
    except (expat.ExpatError, LookupError, ValueError):
        raise InputError("the workbook is damaged") from None
    if sum(one.rows * one.columns for one in surveys.values()) > most_cells:
        name, largest = max(surveys.items(), key=lambda item: item[1].rows * item[1].columns)
        raise TooLargeError(
            f"the sheet {name!r} reaches to row {largest.rows:,} and column {largest.columns:,}, past the "
            f"limit of {most_cells:,} cells for a workbook; delete any stray cell, or export the array as CSV"
        )
    return surveys


def _scan(
    xml: bytes, start: Callable[[str, Attributes], None], text: Callable[[str], None] | None = None
) -> None:
    def refuse(*_: object) -> None:
        raise ValueError  # No workbook declares entities, and they can expand without bound.

    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    parser.CharacterDataHandler, parser.EntityDeclHandler = text, refuse
    parser.Parse(xml, True)


def _elements(xml: bytes, wanted: str) -> list[Attributes]:
    found: list[Attributes] = []
    _scan(xml, lambda tag, attributes: found.append(attributes) if tag == wanted else None)
    return found


def _excel(members: dict[str, bytes]) -> dict[str, Survey]:
    links = {one["Id"]: one for one in _elements(members["xl/_rels/workbook.xml.rels"], "Relationship")}
    surveys: dict[str, Survey] = {}
    by_file: dict[str, Survey] = {}
    for sheet in _elements(members["xl/workbook.xml"], "sheet"):
        link = links[{key.rpartition(":")[2]: value for key, value in sheet.items()}["id"]]
        if link["Type"].endswith("/worksheet"):
            file = posixpath.normpath(posixpath.join("/xl", link["Target"])).lstrip("/")
            by_file[file] = surveys[sheet["name"]] = by_file.get(file) or _ExcelSheet(members[file]).survey
    return surveys


class _ExcelSheet:
    def __init__(self, xml: bytes) -> None:
        self.survey = Survey()
        self._row = self._column = -1
        self._tag = self._kind = ""
        _scan(xml, self._start, self._text)

    def _start(self, tag: str, attributes: Attributes) -> None:
        self._tag = tag
        if tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag == "c":
            self._kind, self._column = attributes.get("t", ""), self._column + 1
            if "r" in attributes:
                self._row, self._column = _place(attributes["r"])
        elif tag in ("v", "is", "f"):
            self.survey.reach(self._row + 1, self._column + 1)
            if tag == "f" and self._kind != "str":  # A formula for text may rightly give none.
                self.survey.lost[self._row, self._column] = NO_VALUE

    def _text(self, text: str) -> None:
        if self._tag == "v" and text.strip():
            if self._kind == "e":
                self.survey.lost[self._row, self._column] = text
            else:
                self.survey.lost.pop((self._row, self._column), None)


def _place(reference: str) -> tuple[int, int]:
    if not (match := _PLACE.fullmatch(reference)):
        raise ValueError(reference)
    column = 0
    for letter in match[1].upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(match[2]) - 1, column - 1


class _OpenSheets:
    """Rows and cells may each stand for any number of equal ones."""

    def __init__(self, xml: bytes) -> None:
        self.found: dict[str, Survey] = {}
        self._survey = Survey()
        self._rows = self._columns = 0
        _scan(xml, self._start)

    def _start(self, tag: str, attributes: Attributes) -> None:
        if tag == "table":
            name = attributes["table:name"]
            if name in self.found:
                raise ValueError(name)
            self._survey = self.found[name] = Survey()
            self._rows = 0
        elif tag == "table-row":
            self._rows, self._columns = self._rows + _repeats(attributes, "rows"), 0
        elif tag in ("table-cell", "covered-table-cell"):
            self._columns += _repeats(attributes, "columns")
            has_value = any(key.startswith("office:") and "value" in key for key in attributes)
            if has_value or "table:formula" in attributes:
                self._survey.reach(self._rows, self._columns)
            if attributes.get("calcext:value-type") == "error":
                self._survey.lost[self._rows - 1, self._columns - 1] = _ERROR


def _repeats(attributes: Attributes, of: str) -> int:
    return max(1, int(attributes.get(f"table:number-{of}-repeated", 1)))
