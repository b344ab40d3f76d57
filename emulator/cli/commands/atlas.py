"""`ccemu atlas`: the table of best known arrays, and the search that improves it."""

import math
import sys
from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.options import Force, optional
from emulator.common.errors import InputError
from emulator.common.interrupts import stop_on_interrupt

MaxUsers = Annotated[int, typer.Option(min=2, max=64, help="The greatest K.")]

command = typer.Typer()


@command.callback(invoke_without_command=True)
def atlas(
    context: typer.Context,
    out: Path | None = optional("Where index.html and atlas.csv go.", "DIR"),
    max_users: MaxUsers = 64,
    force: Force = False,
) -> None:
    """Write the best known array for every small system, as a page and a CSV file."""
    if context.invoked_subcommand:
        if out or force or max_users != 64:
            raise InputError(f"options go after the word {context.invoked_subcommand}; see its --help")
        return
    if out is None:
        raise InputError("needs a folder to write to, as in `ccemu atlas --out atlas`")
    from emulator.planning.atlas.atlas_file import shipped_atlas
    from emulator.reports.html.atlas.document import write_atlas

    for path in write_atlas(shipped_atlas(), out, max_users, force):
        print(f"wrote {path}", file=sys.stderr)


@command.command()
def improve(
    file: Annotated[
        Path, typer.Argument(help="An atlas to improve in place, or a new file to start one in.")
    ],
    seconds: Annotated[float, typer.Option(help="Processor time for each budget.")] = 1.0,
    min_users: Annotated[int, typer.Option(min=2, max=64, help="The least K.")] = 2,
    max_users: MaxUsers = 64,
    seed: Annotated[int, typer.Option(min=0, help="Seeds every random choice.")] = 1,
) -> None:
    """Make or improve an atlas file. An entry is replaced only by a better one, and Ctrl-C saves."""
    if not 0 <= seconds < math.inf:
        raise InputError(f"--seconds must be a finite number, 0 or more; got {seconds}")
    if min_users > max_users:
        raise InputError(f"--min-users, {min_users}, is above --max-users, {max_users}")
    from emulator.planning.atlas.improve import improve_file

    with stop_on_interrupt() as stop:
        for line in improve_file(file, range(min_users, max_users + 1), seconds, seed, stop.is_set):
            print(line, file=sys.stderr, flush=True)
