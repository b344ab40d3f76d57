"""`ccemu pda`: check, compare, describe, build and show arrays."""

import dataclasses
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emulator.cli.options import Antennas, AsJson, Force, optional, print_json
from emulator.common.errors import CheckError, InputError
from emulator.common.files import user_path, write_atomically
from emulator.common.terminal import notice
from emulator.common.units import counted

if TYPE_CHECKING:
    from emulator.pda.array import PDA
    from emulator.pda.network import Topology
    from emulator.pda.parameters import Parameters
    from emulator.schemes.base import Scheme

command = typer.Typer(help="Check your array, rank it against the best known, or build and show any other.")

SourceText = Annotated[
    str, typer.Argument(metavar="FILE|NAME", help="An array file, or a scheme; `ccemu schemes` lists them.")
]
Keys = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[KEY=VALUE]...",
        help="The scheme's keys, in YAML. A file takes sheet, header, index, label, caches and access.",
    ),
]
StarToken = Annotated[
    str | None, typer.Option("--star", metavar="TOKEN", help="What the file has for a star, such as 0.")
]

# Added to the error only once reading has failed, since an array may be written out in either.
_ADVICE_BY_SUFFIX = {
    ".py": ". If it defines a scheme, give the scheme's name and keys, and the file after --plugin",
    ".yaml": ". If these are settings, `ccemu run` takes them; here, give the scheme's name and keys",
}


@command.command()
def check(
    source: SourceText,
    keys: Keys = None,
    star: StarToken = None,
    antennas: Antennas = None,
    as_json: AsJson = False,
) -> None:
    """Check an array's conditions. Exits with 1, naming the cells at fault, if it is not a PDA."""
    from emulator.pda.verify import antennas_needed, find_violation

    pda = _unchecked_array(source, keys, star, antennas)
    topology = pda.network.topology
    needs = {"antennas_needed": antennas_needed(pda)} if antennas or topology.antennas > 1 else {}
    rows, columns = pda.cells.shape
    if violation := find_violation(pda):
        if as_json:
            print_json({"valid": False, "K": columns, "F": rows, **dataclasses.asdict(violation), **needs})
        else:
            print(f"Not a PDA{topology.suffix}. {violation}.")
            if topology.antennas == 1 and (needs.get("antennas_needed") or 1) > 1:
                print(f"The array needs {needs['antennas_needed']} antennas.")
            print(f"Read {counted(rows, 'row')} and {counted(columns, 'column')}, counted from 0.")
        raise typer.Exit(CheckError.exit_status)
    if not as_json:
        print(f"A valid {pda.parameters} PDA{topology.suffix}.")
    _print_summary(pda.parameters, topology, {"valid": True, **needs}, as_json)


@command.command()
def compare(
    source: SourceText,
    keys: Keys = None,
    star: StarToken = None,
    antennas: Antennas = None,
    figure: Path | None = optional("Draw load against memory and against F, in a .png, .pdf or .svg file."),
    latex: Path | None = optional("Write the table as LaTeX, for one IEEE column."),
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Rank an array against the best known. Also gives the lower bound and each family's nearest point."""
    from emulator.reports.planning_files import compare_and_write
    from emulator.reports.terminal.array import long_integers
    from emulator.reports.terminal.ranking import comparison_text

    scheme, _ = _load_scheme(source, keys, star, antennas)
    fields = compare_and_write(scheme, figure, latex, force)
    with long_integers():
        if as_json:
            print_json(fields)
        else:
            print(comparison_text(fields), flush=True)
    for path in filter(None, (figure, latex)):
        notice(f"Wrote {path}")


@command.command()
def info(
    source: SourceText,
    keys: Keys = None,
    star: StarToken = None,
    antennas: Antennas = None,
    as_json: AsJson = False,
) -> None:
    """Give K, F, Z, S, the load, the gain and the bounds. A built-in scheme's array is not built for it."""
    scheme, spec = _load_scheme(source, keys, star, antennas)
    _print_summary(scheme.parameters(), scheme.network_topology(), {"scheme": spec}, as_json)


@command.command()
def build(
    source: SourceText,
    output: Annotated[Path, typer.Option("--output", "-o", help="A .csv, .json, .tex or .npy file.")],
    keys: Keys = None,
    star: StarToken = None,
    antennas: Antennas = None,
    force: Force = False,
) -> None:
    """Verify an array and write it to a file."""
    from emulator.pda.formats.write import check_destination, write_pda
    from emulator.pda.verify import verify

    scheme, _ = _load_scheme(source, keys, star, antennas)
    check_destination(output, force)
    pda = scheme.build()
    verify(pda)
    write_pda(pda, output, force)
    notice(f"Wrote a {pda.parameters} PDA{pda.network.topology.suffix} to {output}")


@command.command()
def show(
    source: SourceText,
    keys: Keys = None,
    star: StarToken = None,
    antennas: Antennas = None,
    output: Path | None = optional("Draw to a .png, .pdf or .svg file.", flags=["--output", "-o"]),
    force: Force = False,
) -> None:
    """Print a small array and draw a large one."""
    from emulator.pda.verify import find_violation
    from emulator.reports.destinations import check_destinations, figure_format
    from emulator.reports.terminal.array import print_array, print_network

    check_destinations(output, None, force)
    pda = _unchecked_array(source, keys, star, antennas)
    violation = find_violation(pda)
    title = (
        f"Not a PDA: {violation.condition} fails"
        if violation
        else f"A {pda.parameters} PDA{pda.network.topology.suffix}"
    )
    notice(f"Not a PDA. {violation}" if violation else title)
    if output:
        from emulator.reports.figures.array import array_figure
        from emulator.reports.figures.style import render_figure

        picture = render_figure(array_figure(pda, title), figure_format(output))
        write_atomically(output, picture, overwrite=force)
        notice(f"Wrote {output}")
    else:
        print_array(pda)
        print_network(pda)


def _print_summary(
    parameters: "Parameters", topology: "Topology", first: dict[str, object], as_json: bool
) -> None:
    from emulator.reports.terminal.array import long_integers, summary_fields, summary_text

    if as_json:
        with long_integers():
            print_json({**first, **summary_fields(parameters, topology)})
    else:
        print(summary_text(parameters, topology))


def _load_scheme(
    source: str, keys: list[str] | None, star: str | None, antennas: int | None
) -> "tuple[Scheme, dict[str, Any]]":
    """The scheme that a command's arguments name, and what a settings file would say for it."""
    from emulator.common.models import suggest
    from emulator.common.yaml_text import parse_assignments
    from emulator.schemes.registry import normal_name, parse_scheme, scheme_names

    values = parse_assignments(keys or [])
    if antennas is not None and values.setdefault("antennas", antennas) != antennas:
        raise InputError(
            f"the antennas are given twice: --antennas {antennas} and antennas={values['antennas']}"
        )
    if not re.fullmatch(r"[\w-]+", source.strip()):
        return _load_file(source, values, star)
    # A bare word names a file if there is one, unless it is a scheme's name and has keys or is a folder.
    is_scheme = normal_name(source) in scheme_names()
    if os.path.exists(source) and not (is_scheme and (values or os.path.isdir(source))):
        return _load_file(source, values, star)
    if "name" in values:
        raise InputError(f"the scheme is named twice: {source!r} and name={values['name']}")
    if star is not None:
        raise InputError("--star goes with a file, not with a scheme")
    if not values and not is_scheme:
        raise InputError(f"{source!r} is neither a file nor a scheme; {suggest(source, scheme_names())}")
    scheme = parse_scheme({"name": source, **values})
    return scheme, scheme.spec()


def _load_file(source: str, values: dict[str, Any], star: str | None) -> "tuple[Scheme, dict[str, Any]]":
    from emulator.schemes.custom.given import ArrayFile, GivenArray

    file = ArrayFile.parse(values | {"path": source} | ({} if star is None else {"star": star}))
    path = user_path(source)  # Not `file.path`, so that messages give the path as it was typed.
    try:
        pda = file.read(path)
    except InputError as error:
        advice = _ADVICE_BY_SUFFIX.get(path.suffix.lower(), "") if os.path.isfile(path) else ""
        raise type(error)(error, advice) from None
    return GivenArray.parse({"array": pda, "label": file.label}), file.spec()


def _unchecked_array(source: str, keys: list[str] | None, star: str | None, antennas: int | None) -> "PDA":
    """The array that a command's arguments name, even if it is not a PDA."""
    from emulator.schemes.custom.given import SuppliedArray

    scheme, _ = _load_scheme(source, keys, star, antennas)
    return scheme.supply() if isinstance(scheme, SuppliedArray) else scheme.build()
