"""`ccemu join`."""

from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.emulation import DEFAULT_WAIT, Interface, Wait, parse_wait
from emulator.cli.options import optional
from emulator.common.errors import InputError
from emulator.common.terminal import notice
from emulator.network.processes.user_processes import UserProcesses


def command(
    endpoint: Annotated[str, typer.Argument(help="The server: tcp://HOST:PORT or ipc://PATH.")],
    users: Annotated[int, typer.Option(min=1, metavar="COUNT", help="How many users this host brings.")] = 1,
    keys: Path | None = optional("A client's folder from `ccemu keys`.", "DIR"),
    interface: Interface = None,
    wait: Wait = DEFAULT_WAIT,
    cache_storage: Annotated[str, typer.Option(help="Where caches go: auto, memory or disk.")] = "auto",
    cache_path: Path | None = optional("The folder for caches on disk.", "DIR"),
) -> None:
    """Bring users to a `ccemu serve`, which may start before or after this."""
    with UserProcesses() as user_processes:
        from emulator.experiments.cluster.joining import join
        from emulator.network.host import Host
        from emulator.network.zeromq.endpoints import Endpoint
        from emulator.network.zeromq.keys import read_client_keys
        from emulator.settings.run import CacheSettings

        server = Endpoint.parse(endpoint)
        if server.place == "*" or server.port == 0:
            raise InputError(f"{endpoint} is not one address; give the server's host and the port it printed")
        client_keys = read_client_keys(keys) if keys else None
        cache = CacheSettings.parse({"storage": cache_storage, "path": cache_path})
        wait_seconds, route = parse_wait(wait), None
        notice(f"Connecting to {server}...")
        if interface:
            from emulator.network.udp.networks import interface_route

            route = interface_route(interface)
        join(Host(server.resolved(), client_keys, wait_seconds, route, notice), users, user_processes, cache)
    notice("Every user decoded its file. The server has the result.")
