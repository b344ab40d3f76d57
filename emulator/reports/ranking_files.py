"""`pda compare` and `emulator.compare`: an array's standing, with its figure and its table."""

from pathlib import Path
from typing import Any

from emulator.common.files import write_atomically
from emulator.planning.ranking import Standing
from emulator.reports.destinations import check_destinations, figure_format
from emulator.reports.terminal.ranking import standing_fields, standing_latex
from emulator.schemes.base import Scheme

_UNNAMED = ("array", "file")


def compare_and_write(scheme: Scheme, figure: Path | None, latex: Path | None, force: bool) -> dict[str, Any]:
    """Returns what `pda compare --json` prints."""
    check_destinations(figure, latex, force)
    label = scheme.label or ("Proposed" if scheme.name in _UNNAMED else scheme.name)
    standing = Standing(label, scheme.parameters())
    fields = standing_fields(standing)
    if figure:
        from emulator.reports.figures.ranking import standing_figure
        from emulator.reports.figures.style import render_figure

        write_atomically(
            figure, render_figure(standing_figure(standing), figure_format(figure)), overwrite=force
        )
    if latex:
        write_atomically(latex, standing_latex(fields), overwrite=force)
    return fields
