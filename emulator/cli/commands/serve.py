"""`ccemu serve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emulator.cli import emulation
from emulator.cli.emulation import MulticastOptions, RunOptions, Wait, emulate_and_print, parse_wait
from emulator.cli.options import optional
from emulator.common.errors import InputError
from emulator.common.terminal import notice

if TYPE_CHECKING:
    from emulator.network.server_loop import ServerLoop


def command(
    config: Annotated[Path, typer.Argument(help="A YAML file.")],
    listen: Annotated[str, typer.Option(metavar="ENDPOINT", help="tcp://ADDRESS:PORT or ipc://PATH.")],
    keys: Path | None = optional("The server's folder from `ccemu keys`.", "DIR"),
    insecure: Annotated[
        bool,
        typer.Option("--insecure", help="Listen beyond loopback without keys: anyone can join or listen."),
    ] = False,
    broadcast_port: Annotated[
        int, typer.Option(min=0, max=65535, help="The second tcp port, for firewalls. 0 takes any.")
    ] = 0,
    *,
    multicast_options: MulticastOptions,
    wait: Wait = emulation.DEFAULT_WAIT,
    options: RunOptions,
) -> None:
    """Wait for K users from `ccemu join`, then run the experiment."""
    from emulator.network.server_loop import ListenOptions
    from emulator.network.zeromq.endpoints import Endpoint
    from emulator.network.zeromq.keys import read_server_keys
    from emulator.settings.configuration import Configuration

    endpoint = Endpoint.parse(listen).numeric()
    udp = multicast_options.network(endpoint, encrypted=not insecure)
    if udp and broadcast_port:
        raise InputError("give either --multicast or --broadcast-port: multicast needs no second tcp port")
    if keys and insecure:
        raise InputError("give either --keys or --insecure")
    if not (endpoint.is_local or keys or insecure):
        raise InputError(
            f"other machines can reach {listen}, so it needs --keys (make them with `ccemu keys DIR`), "
            "or --insecure on a network that you trust"
        )

    def announce(server_loop: "ServerLoop") -> None:
        protection = "with CURVE" if keys else "without keys"
        notice(f"Listening on {server_loop.endpoint} {protection}")
        notice(f"Broadcasting on {server_loop.broadcaster.address}")

    server_keys = read_server_keys(keys) if keys else None
    listen_options = ListenOptions(endpoint, server_keys, parse_wait(wait), udp, broadcast_port, announce)
    emulate_and_print(Configuration.load(config, options.overrides).settings(), options, listen_options)
