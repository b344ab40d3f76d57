"""Writing `index.html` and `atlas.csv`."""

import csv
import io
from pathlib import Path
from typing import Any

from emulator.common.files import refuse_existing
from emulator.planning.atlas.table import ROWS_PER_USER, AtlasTable
from emulator.reports.destinations import write_files
from emulator.reports.html.atlas.curves import LoadCurve, curves
from emulator.reports.html.templating import page_environment

PAGE, SPREADSHEET = "index.html", "atlas.csv"
# The best load within an array's own budget is its own, so this finds it again.
COMMAND = "ccemu pda build best users={K} memory={Z}/{F} max_subpacketization={F} -o pda-{K}-{F}-{Z}.csv"

_LIMITS_PER_USER = (1, 2, ROWS_PER_USER)


def write_atlas(table: AtlasTable, folder: Path, most_users: int, force: bool = False) -> list[Path]:
    """Write the atlas for K from 2 to `most_users` as a page and a CSV file, and return their paths."""
    paths = [folder / PAGE, folder / SPREADSHEET]
    for path in () if force else paths:
        refuse_existing(path)
    by_users = {users: curves(table, users) for users in range(2, most_users + 1)}
    data = {users: list(map(_steps, each)) for users, each in by_users.items()}
    template = page_environment(__package__).get_template("atlas.html")
    page = template.render(sheets=data, command=COMMAND, most_users=most_users, rows_per_user=ROWS_PER_USER)
    write_files(dict(zip(paths, (page, _spreadsheet(by_users)), strict=True)), force)
    return paths


def _steps(curve: LoadCurve) -> list[Any]:
    """What the page's script reads."""
    return [
        curve.memory.as_integer_ratio(),
        [(one.F, one.Z, one.S) for one in curve.arrays],
        [(rows, *load.as_integer_ratio()) for rows, load in curve.bounds],
        curve.paper and (curve.paper.F, curve.paper.Z, curve.paper.S),
    ]


def _row(curve: LoadCurve, limit: int) -> dict[str, object]:
    best, bound, paper = curve.within(limit)
    ratios = {"memory": curve.memory, "load": best.load, "bound": bound}
    return {
        "users": curve.users,
        "memory": curve.memory,
        "max_subpacketization": limit,
        "load": best.load,
        "bound": bound,
        "optimal": str(best.load == bound).lower(),
        "F": best.F,
        "Z": best.Z,
        "S": best.S,
        "paper_load": paper.load if paper else "",
        # A spreadsheet takes 1/4 for a date.
        **{f"{name}_decimal": f"{float(ratio):.6g}" for name, ratio in ratios.items()},
        "command": COMMAND.format(**vars(best)),
    }


def _spreadsheet(by_users: dict[int, list[LoadCurve]]) -> str:
    limits = [(each, times * users) for users, each in by_users.items() for times in _LIMITS_PER_USER]
    rows = [_row(curve, limit) for each, limit in limits for curve in each]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
