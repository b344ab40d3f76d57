"""Filling in the page, and writing it with its figures."""

import base64
import os
from pathlib import Path
from typing import Any

from emulator.common.files import refuse_existing, write_atomically
from emulator.common.units import counted, format_size, name_users
from emulator.common.yaml_text import dump_yaml
from emulator.reports.html.report.captioned_figures import Picture, draw_pictures
from emulator.reports.html.report.file_table import file_rows
from emulator.reports.html.report.intervals import figures
from emulator.reports.html.report.layout import choose_layout, require_number
from emulator.reports.html.report.opening import Opening, opening_of
from emulator.reports.html.report.run_tables import trace_run
from emulator.reports.html.report.saved import Saved, read_saved
from emulator.reports.html.templating import page_environment
from emulator.results.verdict import SURVIVES

PAGE, FIGURES = "report.html", "figures"
_SIGNATURE = b'<meta name="generator" content="ccemu report">'


def report(folder: Path, x: str | None = None, y: str | None = None, force: bool = False) -> dict[str, Any]:
    """Write the page and figures, and return what `ccemu report --json` prints.

    Without `force`, only an earlier report is replaced.
    """
    saved = read_saved(folder)
    if y is not None:
        require_number(saved, y, "y")
    verdict, pictures = opening_of(saved), draw_pictures(saved, choose_layout(saved, x), y)
    files: dict[Path, str | bytes] = {folder / PAGE: _render(saved, verdict, pictures)}
    for name, picture in pictures.items():
        files |= {folder / FIGURES / f"{name}.{ending}": data for ending, data in picture.files.items()}
    replace = force or _is_report(folder / PAGE)
    if not replace:
        for path in files:
            refuse_existing(path)
    for path, content in files.items():
        write_atomically(path, content, overwrite=replace)
    page, *drawn = map(str, files)
    return {"answer": verdict.answer, "reasons": verdict.reasons, "page": page, "figures": drawn}


def _is_report(path: Path) -> bool:
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as stream:
        return _SIGNATURE in stream.read(1024)


def _render(saved: Saved, verdict: Opening, pictures: dict[str, Picture]) -> str:
    environment = page_environment(__package__)
    environment.filters |= {
        "base64": lambda data: base64.b64encode(data).decode(),
        "counted": counted,
        "figures": figures,
        "percent": "{:.1%}".format,
        "size": lambda size: format_size(round(size)),
        "thousands": "{:,.0f}".format,
        "users": name_users,
    }
    return environment.get_template("page.html").render(
        saved=saved,
        verdict=verdict,
        survives=SURVIVES,
        pictures=pictures,
        files=file_rows(saved.run, saved.files) if saved.run else [],
        trace=trace_run(saved.run, saved.configuration) if saved.run else None,
        settings=dump_yaml(dict(saved.configuration.values)) if saved.configuration else None,
    )
