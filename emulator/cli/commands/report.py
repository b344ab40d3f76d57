"""`ccemu report`."""

from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.options import AsJson, Force, optional, print_json
from emulator.common.terminal import notice, printable


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The --out folder of a run or a sweep.")],
    x: str | None = optional("What curves run along: any number in results.csv.", "KEY", flags=["--x"]),
    y: str | None = optional("A number in results.csv to draw as well.", "KEY", flags=["--y"]),
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Draw a saved run or sweep as report.html, with its figures as PNG and PDF."""
    from emulator.reports.html.report.document import report

    written = report(folder, x, y, force)
    if as_json:
        print_json(written)
    else:
        reasons = map(printable, written["reasons"])
        print(f"Does the gain survive? {written['answer']}", *reasons, sep="\n", flush=True)
    figures = f", with figures in {Path(written['figures'][0]).parent}" if written["figures"] else ""
    notice(f"Saved {written['page']}{figures}")
