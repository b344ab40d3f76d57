"""`ccemu serve`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.emulation import DEFAULT_WAIT, KeepFiles, Out, Wait, emulate_and_print, parse_wait
from emulator.cli.multicast import Group, Interface, Mtu, Multicast, Ttl
from emulator.cli.options import AsJson, Force, Overrides
from emulator.common.errors import InputError


def command(
    config: Annotated[Path, typer.Argument(help="A YAML file.")],
    listen: Annotated[str, typer.Option(metavar="ENDPOINT", help="tcp://ADDRESS:PORT or ipc://PATH.")],
    keys: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The server's folder from `ccemu keys`.")
    ] = None,
    insecure: Annotated[
        bool,
        typer.Option("--insecure", help="Listen beyond loopback without keys: anyone can join or listen."),
    ] = False,
    broadcast_port: Annotated[
        int, typer.Option(min=0, max=65535, help="The second tcp port, for firewalls. 0 takes any.")
    ] = 0,
    multicast: Group = None,
    interface: Interface = None,
    ttl: Ttl = None,
    mtu: Mtu = None,
    wait: Wait = DEFAULT_WAIT,
    overrides: Overrides = None,
    out: Out = None,
    keep_files: KeepFiles = False,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Wait for K users from `ccemu join`, then run the experiment."""
    from emulator.experiments.emulating.running import Listening, Saving
    from emulator.network.server_loop import ServerLoop
    from emulator.network.zeromq.endpoints import Endpoint
    from emulator.network.zeromq.keys import read_server_keys
    from emulator.settings.configuration import Configuration

    endpoint = Endpoint.parse(listen).numeric()
    medium = Multicast(multicast, interface, ttl, mtu).medium(endpoint, encrypted=not insecure)
    if medium and broadcast_port:
        raise InputError("give either --multicast or --broadcast-port: multicast needs no second tcp port")
    if keys and insecure:
        raise InputError("give either --keys or --insecure")
    if not (endpoint.is_local or keys or insecure):
        raise InputError(
            f"other machines can reach {listen}, so it needs --keys (make them with `ccemu keys DIR`), "
            "or --insecure on a network that you trust"
        )

    def announce(server_loop: ServerLoop) -> None:
        protection = "with CURVE" if keys else "without keys"
        print(f"Listening on {server_loop.endpoint} {protection}", file=sys.stderr)
        print(f"Broadcasting on {server_loop.outlet.place}", file=sys.stderr, flush=True)

    server_keys = read_server_keys(keys) if keys else None
    listening = Listening(endpoint, server_keys, broadcast_port, parse_wait(wait), announce, medium)
    settings = Configuration.load(config, overrides).settings()
    emulate_and_print(settings, Saving(out, keep_files, force), as_json, listening)
