"""`ccemu plan`: the best scheme for a budget."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.options import Antennas, AsJson, Force, optional, parse_row_limit


def command(
    users: Annotated[int, typer.Option(min=1, help="K.")],
    memory: Annotated[str, typer.Option(metavar="RATIO", help="The largest M/N: 1/4, 0.25 or 25%.")],
    max_subpacketization: str | None = optional(
        "The largest F.", "F", show_default="small enough for a quick run"
    ),
    file_size: str | None = optional("With --min-packet, limits F to their quotient.", "SIZE"),
    min_packet: str | None = optional("The smallest packet.", "SIZE"),
    antennas: Antennas = None,
    front: Annotated[bool, typer.Option("--front", help="List every point of the front.")] = False,
    figure: Path | None = optional("Draw the front in a .png, .pdf or .svg file."),
    config: Path | None = optional("Write a configuration for `ccemu run`."),
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Find the lowest load for K users, a memory budget and a limit on F, and the memory-load front."""
    from emulator.planning.planner.budget import Budget
    from emulator.reports.planning_files import plan_and_write
    from emulator.reports.terminal.plan import plan_answer, plan_answer_text

    limit = parse_row_limit(max_subpacketization)
    others = {"file_size": file_size, "min_packet": min_packet, "antennas": antennas or 1}
    budget = Budget.parse({"users": users, "memory": memory, "max_subpacketization": limit, **others})
    answer = plan_answer(plan_and_write(budget, figure, config, force))
    for path in filter(None, (config, figure)):
        print(f"wrote {path}", file=sys.stderr)
    # The JSON is not indented, which for a front of thousands would take a second.
    print(json.dumps(answer) if as_json else plan_answer_text(answer, whole_front=front))
