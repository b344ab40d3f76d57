"""`ccemu design`: build and check packings, difference sets, progression-free sets and hash families."""

from collections.abc import Iterable
from enum import StrEnum
from typing import Annotated, Any

import typer

from emulator.cli.options import AsJson, optional, print_json
from emulator.common.errors import CheckError, InputError
from emulator.common.terminal import text_table
from emulator.common.units import counted, format_count
from emulator.designs.difference_sets import (
    DifferencePacking,
    ProgressionFreeSet,
    greedy_difference_packing,
    ternary_progression_free_set,
)
from emulator.designs.hash_families import HashFamily, singer_sizes, ternary_sizes
from emulator.designs.nhsdp import Packing, closed_form_factors, construction_2, exact_factors
from emulator.designs.reading import read_lists
from emulator.designs.residues import ResidueSet, require_modulus

command = typer.Typer(help="Build and check packings, difference sets and perfect hash families.")

_COLUMNS_SHOWN = 36

Modulus = Annotated[int, typer.Option("--v", min=1, help="The modulus.")]
SavedModulus = Annotated[
    int | None, typer.Option("--v", min=1, help="The modulus, unless the file holds it.")
]
Factors = Annotated[str | None, typer.Option("--m", help="The factors of Construction 2, such as 2,2,2.")]


class Design(StrEnum):
    """The kinds of design that `ccemu design check` can check."""

    NHSDP = "nhsdp"
    DIFFERENCE_PACKING = "difference-packing"
    DIFFERENCE_SET = "difference-set"
    PROGRESSION_FREE = "progression-free"
    HASH_FAMILY = "hash-family"


class FactorSolver(StrEnum):
    """The ways to choose Construction 2's factors m for a given n: the paper's formula, or the optimum."""

    CLOSED_FORM = "closed_form"
    EXACT = "exact"


@command.command()
def nhsdp(
    v: Modulus,
    n: int | None = optional("Blocks have 2^n elements.", flags=["--n"], min=1),
    m: Factors = None,
    solver: Annotated[FactorSolver, typer.Option(help="How n chooses m.")] = FactorSolver.CLOSED_FORM,
    as_json: AsJson = False,
) -> None:
    """A non-half-sum disjoint packing by the paper's Construction 2, for odd v."""
    _require_one(n=n, m=m)
    require_modulus(v)
    if n is not None:
        factors = list((exact_factors if solver is FactorSolver.EXACT else closed_form_factors)(v, n))
    elif solver is FactorSolver.EXACT:
        raise InputError("--solver chooses m for a given --n; leave it out with --m")
    else:
        factors, _ = _read_one_list(str(m), "factors", None)
    _show_packing(construction_2(v, factors), as_json, m=factors)


@command.command()
def difference_set(
    q: Annotated[int, typer.Option("--q", help="A prime power.")], as_json: AsJson = False
) -> None:
    """Singer's difference set: q + 1 residues modulo q² + q + 1."""
    _show_set(Design.DIFFERENCE_SET, DifferencePacking.singer(q), as_json)


@command.command()
def difference_packing(v: Modulus, as_json: AsJson = False) -> None:
    """A cyclic difference packing for any v, chosen greedily."""
    _show_set(Design.DIFFERENCE_PACKING, greedy_difference_packing(v), as_json)


@command.command()
def progression_free(
    n: Annotated[int, typer.Option("--n", help="v = 3^n.")], as_json: AsJson = False
) -> None:
    """2^n residues modulo 3^n with no three-term progression."""
    _show_set(Design.PROGRESSION_FREE, ternary_progression_free_set(n), as_json)


@command.command()
def hash_family(
    q: int | None = optional("Use the difference set of this order.", flags=["--q"]),
    n: int | None = optional("Use the progression-free set modulo 3^n.", flags=["--n"]),
    own_set: str | None = optional("Use these residues, or this file's.", flags=["--set"]),
    v: SavedModulus = None,
    as_json: AsJson = False,
) -> None:
    """A (3; gv, v, 3) perfect hash family from g progression-free residues modulo v."""
    _require_one(q=q, n=n, set=own_set)
    if own_set is not None:
        residues = _read_set(own_set, v)
    elif v is not None:
        raise InputError("--v goes with --set; --q and --n fix the modulus")
    else:
        residues = DifferencePacking.singer(q) if q is not None else ternary_progression_free_set(n or 0)
    _show_hash_family(HashFamily.from_set(residues), as_json)


# So that a list may begin with a minus sign.
@command.command(context_settings={"ignore_unknown_options": True})
def check(
    kind: Annotated[Design, typer.Argument(help="What the design should be.")],
    source: Annotated[str, typer.Argument(help="Numbers such as '0 1 3' or '[[1,2],[4,5]]', or a file.")],
    v: SavedModulus = None,
    as_json: AsJson = False,
) -> None:
    """Check your own design. If it fails, show a counterexample and exit with 1."""
    if kind is Design.HASH_FAMILY:
        rows, v = read_lists(source, "rows", v)
        _show_hash_family(HashFamily.of(rows), as_json, alphabet=v)
    elif kind is Design.NHSDP:
        blocks, v = read_lists(source, "blocks", v)
        _show_packing(Packing.of(_require_v(v), blocks), as_json)
    else:
        _show_set(kind, _read_set(source, v), as_json)


@command.command()
def compare(
    max_n: Annotated[int, typer.Option(min=1, max=100, help="Go up to v = 3^n.")] = 12,
    max_q: Annotated[int, typer.Option(min=2, max=4096, help="Go up to this prime power.")] = 16,
    as_json: AsJson = False,
) -> None:
    """Columns of the paper's hash families beside those of the quadric and Hermitian ones."""
    ternary, singer = ternary_sizes(max_n), singer_sizes(max_q)
    if as_json:
        tables: dict[str, Any] = {"progression_free": ternary, "difference_set": singer}
        print_json({name: [row._asdict() for row in rows] for name, rows in tables.items()})
        return
    print("Columns on v = 3^n symbols (in brackets, over the progression-free family's)")
    rows = [
        [*map(format_count, (n, v, columns)), _beside(quadric, columns), _beside(hermitian, columns)]
        for n, v, columns, quadric, hermitian in ternary
    ]
    print(text_table(rows, ["n", "v", "progression-free", "quadric", "Hermitian"], align=">>>>>"))
    print("\nColumns for a prime power q (in brackets, over the difference-set family's)")
    rows = [
        [*map(format_count, (q, v, columns, quadric_v)), _beside(quadric, columns)]
        for q, v, columns, quadric_v, quadric in singer
    ]
    print(text_table(rows, ["q", "v", "difference set", "quadric's v", "quadric"], align=">>>>>"))


def _beside(size: int | None, reference: int) -> str:
    return "-" if size is None else f"{format_count(size)} ({size / reference:#.3g})"


def _require_one(**options: object) -> None:
    given = [f"--{name}" for name, value in options.items() if value is not None]
    if len(given) != 1:
        choices = ", ".join(f"--{name}" for name in options)
        raise InputError(f"give exactly one of {choices}; got {' and '.join(given) or 'none'}")


def _require_v(v: int | None) -> int:
    if v is None:
        raise InputError("give the modulus with --v")
    return v


def _read_one_list(source: str, key: str, v: int | None) -> tuple[list[int], int | None]:
    lists, v = read_lists(source, key, v)
    if len(lists) != 1:
        raise InputError(f"the {key} must be one list; got {len(lists)}")
    return lists[0], v


def _read_set(source: str, v: int | None) -> ResidueSet:
    elements, v = _read_one_list(source, "elements", v)
    return ResidueSet.of(_require_v(v), elements)


def _show_packing(packing: Packing, as_json: bool, **details: object) -> None:
    v, count, fault = packing.v, len(packing.blocks), packing.counterexample()
    pda = None if fault else {"K": v, "F": v, "Z": v - packing.covered, "S": count * v}
    lines = [f"{counted(count, 'block')} modulo {v}, covering {counted(packing.covered, 'residue')}"]
    lines += [f"block {index}: {_spaced(block)}" for index, block in enumerate(packing.blocks)]
    if pda:
        lines.append(f"PDA: (K, F, Z, S) = {tuple(pda.values())}")
    _report(Design.NHSDP, fault, {"v": v, **details, "blocks": packing.blocks, "pda": pda}, lines, as_json)


def _show_set(kind: Design, residues: ResidueSet, as_json: bool) -> None:
    v, elements = residues.v, residues.elements
    if kind is Design.PROGRESSION_FREE:
        fault = ProgressionFreeSet(v, elements).counterexample()
    elif kind is Design.DIFFERENCE_SET:
        fault = DifferencePacking(v, elements).difference_set_counterexample()
    else:
        fault = DifferencePacking(v, elements).counterexample()
    lines = [f"{len(elements)} of {v} residues: {_spaced(elements)}"]
    _report(kind, fault, {"v": v, "size": len(elements), "elements": elements}, lines, as_json)


def _show_hash_family(family: HashFamily, as_json: bool, alphabet: int | None = None) -> None:
    fault, symbols = family.counterexample(), family.symbols
    if alphabet is not None and symbols > alphabet:
        fault = f"a row uses {symbols} symbols, more than v = {alphabet}"
    shown = family.rows[:, :_COLUMNS_SHOWN]
    width = max(len(str(symbol)) for symbol in shown.flat)  # One width, since this is a matrix.
    lines = [f"3 rows, {counted(family.columns, 'column')}, {counted(symbols, 'symbol')}"]
    lines += [_spaced(f"{symbol:>{width}}" for symbol in row) for row in shown.tolist()]
    if family.columns > _COLUMNS_SHOWN:
        lines.append(f"(the first {_COLUMNS_SHOWN} columns; --json gives all)")
    fields = {"v": symbols, "columns": family.columns, "rows": family.rows.tolist()}
    _report(Design.HASH_FAMILY, fault, fields, lines, as_json)


def _spaced(values: Iterable[object]) -> str:
    return " ".join(map(str, values))


def _report(kind: Design, fault: str | None, fields: dict[str, Any], lines: list[str], as_json: bool) -> None:
    if as_json:
        print_json({"design": kind.value, "valid": fault is None, "counterexample": fault, **fields})
    else:
        print(*lines, f"not a valid {kind}: {fault}" if fault else f"valid {kind}", sep="\n")
    if fault:
        raise typer.Exit(CheckError.exit_status)
