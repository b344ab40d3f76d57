"""Write docs/findings/comparison.md, the planner beside the paper's tables, after verifying its arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from emulator.common.errors import CheckError
from emulator.common.files import write_atomically
from emulator.pda.parameters import Parameters
from emulator.pda.verify import verify
from emulator.planning.planner.plan import Planner
from emulator.planning.recipe import Recipe
from emulator.reports.paper.tables import numerical_tables
from emulator.reports.terminal.recipes import recipe_line, recipe_lines
from emulator.schemes.registry import parse_scheme

_INTRODUCTION = """\
# The planner beside the paper's tables

Each row is an NHSDP row of Tables II and III of arXiv:2501.11855, with exact values. Beside it is the
answer of `ccemu plan` for the same K, no more memory and no larger F.
The load is lower in {lower} of the {rows} rows and equal in {equal}.

```sh
python benchmarks/comparison.py      # builds and verifies every planned array, and writes this page
```

The comparison is with these rows alone, and no record over the literature is claimed. The planner draws on
the [atlas](../reference/atlas.md) and on the schemes that the paper compares itself with, so a lower
load is often owed to one of those.

| K | n | Paper: M/N | F | Load | Planned: M/N | F | Load | Change in load | Planned scheme |
|---|---|---|---|---|---|---|---|---|---|
"""
_RECIPES = """
## The longer recipes

Each line is one array, with its (K, F, Z, S). It is made from the lines indented below it.
"""


@dataclass(frozen=True)
class PaperComparison:
    """One of the paper's schemes, and the plan within its memory and F."""

    paper: Parameters
    planned: Recipe


def comparisons() -> list[PaperComparison]:
    """Plan within the memory and F of each NHSDP row of the paper's tables, in order of K and memory."""
    tables = numerical_tables(most_cells=0).values()
    rows = {row.parameters for table in tables for group in table for row in group if row.name == "nhsdp"}
    ordered = sorted(rows, key=lambda paper: (paper.K, paper.Z))
    return [PaperComparison(paper, Planner(paper.K, paper.F).best(paper.memory_ratio)) for paper in ordered]


def comparison_page(rows: Sequence[PaperComparison]) -> str:
    """The Markdown page that sets the planner's schemes beside the paper's."""
    lower = sum(row.planned.parameters.load < row.paper.load for row in rows)
    equal = sum(row.planned.parameters.load == row.paper.load for row in rows)
    table = _INTRODUCTION.format(lower=lower, equal=equal, rows=len(rows)) + "".join(map(_line, rows))
    return table + _RECIPES + "".join(map(_steps, rows))


def _steps(row: PaperComparison) -> str:
    lines = recipe_lines(row.planned.spec())
    heading = f"K = {row.paper.K}, M/N at most {row.paper.memory_ratio}:"
    return "\n".join(["", heading, "", "```text", *lines, "```", ""]) if len(lines) > 1 else ""


def _line(row: PaperComparison) -> str:
    paper, planned = row.paper, row.planned.parameters
    cells = [str(paper.K), str(int(paper.gain).bit_length() - 1)]
    for side in (paper, planned):
        cells += [f"{float(side.memory_ratio):.4f}", str(side.F), f"{float(side.load):.5g}"]
    change = f"{float(planned.load / paper.load - 1):+.1%}"
    if planned.load == paper.load:
        change = "tie" if planned.memory_ratio == paper.memory_ratio else "tie, with less memory"
    spec = row.planned.spec()
    scheme = f"`{recipe_line(spec)}`" if len(recipe_lines(spec)) == 1 else "[below](#the-longer-recipes)"
    return f"| {' | '.join(cells)} | {change} | {scheme} |\n"


PAGE = Path(__file__).resolve().parent.parent / "docs" / "findings" / "comparison.md"


def main() -> None:
    rows = comparisons()
    for row in rows:
        pda = parse_scheme(row.planned.spec()).build()
        verify(pda)
        if pda.parameters != row.planned.parameters:
            raise CheckError(f"the plan states {row.planned.parameters}, and its array is {pda.parameters}")
    write_atomically(PAGE, comparison_page(rows), overwrite=True)
    print(f"verified {len(rows)} arrays and wrote {PAGE}")


if __name__ == "__main__":
    main()
