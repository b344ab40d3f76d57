"""`ccemu keys`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from emulator.common.terminal import printable


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the keys.")] = Path("keys"),
    clients: Annotated[int, typer.Option(min=1, max=10_000, help="How many client folders to add.")] = 1,
) -> None:
    """Make CURVE keys for `serve` and `join`. Running it again adds clients and replaces nothing."""
    from emulator.network.zeromq.keys import write_keys

    for made in write_keys(folder, clients):
        use = "ccemu serve CONFIG --listen ENDPOINT" if made.name == "server" else "ccemu join ENDPOINT"
        print(printable(f"{made}: for {use} --keys {shlex.quote(str(made))}"))
