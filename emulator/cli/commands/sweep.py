"""`ccemu sweep`."""

import shlex
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emulator.cli.options import AsJson, Overrides, print_json
from emulator.common.errors import RunError
from emulator.common.terminal import notice
from emulator.common.units import counted

if TYPE_CHECKING:
    from emulator.experiments.sweeps import SweepFolder
    from emulator.experiments.sweeps.table import Row


def command(
    config: Annotated[Path, typer.Argument(help="A YAML file with `sweep`, `repeats` or both.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to save. A sweep begun there resumes.")],
    overrides: Overrides = None,
    retry: Annotated[bool, typer.Option("--retry", help="Run failed and refused points again.")] = False,
    as_json: AsJson = False,
) -> None:
    """Run every combination of the lists under `sweep`, and write results.csv."""
    from emulator.experiments.sweeps import Sweep, SweepFolder, run_sweep
    from emulator.reports.terminal.sweep_progress import watch_sweep

    sweep = Sweep.load(config, overrides)
    rows = run_sweep(sweep, out, retry, watch_sweep)
    print_outcome(SweepFolder(out, sweep), rows, as_json)


def print_outcome(folder: "SweepFolder", rows: "list[Row]", as_json: bool) -> None:
    """Print how many of a sweep's runs were ok, raising `RunError` if one failed or none could run."""
    from emulator.experiments.sweeps.folder import FORMAT, TABLE

    statuses = Counter(row["status"] for row in rows)
    counts = {"runs": len(rows)} | {status: statuses[status] for status in ("ok", "failed", "refused")}
    ok, table = bool(counts["ok"]) and not counts["failed"], folder.path / TABLE
    runs = counted(len(rows), "run")
    if as_json:
        print_json({"format": FORMAT, "ok": ok, "counts": counts, "table": str(table), "rows": rows})
    else:
        ends = "{ok} ok, {failed} failed, {refused} refused".format_map(counts)
        if unsent := sum(row["ok"] and row.get("engine") == "count" for row in rows):
            ends += f"; {unsent} {'was' if unsent == 1 else 'were'} counted, with nothing sent or decoded"
        print(f"{runs}: {ends}", flush=True)
    notice(f"Saved in {table}; draw it with: ccemu report {shlex.quote(str(folder.path))}")
    if not ok:
        what = f"{counts['failed']} of {runs} failed" if counts["failed"] else "no point could run"
        raise RunError(f"{what}; the error column of {table} says why")
