"""Everything that `ccemu reproduce` writes."""

import dataclasses
import json
from pathlib import Path

from emulator.common.errors import InputError
from emulator.common.files import refuse_existing, write_atomically
from emulator.pda.formats import write_pda
from emulator.reports.figures.style import render_figure
from emulator.reports.paper import comparisons, designs, documents, examples, known_schemes, tables, tradeoffs
from emulator.reports.paper.findings import Finding

REPORT = "report.md"
_EXAMPLE = "example_2.tex"


def reproduce(folder: Path, most_cells: int, overwrite: bool = False) -> list[Finding]:
    """Recompute the paper, write the report, tables and figures to `folder`, and return the findings.

    The arrays of the tables are built and verified if they have up to `most_cells` cells.
    """
    if folder.is_file():
        raise InputError(f"{folder} is a file; name a folder")
    if not overwrite:
        refuse_existing(folder / REPORT)
    numerical = tables.numerical_tables(most_cells)
    findings = [
        *known_schemes.findings(),
        *examples.findings(),
        *comparisons.findings(),
        *tables.findings(numerical),
        *designs.findings(),
    ]
    figures = tradeoffs.tradeoffs()
    files: dict[str, str | bytes] = {}
    for number, table in numerical.items():
        files[f"table_{number}.md"] = documents.table_markdown(table)
        files[f"table_{number}.csv"] = documents.table_csv(table)
        files[f"table_{number}.tex"] = documents.table_latex(table)
    for tradeoff in figures:
        figure = tradeoffs.draw(tradeoff)
        files |= {f"{tradeoff.stem}.{kind}": render_figure(figure, kind) for kind in ("png", "pdf")}
        files[f"{tradeoff.stem}.csv"] = documents.tradeoff_csv(tradeoff)
    files["findings.json"] = json.dumps(findings_fields(findings), indent=2) + "\n"
    files[REPORT] = documents.report(findings, numerical, figures)
    if not overwrite:
        for name in files:
            refuse_existing(folder / name)
    write_pda(examples.example_2_array(), folder / _EXAMPLE, overwrite)
    for name, content in files.items():
        write_atomically(folder / name, content, overwrite=overwrite)
    return findings


def findings_fields(findings: list[Finding]) -> dict[str, object]:
    """The findings and their counts, as the JSON object that findings.json holds."""
    return {
        "format": 1,
        "compared": len(findings),
        "differing": sum(not each.agrees for each in findings),
        "findings": [dataclasses.asdict(each) for each in findings],
    }
