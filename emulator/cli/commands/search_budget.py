"""`ccemu search --memory`: try to beat the record for a budget."""

import time
from fractions import Fraction
from pathlib import Path
from typing import Any

from emulator.cli.options import print_json
from emulator.common.files import write_atomically
from emulator.common.interrupts import stop_on_interrupt
from emulator.common.terminal import console
from emulator.pda.formats.write import check_destination, write_pda
from emulator.planning.budget_search import search_budget
from emulator.planning.planner.budget import Budget
from emulator.reports.destinations import check_distinct
from emulator.reports.terminal.array import format_ratio
from emulator.reports.terminal.search import search_configuration, search_fields
from emulator.schemes.registry import parse_scheme


def search_within(
    typed: dict[str, Any],
    seconds: float | None,
    rounds: int | None,
    seed: int,
    output: Path | None,
    config: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Run `ccemu search --memory`: search the budget that was `typed`, then print and save the best array.

    It prints first, so that a file that cannot be written loses nothing.
    """
    budget = Budget.parse(typed)
    if output:
        check_destination(output, force)
    check_distinct(output, config)
    messages, began, loads = console(stderr=True), time.monotonic(), []

    def report(load: Fraction) -> None:
        loads.append(load)
        verb = "found" if len(loads) > 1 else "the record is"
        messages.print(f"{time.monotonic() - began:6.1f} s  {verb} load {format_ratio(load)}")

    with stop_on_interrupt() as stop:
        with messages.status("searching; the first use compiles the search. Ctrl-C prints the best so far"):
            outcome = search_budget(
                budget.users,
                budget.memory,
                budget.subpacketization_limit,
                seconds=seconds,
                rounds=rounds,
                seed=seed,
                interrupted=stop.is_set,
                on_load=report,
            )
        settings = search_configuration(outcome, budget.subpacketization_limit)
        if as_json:
            print_json(search_fields(outcome, stop.is_set()))
        else:
            print(settings, end="")
        if config:
            write_atomically(config, settings, overwrite=force)
        if output:
            write_pda(outcome.found or parse_scheme(outcome.record.spec()).build(), output, force)
