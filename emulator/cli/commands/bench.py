"""`ccemu bench`."""

from typing import Annotated, Any

import typer

from emulator.cli.options import AsJson, print_json
from emulator.common.errors import InputError
from emulator.common.terminal import notice, text_table
from emulator.common.units import format_size


def command(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[WORKLOAD]...", help="bulk, paper, crowd or largest. By default, all."),
    ] = None,
    repeats: Annotated[int, typer.Option(min=1, help="How often to time each run and its floor.")] = 3,
    as_json: AsJson = False,
) -> None:
    """Time `ccemu run`, by ipc and by udp, beside a bare ZeroMQ program that moves the same bytes."""
    from emulator.common.models import suggest
    from emulator.experiments.bench.workloads import WORKLOADS, benchmark
    from emulator.network.processes.user_processes import require_fork

    require_fork()
    for name in names or ():
        if name not in WORKLOADS:
            raise InputError(f"unknown workload {name!r}; {suggest(name, WORKLOADS)}")
    figures = {}
    for name in names or WORKLOADS:
        notice(f"Measuring {name}...")
        figures[name] = benchmark(WORKLOADS[name], repeats)
    if as_json:
        print_json(figures)
        return
    columns = [_column(each) for each in figures.values()]
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    print(text_table(rows, ["", *figures], align="<" + ">" * len(columns)))


def _timings(transport: str, figures: dict[str, Any]) -> dict[str, str]:
    seconds = {key: f"{value:.2f} s" for key, value in figures["seconds"].items()}
    return {
        f"{transport}: median ratio to the floor": f"{figures['ratio']:.2f}",
        f"{transport}:   least and greatest": f"{min(figures['ratios']):.2f}-{max(figures['ratios']):.2f}",
        f"{transport}: ccemu run": seconds["command"],
        **{f"{transport}:   {phase}": seconds[phase] for phase in ("start", "placement", "delivery")},
    }


def _column(figures: dict[str, Any]) -> dict[str, str]:
    """One workload's cells of the table, by the label of their row."""
    memory = figures["memory"]
    return {
        "Floor": f"{figures['seconds']['floor']:.2f} s",
        **_timings("ipc", figures),
        **_timings("udp", figures["udp"]),
        "udp:   medium": figures["udp"]["medium"],
        "Peak memory": format_size(memory["peak"]),
        "  estimated": format_size(memory["estimate"]),
        "A user beyond cache, plan and file": f"{memory['user_overhead'] / 1e6:.1f} MB",
    }
