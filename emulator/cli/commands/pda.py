"""`ccemu pda`: check, compare, describe, build and show arrays."""

import dataclasses
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emulator.cli.options import AsJson, Force, print_json
from emulator.cli.source import Keys, Source, SourceText, StarToken
from emulator.common.errors import CheckError
from emulator.common.units import counted

if TYPE_CHECKING:
    from emulator.pda.array import PDA
    from emulator.pda.parameters import Parameters

command = typer.Typer(help="Check your array, rank it against the best known, or build and show any other.")

_MOST_PRINTED_ROWS = 64
_MOST_PRINTED_WIDTH = 120


@command.command()
def check(source: SourceText, keys: Keys = None, star: StarToken = None, as_json: AsJson = False) -> None:
    """Check an array against C1-C3. Exits with 1, naming the cells at fault, if it is not a PDA."""
    from emulator.pda.verify import find_violation

    pda = Source.of(source, keys, star).unchecked()
    rows, columns = pda.cells.shape
    if violation := find_violation(pda):
        if as_json:
            print_json({"valid": False, "K": columns, "F": rows, **dataclasses.asdict(violation)})
        else:
            print(
                f"Not a PDA. {violation}.\nRead {counted(rows, 'row')} and {counted(columns, 'column')}, "
                "counted from 0."
            )
        raise typer.Exit(CheckError.exit_status)
    if not as_json:
        print(f"A valid {pda.parameters} PDA.")
    _print_summary(pda.parameters, {"valid": True}, as_json)


@command.command()
def compare(
    source: SourceText,
    keys: Keys = None,
    star: StarToken = None,
    figure: Annotated[
        Path | None,
        typer.Option(help="Draw load against memory and against F, in a .png, .pdf or .svg file."),
    ] = None,
    latex: Annotated[Path | None, typer.Option(help="Write the table as LaTeX, for one IEEE column.")] = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Rank an array against the best known. Also gives the lower bound and each family's nearest point."""
    from emulator.reports.ranking_files import compare_and_write
    from emulator.reports.terminal.array import long_integers
    from emulator.reports.terminal.ranking import standing_text

    fields = compare_and_write(Source.of(source, keys, star).scheme, figure, latex, force)
    with long_integers():
        if as_json:
            print_json(fields)
        else:
            print(standing_text(fields), flush=True)
    for path in filter(None, (figure, latex)):
        print(f"Wrote {path}", file=sys.stderr)


@command.command()
def info(source: SourceText, keys: Keys = None, star: StarToken = None, as_json: AsJson = False) -> None:
    """Give K, F, Z, S, the load, the gain and two bounds. A built-in scheme's array is not built for it."""
    found = Source.of(source, keys, star)
    _print_summary(found.scheme.parameters(), {"scheme": found.spec}, as_json)


@command.command()
def build(
    source: SourceText,
    output: Annotated[Path, typer.Option("--output", "-o", help="A .csv, .json, .tex or .npy file.")],
    keys: Keys = None,
    star: StarToken = None,
    force: Force = False,
) -> None:
    """Verify an array and write it to a file."""
    from emulator.pda.formats import check_destination, write_array
    from emulator.pda.verify import verify

    scheme = Source.of(source, keys, star).scheme
    check_destination(output, force)
    pda = scheme.build()
    verify(pda)
    write_array(pda, output, force)
    print(f"Wrote a {pda.parameters} PDA to {output}", file=sys.stderr)


@command.command()
def show(
    source: SourceText,
    keys: Keys = None,
    star: StarToken = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Draw to a .png, .pdf or .svg file.")
    ] = None,
    force: Force = False,
) -> None:
    """Print a small array and draw a large one."""
    from emulator.common.files import write_atomically
    from emulator.pda.verify import find_violation
    from emulator.reports.destinations import check_destinations, figure_format

    check_destinations(output, None, force)
    pda = Source.of(source, keys, star).unchecked()
    violation = find_violation(pda)
    title = f"Not a PDA: {violation.condition} fails" if violation else f"A {pda.parameters} PDA"
    print(f"Not a PDA. {violation}" if violation else title, file=sys.stderr)
    if output:
        from emulator.reports.figures.array import array_figure
        from emulator.reports.figures.style import render_figure

        picture = render_figure(array_figure(pda, title), figure_format(output))
        write_atomically(output, picture, overwrite=force)
        print(f"Wrote {output}", file=sys.stderr)
    else:
        _print_array(pda)


def _print_summary(parameters: "Parameters", first: dict[str, object], as_json: bool) -> None:
    from emulator.reports.terminal.array import long_integers, summary_fields, summary_text

    if as_json:
        with long_integers():
            print_json({**first, **summary_fields(parameters)})
    else:
        print(summary_text(parameters))


def _print_array(pda: "PDA") -> None:
    from emulator.reports.figures.array import SHADES, shaded_text
    from emulator.reports.terminal.array import array_text

    rows, columns = pda.cells.shape
    terminal = shutil.get_terminal_size().columns
    width = max(terminal, _MOST_PRINTED_WIDTH)
    if rows <= _MOST_PRINTED_ROWS and 2 * columns <= width:
        text = array_text(pda)
        if len(text.partition("\n")[0]) <= width:
            print(text)
            return
    shades = SHADES if sys.stdout.encoding.lower().startswith("utf") else " .:+#"
    print(shaded_text(pda, terminal // 2, terminal, shades))
    print(
        f"Blank is stars alone, {shades[-1]} symbols alone. -o FILE.png draws more detail.", file=sys.stderr
    )
