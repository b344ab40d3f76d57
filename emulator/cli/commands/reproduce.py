"""`ccemu reproduce`: the paper's examples, tables and figures."""

from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.options import AsJson, Force, print_json
from emulator.common.terminal import printable
from emulator.pda.parameters import MAX_CELLS


def command(
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Where to write.")],
    max_cells: Annotated[
        int, typer.Option(min=0, max=MAX_CELLS, help="Build and verify the tables' arrays up to this size.")
    ] = 10_000_000,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Recompute the paper's examples, tables and figures, and mark where it prints something else."""
    from emulator.reports.paper.reproduce import REPORT, findings_fields, reproduce

    findings = reproduce(out, max_cells, force)
    if as_json:
        print_json(findings_fields(findings))
        return
    differing = [each for each in findings if not each.agrees]
    for each in differing:
        print(f"{each.place}: {each.subject}")
        print(f"    printed     {each.printed}\n    recomputed  {each.computed}")
    print(f"\n{len(differing)} of {len(findings)} comparisons differ. See {printable(str(out / REPORT))}")
