"""Excel and OpenDocument workbooks. A formula gives the value that was saved with it."""

from functools import partial
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from emulator.common.errors import InputError
from emulator.pda.formats.containers.archive import Archive, packed
from emulator.pda.formats.containers.parts import Part
from emulator.pda.formats.containers.spreadsheet_survey import Survey, survey_sheets
from emulator.pda.formats.table import Table

MAX_UNPACKED_BYTES = 300_000_000
# Calamine holds a sheet as a full rectangle of 32 bytes a cell, and aborts if that does not fit.
MAX_CELLS = 10_000_000


def sheets(archive: Archive) -> dict[str, Part]:
    archive.require_within(MAX_UNPACKED_BYTES)
    members = {name: archive.read(name) for name in archive.names}
    surveys = survey_sheets(members, MAX_CELLS)
    try:
        workbook = CalamineWorkbook.from_filelike(packed(members))
    except CalamineError as error:
        raise InputError(f"the workbook is damaged, or has a password: {error}") from None
    return {name: Part(partial(_table, workbook, name, survey)) for name, survey in surveys.items()}


def _table(workbook: CalamineWorkbook, name: str, survey: Survey) -> Table:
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
    table = Table.of(enumerate(texts, 1), unit="row")
    return table.trimmed()
