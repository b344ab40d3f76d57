"""Filling in the page, and writing it with its figures."""

import base64
import os
from fractions import Fraction
from pathlib import Path
from typing import TypedDict

from emulator.common.units import counted, format_rate, format_share, format_size, name_users
from emulator.common.yaml_text import dump_yaml
from emulator.reports.destinations import write_files
from emulator.reports.html.report.captioned_figures import CaptionedFigure, draw_figures
from emulator.reports.html.report.layout import choose_layout, require_number
from emulator.reports.html.report.measures import format_number
from emulator.reports.html.report.opening import Opening, opening_of
from emulator.reports.html.report.run_tables import file_rows, trace_run
from emulator.reports.html.report.saved import SavedRuns, read_saved
from emulator.reports.html.templating import page_environment
from emulator.reports.terminal.run import (
    file_word,
    first_line_text,
    library_text,
    network_text,
    requests_text,
    stall_rows,
)
from emulator.results.fields import share_lost
from emulator.results.result import has_equal_files
from emulator.results.verdict import BASELINE_TITLES, SURVIVES

PAGE, FIGURES = "report.html", "figures"
_SIGNATURE = b'<meta name="generator" content="ccemu report">'


class ReportAnswer(TypedDict):
    """The answer of `report`: whether the gain survives and why, and the paths of the files written."""

    answer: str
    reasons: list[str]
    page: str
    figures: list[str]


def report(folder: Path, x: str | None = None, y: str | None = None, force: bool = False) -> ReportAnswer:
    """Draw the run or sweep in `folder`, and write report.html and its figures there.

    Without `force`, only an earlier report is replaced.
    """
    saved = read_saved(folder)
    if y is not None:
        require_number(saved, y, "y")
    opening, figures = opening_of(saved), draw_figures(saved, choose_layout(saved, x), y)
    files: dict[Path, str | bytes] = {folder / PAGE: _render(saved, opening, figures)}
    for name, figure in figures.items():
        files |= {folder / FIGURES / f"{name}.{ending}": data for ending, data in figure.files.items()}
    write_files(files, overwrite=force or _is_report(folder / PAGE))
    page, *drawn = map(str, files)
    return {"answer": opening.answer, "reasons": opening.reasons, "page": page, "figures": drawn}


def _is_report(path: Path) -> bool:
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as stream:
        return _SIGNATURE in stream.read(1024)


def _render(saved: SavedRuns, opening: Opening, figures: dict[str, CaptionedFigure]) -> str:
    environment = page_environment(__package__)
    environment.filters |= {
        "base64": lambda data: base64.b64encode(data).decode(),
        "counted": counted,
        "file_word": file_word,
        "library": library_text,
        "network": network_text,
        "fraction": lambda text: float(Fraction(text)),
        "rate": format_rate,
        "stall_rows": stall_rows,
        "first_line": first_line_text,
        "has_equal_files": has_equal_files,
        "number": format_number,
        "share_lost": share_lost,
        "percent": "{:.1%}".format,
        "requests": requests_text,
        "share": format_share,
        "size": lambda size: format_size(round(size)),
        "thousands": "{:,.0f}".format,
        "users": name_users,
    }
    return environment.get_template("page.html").render(
        saved=saved,
        opening=opening,
        survives=SURVIVES,
        baseline_titles=BASELINE_TITLES,
        figures=figures,
        files=file_rows(saved.run) if saved.run else [],
        trace=trace_run(saved.run, saved.configuration) if saved.run else None,
        settings=dump_yaml(dict(saved.configuration.values)) if saved.configuration else None,
    )
