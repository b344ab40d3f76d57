"""Excel and OpenDocument workbooks, read by calamine. A formula gives the value that was saved with it.

The XML is surveyed first for what calamine does not tell: how large a sheet is before it is loaded, and which
cells hold an error such as #REF! or a formula with no saved value. It reads those as empty, like a star.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from xml.parsers import expat

from python_calamine import CalamineError, CalamineWorkbook

from emulator.common.errors import InputError, TooLargeError
from emulator.pda.formats.containers.archive import ZipArchive
from emulator.pda.formats.containers.parts import NO_VALUE, FilePart
from emulator.pda.formats.table import CellTable

MAX_UNPACKED_BYTES = 300_000_000
# Calamine holds a sheet as a full rectangle of 32 bytes a cell, and aborts if that does not fit.
MAX_CELLS = 10_000_000
_Attributes = dict[str, str]
_ERROR = "#ERROR!"
_CELL_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d{1,9})")


@dataclass
class _Survey:
    """The rows and columns up to the last filled cell, and a text for each cell whose value is lost."""

    rows: int = 0
    columns: int = 0
    lost: dict[tuple[int, int], str] = field(default_factory=dict)

    def extend_to(self, rows: int, columns: int) -> None:
        self.rows, self.columns = max(self.rows, rows), max(self.columns, columns)


def sheets(archive: ZipArchive) -> dict[str, FilePart]:
    """The sheets of an .xlsx or .ods workbook, by name. Each is loaded only when it is needed."""
    archive.require_within(MAX_UNPACKED_BYTES)
    members = {name: archive.read(name) for name in archive.names}
    surveys = _survey_sheets(members)
    repacked = io.BytesIO()  # Uncompressed, since calamine would unpack without a limit.
    with zipfile.ZipFile(repacked, "w") as copy:
        for name, content in members.items():
            copy.writestr(name, content)
    repacked.seek(0)
    try:
        workbook = CalamineWorkbook.from_filelike(repacked)
    except CalamineError as error:
        raise InputError(f"the workbook is damaged, or has a password: {error}") from None
    return {name: FilePart(partial(_to_table, workbook, name, survey)) for name, survey in surveys.items()}


def _to_table(workbook: CalamineWorkbook, name: str, survey: _Survey) -> CellTable:
    try:
        rows: list[list[Any]] = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except CalamineError as error:
        raise InputError(f"it is damaged: {error}") from None
    for (row, column), text in survey.lost.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = text
    width = max(map(len, rows), default=0)
    texts = ([*map(str, row), *[""] * (width - len(row))] for row in rows)
    table = CellTable.from_rows(enumerate(texts, 1), unit="row")
    top, left = (int(table.filled.any(axis=axis).argmax()) for axis in (1, 0))  # The sheet's empty margin.
    return table.without_first(top, left)


def _survey_sheets(members: dict[str, bytes]) -> dict[str, _Survey]:
    """The survey of each sheet, by name. Raises if the sheets have too many cells in all."""
    try:
        if "xl/workbook.xml" in members:
            surveys = _survey_excel(members)
        else:
            surveys = _OpenDocumentScanner(members["content.xml"]).found
    except (expat.ExpatError, LookupError, ValueError):
        raise InputError("the workbook is damaged") from None
    if sum(one.rows * one.columns for one in surveys.values()) > MAX_CELLS:
        name, largest = max(surveys.items(), key=lambda item: item[1].rows * item[1].columns)
        raise TooLargeError(
            f"the sheet {name!r} reaches to row {largest.rows:,} and column {largest.columns:,}, past the "
            f"limit of {MAX_CELLS:,} cells for a workbook; delete any stray cell, or export the array as CSV"
        )
    return surveys


def _scan(
    xml: bytes, start: Callable[[str, _Attributes], None], text: Callable[[str], None] | None = None
) -> None:
    def refuse(*_: object) -> None:
        raise ValueError  # No workbook declares entities, and they can expand without bound.

    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    parser.CharacterDataHandler, parser.EntityDeclHandler = text, refuse
    parser.Parse(xml, True)


def _elements(xml: bytes, wanted: str) -> list[_Attributes]:
    found: list[_Attributes] = []
    _scan(xml, lambda tag, attributes: found.append(attributes) if tag == wanted else None)
    return found


def _survey_excel(members: dict[str, bytes]) -> dict[str, _Survey]:
    links = {one["Id"]: one for one in _elements(members["xl/_rels/workbook.xml.rels"], "Relationship")}
    surveys: dict[str, _Survey] = {}
    by_file: dict[str, _Survey] = {}
    for sheet in _elements(members["xl/workbook.xml"], "sheet"):
        link = links[{key.rpartition(":")[2]: value for key, value in sheet.items()}["id"]]
        if link["Type"].endswith("/worksheet"):
            file = posixpath.normpath(posixpath.join("/xl", link["Target"])).lstrip("/")
            by_file[file] = surveys[sheet["name"]] = by_file.get(file) or _ExcelScanner(members[file]).survey
    return surveys


class _ExcelScanner:
    """Surveys one sheet of an .xlsx file. A formula is lost until a saved value follows it."""

    def __init__(self, xml: bytes) -> None:
        self.survey = _Survey()
        self._row = self._column = -1
        self._tag = self._kind = ""
        _scan(xml, self._start, self._text)

    def _start(self, tag: str, attributes: _Attributes) -> None:
        self._tag = tag
        if tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag == "c":
            self._kind, self._column = attributes.get("t", ""), self._column + 1
            if "r" in attributes:
                self._row, self._column = _row_and_column(attributes["r"])
        elif tag in ("v", "is", "f"):
            self.survey.extend_to(self._row + 1, self._column + 1)
            if tag == "f" and self._kind != "str":  # A formula for text may rightly give none.
                self.survey.lost[self._row, self._column] = NO_VALUE

    def _text(self, text: str) -> None:
        if self._tag == "v" and text.strip():
            if self._kind == "e":
                self.survey.lost[self._row, self._column] = text
            else:
                self.survey.lost.pop((self._row, self._column), None)


def _row_and_column(reference: str) -> tuple[int, int]:
    if not (match := _CELL_REFERENCE.fullmatch(reference)):
        raise ValueError(reference)
    column = 0
    for letter in match[1].upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(match[2]) - 1, column - 1


class _OpenDocumentScanner:
    """Surveys the sheets of an .ods file, where one row or cell may stand for any number of equal ones."""

    def __init__(self, xml: bytes) -> None:
        self.found: dict[str, _Survey] = {}
        self._survey = _Survey()
        self._rows = self._columns = 0
        _scan(xml, self._start)

    def _start(self, tag: str, attributes: _Attributes) -> None:
        if tag == "table":
            name = attributes["table:name"]
            if name in self.found:
                raise ValueError(name)
            self._survey = self.found[name] = _Survey()
            self._rows = 0
        elif tag == "table-row":
            self._rows, self._columns = self._rows + _repeats(attributes, "rows"), 0
        elif tag in ("table-cell", "covered-table-cell"):
            self._columns += _repeats(attributes, "columns")
            has_value = any(key.startswith("office:") and "value" in key for key in attributes)
            if has_value or "table:formula" in attributes:
                self._survey.extend_to(self._rows, self._columns)
            if attributes.get("calcext:value-type") == "error":
                self._survey.lost[self._rows - 1, self._columns - 1] = _ERROR


def _repeats(attributes: _Attributes, of: str) -> int:
    return max(1, int(attributes.get(f"table:number-{of}-repeated", 1)))
