"""`ccemu search`: beat the record for a budget, find a packing, or improve a catalogue of packings."""

import math
import time
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emulator.cli.options import AsJson, Force, optional, parse_row_limit, print_json
from emulator.common.errors import InputError
from emulator.common.files import refuse_existing, write_atomically
from emulator.common.interrupts import stop_on_interrupt
from emulator.common.terminal import console, notice
from emulator.common.units import counted

if TYPE_CHECKING:
    from emulator.designs.nhsdp import Packing

DEFAULT_SECONDS = 10.0
_BUDGET_OPTIONS = {"max_subpacketization": "--max-subpacketization", "output": "--output"}
_PACKING_OPTIONS = {"regular": "--regular", "workers": "--workers", "use_catalogue": "--catalogue"}

Seed = Annotated[int, typer.Option(min=0, help="Seeds every random choice.")]
Workers = Annotated[
    int | None, typer.Option(min=1, max=1024, help="Threads to use.", show_default="one for each core")
]

command = typer.Typer()


class _PackingProgress:
    """A line on standard error for each improvement, and on a terminal a status line between them."""

    def __init__(self) -> None:
        self.console = console(stderr=True)
        self.status = self.console.status("loading the search; the first use compiles it")
        self._began = time.monotonic()
        self._covered = 0

    def __call__(self, best: "Packing", rounds_done: int) -> None:
        elapsed = time.monotonic() - self._began
        if self._covered:
            self.status.update(f"round {rounds_done + 1}, {elapsed:.0f} s; Ctrl-C prints the best so far")
        if best.covered > self._covered:
            verb = "covered" if self._covered else "starting from"
            self.console.print(f"{elapsed:6.1f} s  {verb} {best.covered} of {best.v} residues")
            self._covered = best.covered


@command.callback(invoke_without_command=True)
def search(
    context: typer.Context,
    users: int | None = optional("K.", min=1),
    memory: str | None = optional("Search every array with no more M/N than this.", "RATIO"),
    max_subpacketization: str | None = optional("With --memory, the largest F.", "F", show_default="K"),
    output: Path | None = optional(
        "With --memory, write the array: .csv, .json, .tex or .npy.", flags=["--output", "-o"]
    ),
    blocks: int | None = optional("Search packings of b blocks modulo K, or K + 1 if even.", min=1),
    regular: Annotated[bool, typer.Option("--regular", help="Blocks of one size: a true NHSDP.")] = False,
    seconds: float | None = optional("Time to search for.", show_default="10, or no limit with --rounds"),
    rounds: int | None = optional("Stop after this much work: repeatable.", min=0),
    seed: Seed = 1,
    workers: Workers = None,
    use_catalogue: Annotated[
        bool, typer.Option("--catalogue/--no-catalogue", help="Start from the shipped packings.")
    ] = True,
    config: Path | None = optional("Write a configuration for `ccemu run`."),
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Search for an array that beats the best known, or for a packing.

    With --memory: the lowest load within a budget. With --blocks: the least memory at load b and F = v.
    """
    sources = {key: context.get_parameter_source(key) for key in context.params}
    given = {key for key, source in sources.items() if source and source.name != "DEFAULT"}
    if context.invoked_subcommand:
        if given:
            raise InputError(f"options go after the word {context.invoked_subcommand}; see its --help")
        return
    if users is None or (blocks is None) == (memory is None):
        raise InputError(
            "needs --users and --blocks, as in `ccemu search --users 49 --blocks 4`, "
            "or else --users and --memory, as in `ccemu search --users 20 --memory 1/3`"
        )
    other_mode, its_options = ("--memory", _BUDGET_OPTIONS) if blocks else ("--blocks", _PACKING_OPTIONS)
    for key in given & its_options.keys():
        raise InputError(f"{its_options[key]} goes with {other_mode}")
    if seconds is not None and not 0 <= seconds < math.inf:
        raise InputError(f"--seconds must be a finite number, 0 or more; got {seconds}")
    if config and not force:
        refuse_existing(config)
    seconds = DEFAULT_SECONDS if seconds is None and rounds is None else seconds
    if blocks is None:
        from emulator.cli.commands.search_budget import search_within

        limit = parse_row_limit(max_subpacketization or str(users))
        budget = {"users": users, "memory": memory, "max_subpacketization": limit}
        search_within(budget, seconds, rounds, seed, output, config, force, as_json)
        return

    with stop_on_interrupt() as stop:
        from emulator.designs.catalogue import shipped_catalogue
        from emulator.search.packings.engine import Goal, search_packing
        from emulator.search.packings.starts import catalogued_packings

        goal = Goal(users | 1, blocks, regular)
        progress = _PackingProgress()
        with progress.status:
            best = search_packing(
                goal,
                seconds=seconds,
                rounds=rounds,
                seed=seed,
                workers=workers,
                known=catalogued_packings(goal.v, shipped_catalogue()) if use_catalogue else (),
                stop=stop,
                on_progress=progress,
            )
        settings = _print_packing(best, users, goal.best_of(()).covered, stop.is_set(), as_json)
        if config:
            write_atomically(config, settings, overwrite=force)


def _print_packing(best: "Packing", users: int, constructed: int, interrupted: bool, as_json: bool) -> str:
    """Print the packing beside what the constructions cover, and return a configuration that runs it."""
    from emulator.common.yaml_text import dump_yaml

    scheme = {"name": "nhsdp", "users": users, "blocks": [list(block) for block in best.blocks]}
    ratio, settings = 1 - Fraction(best.covered, best.v), dump_yaml({"scheme": scheme})
    if as_json:
        packing = {"v": best.v, "blocks": scheme["blocks"], "covered": best.covered}
        merit = {"covered_by_construction": constructed, "memory_ratio": str(ratio)}
        print_json({**packing, **merit, "interrupted": interrupted, "scheme": scheme})
    else:
        # Comments, so that the whole output is a configuration.
        print(f"# {best.covered} of {best.v} residues covered; known constructions give {constructed}")
        print(f"# M/N = {ratio} ({float(ratio):.4f}), load {len(best.blocks)}, F = {best.v}")
        print(settings, end="")
    return settings


@command.command()
def catalogue(
    file: Annotated[Path, typer.Argument(help="A catalogue to improve in place, or a new file.")],
    min_users: Annotated[int, typer.Option(min=1, help="The least v.")] = 3,
    max_users: Annotated[int, typer.Option(min=1, help="The greatest v.")] = 201,
    min_blocks: Annotated[int, typer.Option(min=1, help="The least b.")] = 1,
    max_blocks: Annotated[int, typer.Option(min=1, help="The greatest b.")] = 8,
    rounds: Annotated[int, typer.Option(min=0, help="The work for each entry.")] = 2,
    seed: Seed = 1,
    workers: Workers = None,
) -> None:
    """Make or improve a catalogue of packings. An entry is replaced only by a better one."""
    from rich.progress import track

    from emulator.designs.catalogue import Catalogue, read_catalogue
    from emulator.search.packings.engine import catalogue_goals, improve_catalogue

    goals = catalogue_goals(min_users, max_users, min_blocks, max_blocks)
    if not goals:
        raise InputError(
            f"there is no odd v from {min_users} to {max_users} with b <= v from {min_blocks} to {max_blocks}"
        )
    if not file.exists():
        write_atomically(file, Catalogue().to_json())  # An unwritable place shows before the work.
    entries = read_catalogue(file)
    with stop_on_interrupt() as stop:
        results = improve_catalogue(entries, file, goals, stop, rounds=rounds, seed=seed, workers=workers)
        improved = sum(track(results, "searching", len(goals), console=console(stderr=True)))
        notice(f"{file}: {improved} of {counted(len(goals), 'entry', 'entries')} new or better")
