"""Everything that `ccemu reproduce` writes."""

import dataclasses
import json
from pathlib import Path

from emulator.common.errors import InputError
from emulator.common.files import refuse_existing
from emulator.pda.formats.write import dump_latex
from emulator.reports.destinations import write_files
from emulator.reports.figures.style import render_figure
from emulator.reports.paper import comparisons, designs, documents, examples, known_schemes, tables, tradeoffs
from emulator.reports.paper.findings import Finding

REPORT = "report.md"


def reproduce(folder: Path, most_cells: int, overwrite: bool = False) -> list[Finding]:
    """Recompute the paper, write the report, tables and figures to `folder`, and return the findings.

    The arrays of the tables are built and verified if they have up to `most_cells` cells.
    """
    if folder.is_file():
        raise InputError(f"{folder} is a file; name a folder")
    if not overwrite:
        refuse_existing(folder / REPORT)
    numerical = tables.numerical_tables(most_cells)
    findings = [*known_schemes.findings(), *examples.findings(), *comparisons.findings()]
    findings += [*tables.findings(numerical), *designs.findings()]
    figures = tradeoffs.tradeoffs()
    files: dict[str, str | bytes] = {"example_2.tex": dump_latex(examples.example_2_array())}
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
    write_files({folder / name: content for name, content in files.items()}, overwrite)
    return findings


def findings_fields(findings: list[Finding]) -> dict[str, object]:
    """The findings and their counts, as the JSON object that findings.json holds."""
    return {
        "format": 1,
        "compared": len(findings),
        "differing": sum(not each.agrees for each in findings),
        "findings": [dataclasses.asdict(each) for each in findings],
    }
