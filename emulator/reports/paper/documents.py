"""The recomputed tables and findings as Markdown, CSV and LaTeX."""

import csv
import dataclasses
import io
import itertools
from collections.abc import Iterable, Sequence

from emulator.designs.hash_families import singer_sizes, ternary_sizes
from emulator.pda.parameters import Parameters
from emulator.reports.latex_table import latex_table
from emulator.reports.paper.findings import Finding
from emulator.reports.paper.tables import QUANTITIES, NumericalTable, TableRow
from emulator.reports.paper.tradeoffs import Tradeoff

_Rows = Iterable[Sequence[object]]
_NUMBERS = ("K", "F", "Z", "S", "memory_ratio", "load")


def _markdown(heading: Sequence[str], rows: _Rows) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    texts = (["" if cell is None else str(cell) for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in texts)


def _csv(heading: Sequence[str], rows: _Rows) -> str:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows([heading, *rows])
    return stream.getvalue()


def _numbers(parameters: Parameters) -> list[float]:
    """The values under `_NUMBERS`. Ratios are decimals, which a spreadsheet cannot take for dates."""
    return [*dataclasses.astuple(parameters), float(parameters.memory_ratio), float(parameters.load)]


def _values(row: TableRow, marked: str) -> list[str]:
    """K, M/N, load and F. `marked` is the template for one that differs from the printed value."""
    found = row.parameters
    texts = [str(found.K), f"{float(found.memory_ratio):.4f}", f"{float(found.load):.6g}", str(found.F)]
    return [
        marked.format(value=text, printed=printed) if differs else text
        for text, printed, differs in zip(texts, row.printed, row.differs, strict=True)
    ]


def table_markdown(table: NumericalTable) -> str:
    """A recomputed table as Markdown. A value that differs is bold, with the printed one beside it."""
    rows = [
        [number, f"`{row.name} {row.keys}`", *_values(row, "**{value}** (printed {printed})"), row.evidence]
        for number, comparison in enumerate(table, 1)
        for row in comparison
    ]
    return _markdown(["Comparison", "Scheme", *QUANTITIES, "From"], rows)


def _differing(row: TableRow) -> str:
    return " ".join(itertools.compress(QUANTITIES, row.differs))


def table_csv(table: NumericalTable) -> str:
    """A recomputed table as CSV: the exact K, F, Z and S of each row, beside what the paper prints."""
    printed = ["printed_K", "printed_memory_ratio", "printed_load", "printed_F"]
    rows = [
        [number, row.name, row.keys, *_numbers(row.parameters), *row.printed, _differing(row), row.evidence]
        for number, comparison in enumerate(table, 1)
        for row in comparison
    ]
    return _csv(["comparison", "scheme", "keys", *_NUMBERS, *printed, "differs", "from"], rows)


def table_latex(table: NumericalTable) -> str:
    """A recomputed table as LaTeX, to fit one column of an IEEE page."""
    heading = ["Scheme", "Parameters", "$K$", "$M/N$", "$R$", "$F$"]
    return latex_table(heading, [list(map(_latex_row, comparison)) for comparison in table], "llrrrr")


def _latex_row(row: TableRow) -> list[str]:
    keys = ", ".join(f"${key.replace('=', '{=}')}$" for key in row.keys.replace("users", "v").split())
    return [row.name.upper(), keys, *_values(row, r"\textbf{{{value}}} (printed {printed})")]


def tradeoff_csv(tradeoff: Tradeoff) -> str:
    """The points of one figure as CSV, a row for each scheme that is plotted."""
    points = ((series.label, point) for series in tradeoff.series for point in series.points)
    rows = [[label, point.name, point.keys, *_numbers(point.parameters)] for label, point in points]
    return _csv(["series", "scheme", "keys", *_NUMBERS], rows)


def _findings_markdown(findings: Iterable[Finding]) -> str:
    rows = []
    for each in findings:
        verdict = "agrees" if each.agrees else "**differs**"
        rows.append([each.place, each.subject, each.printed, each.computed, verdict, each.note])
    return _markdown(["Place", "Subject", "Printed", "Recomputed", "Verdict", "Note"], rows)


def report(findings: list[Finding], tables: dict[str, NumericalTable], figures: list[Tradeoff]) -> str:
    """The text of report.md: where the paper differs, then the tables, the figures and every comparison."""
    differing = [each for each in findings if not each.agrees]
    parts = [
        "# arXiv:2501.11855, recomputed\n",
        f"{len(findings)} values and statements were compared with the paper, and {len(differing)} differ. "
        "A decimal agrees if the exact value rounds to it. A general statement is tried on a range of cases, "
        "which can refute it but not prove it.\n",
        "## Differences\n",
        _findings_markdown(differing),
    ]
    for number, table in tables.items():
        parts += [f"## Table {number}\n", table_markdown(table)]
    parts += [
        "## Figures\n",
        "Each has a PDF, and a CSV file of its points. The paper does not state the WCLC parameters that it "
        "drew; the legends give those used here. Lines only join the points.\n",
        *(f"![Figure {one.number}: {one.quantity} at K = {one.users}]({one.stem}.png)" for one in figures),
        "\n## Columns of the hash families (Section VI-C)\n",
        _markdown(["n", "v", "Lemma 8", "Quadric", "Hermitian"], ternary_sizes(12)),
        _markdown(["q", "v", "Lemma 7", "Quadric v", "Quadric"], singer_sizes(16)),
        "## Every comparison\n",
        _findings_markdown(findings),
    ]
    return "\n".join(parts)
