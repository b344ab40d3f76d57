"""results.csv: one row for each saved run."""

import csv
import io
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from emulator.common.files import write_atomically
from emulator.experiments.sweeps.axes import as_quantity, as_text, flatten, unit_of
from emulator.experiments.sweeps.folder import FORMAT, TABLE, RunRecord, SweepFolder
from emulator.results.reading import reporting_damage, up_to_date
from emulator.results.result import Result
from emulator.results.verdict import verdict_text
from emulator.settings.network import LinkSettings

Row = dict[str, Any]

_OWN_COLUMNS = ("run", "repeat", "seed", "status", "ok", "error", "format")
_NOT_COLUMNS = (
    *("rounds", "users", "caches", "estimate", "verdict", "chosen_scheme", "note_kinds", "process_died"),
    *("load.value", "library.names", "library.whole", "library.coded"),
    *("playback.titles", "playback.round_starts", "playback.link_use", "playback.stall_curves"),
)
_OPTIONAL_SECTIONS = ("trace", "datagrams", "playback", "playback.measured")
# The counts of a run that stopped depend on when it did, and would pass for measurements in a plot.
_EVEN_IF_FAILED = (
    *("name", "engine", "scheme.", "files", "library.", "cache.", "trace."),
    *("load.theory", "load.uncoded", "gain.theory", "dropped"),
)
# A counted result has zeros for these, which would pass for measurements too.
_NOT_COUNTED = (
    *("bytes.plans", "bytes.repairs", "bytes.transport", "bytes.uplink"),
    *("frames.repair", "frames.lost", "frames.repair_passes"),
    *("seconds.start", "seconds.placement", "seconds.delivery"),
)
_RATIOS = (
    *("scheme.memory_ratio", "gain.theory", "gain.measured"),
    *("load.theory", "load.expected", "load.measured", "load.worst", "load.uncoded"),
)
_FORMULA_STARTS = ("=", "+", "-", "@")


def write_table(folder: SweepFolder) -> list[Row]:
    """Write results.csv from all the runs that are saved in the folder, and return its rows."""
    return write_rows(folder, (row_of(record, folder) for record in folder.records()))


def write_rows(folder: SweepFolder, saved: Iterable[Row]) -> list[Row]:
    """Write results.csv from rows that are in hand, and return them in order, each with every column."""
    rows = sorted(saved, key=lambda row: row["run"])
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
    """A swept key's column. A swept `seed` is not that of its later repeats, so it becomes `sweep.seed`."""
    return f"sweep.{key}" if key in _OWN_COLUMNS else key


def row_of(record: RunRecord, folder: SweepFolder) -> Row:
    """One run's row of results.csv: its swept values, its status and its result, by dotted name."""
    row = {}
    if record.result:
        with reporting_damage(folder.file_of(record.run)):
            row = result_columns(record.result, up_to_date(record.result, link_of(record.settings)))
    for key, value in record.values.items():
        if value is None:  # The result may say what was taken instead.
            continue
        number, unit = as_quantity(key, value) or (value, unit_of(key))
        # A column has one unit: `cache.size` has bytes, and a share goes in `cache.size.ratio`.
        row[_column(key) if unit == unit_of(key) else f"{key}.{unit}"] = number
    seed = (record.settings or {}).get("seed")
    own = (record.run, record.repeat, seed, record.status, record.status == "ok", record.error, FORMAT)
    return row | dict(zip(_OWN_COLUMNS, own, strict=True))


def link_of(settings: Mapping[str, Any] | None) -> LinkSettings | None:
    """The link of a run's saved settings, or None if it was ideal."""
    link = (settings or {}).get("link")
    return None if link is None else LinkSettings.parse(link)


def result_columns(saved: Mapping[str, Any], result: Result) -> Row:
    """The columns of results.csv that come from a saved result, with its exact ratios as numbers too.

    `result` is `saved` brought up to date. Only its gains and verdict are added to what the run recorded.
    """
    row: Row = {}
    ok, counted = result["ok"], result["engine"] == "count"
    sections = {key: value for key, value in saved.items() if key not in _NOT_COLUMNS}
    sections |= {"baseline_wire": result["baseline_wire"], "gain": result["gain"]}
    if trace := sections.get("trace"):
        sections["trace"] = {**trace, "skipped": sum(trace["skipped"].values())}
        sections["trace"].pop("first_line", None)
    if playback := sections.get("playback"):
        scalars = {key: value for key, value in playback.items() if f"playback.{key}" not in _NOT_COLUMNS}
        sections["playback"] = scalars | {"viewings": len(playback["viewings"])}
    if (drops := sections.get("dropped")) is not None:
        sections["dropped"] = sum(len(drop["users"]) for drop in drops)
    for key, value in flatten(sections):
        if key in _NOT_COLUMNS or (key in _OPTIONAL_SECTIONS and value is None):
            continue
        if not ok and not key.startswith(_EVEN_IF_FAILED):
            continue
        if key in _RATIOS:
            row[key], row[f"{key}.exact"] = value and float(Fraction(value)), value
        elif key == "notes":
            row[key] = " ".join(value) or None
        elif not (counted and key in _NOT_COUNTED):
            row[key] = value
    if verdict := result["verdict"]:
        row["rounds"], row["verdict"] = len(result["rounds"]), verdict["outcome"]
        row["verdict.against"], row["verdict.kept"] = verdict["against"], verdict["kept"]
        row["verdict.text"] = verdict_text(verdict)
        row["gain.interval.low"], row["gain.interval.high"] = result["gain"]["interval"] or (None, None)
    return row


def _cell(value: object) -> object:
    if isinstance(value, list | dict):
        return as_text(value)
    # Quoting does not stop a spreadsheet from evaluating a cell; a leading apostrophe does.
    if isinstance(value, str) and (value.lstrip().startswith(_FORMULA_STARTS) or value[:1] in ("\t", "\r")):
        return f"'{value}"
    return value
