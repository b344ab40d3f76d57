"""results.csv: one row for each saved run."""

import csv
import io
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from emulator.common.errors import InputError
from emulator.common.files import write_atomically
from emulator.experiments.sweeps.axes import as_quantity, as_text, flatten, unit_of
from emulator.experiments.sweeps.folder import FORMAT, TABLE, Record, SweepFolder

Row = dict[str, Any]

_OWN_COLUMNS = ("run", "repeat", "seed", "status", "ok", "error", "format")
_NOT_COLUMNS = ("rounds", "users", "estimate")
# The counts of a run that stopped depend on when it did, and would pass for measurements in a plot.
_KNOWN_BEFOREHAND = ("name", "scheme.", "files", "load.theory", "load.uncoded", "gain.theory")
_RATIOS = ("scheme.memory_ratio", "load.", "gain.")
_FORMULA_STARTS = ("=", "+", "-", "@")


def write_table(folder: SweepFolder) -> list[Row]:
    """Write results.csv from whatever is saved, and return its rows."""
    rows = [row_of(record, folder) for record in folder.records()]
    first = ["run", *map(_column, folder.sweep.axes), *_OWN_COLUMNS[1:]]
    # The fullest row sets the order, so that it is the same whichever runs failed.
    fullest_first = sorted(rows, key=len, reverse=True)
    columns = list(dict.fromkeys(first + [column for row in fullest_first for column in row]))
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    write_atomically(folder.path / TABLE, stream.getvalue(), overwrite=True)
    return [{column: row.get(column) for column in columns} for row in rows]


def _column(key: str) -> str:
    """A swept `seed` is not the seed of its later repeats, so each has a column."""
    return f"sweep.{key}" if key in _OWN_COLUMNS else key


def row_of(record: Record, folder: SweepFolder) -> Row:
    """The run's fields by dotted name, with its ratios and quantities as numbers."""
    ok = record.status == "ok"
    try:
        row = _result_columns(record.result or {}, ok)
    except (KeyError, TypeError, ValueError, ArithmeticError) as error:
        raise InputError(f"{folder.file_of(record.run)} has a damaged result: {error}") from None
    for key, value in record.values.items():
        number, unit = as_quantity(key, value) or (value, unit_of(key))
        # A column has one unit: `cache.size` has bytes, and a share goes in `cache.size.ratio`.
        row[_column(key) if unit == unit_of(key) else f"{key}.{unit}"] = number
    seed = (record.settings or {}).get("seed")
    own = (record.run, record.repeat, seed, record.status, ok, record.error, FORMAT)
    return row | dict(zip(_OWN_COLUMNS, own, strict=True))


def _result_columns(result: Mapping[str, Any], ok: bool) -> Row:
    row: Row = {}
    for key, value in flatten({key: value for key, value in result.items() if key not in _NOT_COLUMNS}):
        if not ok and not key.startswith(_KNOWN_BEFOREHAND):
            continue
        if key.startswith(_RATIOS) and isinstance(value, str | None):
            row[key], row[f"{key}.exact"] = value and float(Fraction(value)), value
        else:
            row[key] = " ".join(value) or None if key == "notes" else value
    if ok:
        row["rounds"] = len(result["rounds"])
        row["gain.wire"] = row["load.uncoded"] / row["load.wire"]
    return row


def _cell(value: object) -> object:
    if isinstance(value, list | dict):
        return as_text(value)
    # Quoting does not stop a spreadsheet from evaluating a cell; a leading apostrophe does.
    if isinstance(value, str) and (value.lstrip().startswith(_FORMULA_STARTS) or value[:1] in ("\t", "\r")):
        return f"'{value}"
    return value
