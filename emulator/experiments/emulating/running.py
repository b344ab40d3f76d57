"""One run: the server in this process, and users here or on other hosts.

Whatever needs sockets is imported where it is used, so that `engine: count` loads none of it.
"""

import secrets
import time
from collections.abc import Iterator
from contextlib import AsyncExitStack, ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from emulator.common.errors import Command, InputError, RunError
from emulator.experiments.experiment import Experiment
from emulator.network.event_loop import in_background
from emulator.network.processes.user_processes import UserProcesses, require_fork
from emulator.protocol.actions import Observer
from emulator.results.output import Output
from emulator.results.result import Result
from emulator.settings.network import NetworkSettings
from emulator.settings.run import Settings

if TYPE_CHECKING:
    from emulator.network.server_loop import ListenOptions


class SaveOptions(NamedTuple):
    """Where a run is saved (by default a new folder under `results`), and whether with the users' files."""

    folder: Path | None = None
    keep_files: bool = False
    force: bool = False


async def emulate(
    settings: Settings,
    saving: SaveOptions | None = None,
    observer: Observer | None = None,
    listen: "ListenOptions | None" = None,
    user_processes: UserProcesses | None = None,
) -> Result:
    """Run the experiment and return its result, even if the run fails. Only bad input raises.

    With `listen`, users join from other hosts. Otherwise they start here, from `user_processes` if the caller
    has started their parent already.
    """
    observer = observer or Observer()
    if settings.engine == "count":
        if user_processes:
            user_processes.stop()
        if saving and saving.keep_files:
            raise InputError("engine: count sends nothing, so it has no files to keep")
        if listen:
            raise InputError("engine: count sends nothing, so it waits for no users; use ", Command("run"))
        return await _count(settings, saving, observer)
    if listen is None:
        require_fork()
    elif settings.network.transport == "udp" and not listen.udp:
        raise InputError(
            "network.transport: udp is for one machine; for several, give --multicast GROUP:PORT"
        )
    return await _run_over_sockets(settings, saving, observer, listen, user_processes)


async def _count(settings: Settings, saving: SaveOptions | None, observer: Observer) -> Result:
    from emulator.experiments.counting import count

    experiment = await in_background(lambda: Experiment(settings))
    with Output(saving.folder, experiment.settings, saving.force) if saving else nullcontext() as output:
        result = await in_background(lambda: count(experiment))
        if output:
            output.save(result)
            observer.saved(output.folder)
    return result


async def _run_over_sockets(
    settings: Settings,
    saving: SaveOptions | None,
    observer: Observer,
    listen: "ListenOptions | None",
    user_processes: UserProcesses | None,
) -> Result:
    from emulator.experiments.emulating.deployment import Deployment
    from emulator.experiments.emulating.local_hosts import SharedCaches, bringing, host_of_users
    from emulator.experiments.emulating.measurement import measure
    from emulator.network.server_loop import ServerLoop
    from emulator.protocol.server.server import Server

    keep_files = bool(saving and saving.keep_files)
    experiment = await in_background(lambda: Experiment(settings))
    with ExitStack() as cleanup:
        local_users = 0 if listen else None
        if listen is None:
            user_processes = cleanup.enter_context(user_processes or UserProcesses())
            listen = cleanup.enter_context(_listen_privately(settings.network, user_processes))
        deployment = Deployment(experiment, local_users, listen.udp)
        caches = SharedCaches(listen, cleanup) if experiment.topology.caches else None
        listen = caches.listen if caches else listen
        output = None
        if saving:
            kept = deployment.kept_bytes if keep_files else 0
            output = cleanup.enter_context(Output(saving.folder, experiment.settings, saving.force, kept))
        server = Server(await in_background(lambda: deployment.job(keep_files)), time.monotonic)
        server_loop = cleanup.enter_context(ServerLoop(server, deployment.pacer(), observer, listen))
        error_for_hosts: str | None = "the server was stopped"  # What they hear if this block is left now.
        if user_processes is None:
            cleanup.callback(lambda: server_loop.dismiss_hosts(error_for_hosts))
        listen.on_listening(server_loop)
        async with AsyncExitStack() as hosts:
            storage, topology = deployment.storage, experiment.topology
            if user_processes:
                host = host_of_users(listen, server_loop.endpoint)
                await hosts.enter_async_context(
                    bringing(host, experiment.parameters.K, user_processes, storage.users)
                )
            if caches:
                host = caches.host(server_loop.endpoint)
                await hosts.enter_async_context(
                    bringing(host, topology.caches, caches.processes, storage.server)
                )
            try:
                await server_loop.run(output.keep if output else lambda _: None)
                error = None
            except RunError as failure:
                error = str(failure)
        result = measure(deployment, server, server_loop.meter, error, server_loop.multicaster)
        if output:
            error_for_hosts = "the server could not save the result"
            output.save(result)
            observer.saved(output.folder)
        error_for_hosts = result["error"]
        return result


@contextmanager
def _listen_privately(network: NetworkSettings, user_processes: UserProcesses) -> Iterator["ListenOptions"]:
    """Give a way to listen that admits this run's own users, on this machine, and nobody else."""
    from emulator.network.server_loop import ListenOptions
    from emulator.network.zeromq.endpoints import private_endpoint
    from emulator.network.zeromq.keys import Password

    with ExitStack() as cleanup:
        endpoint, folder = cleanup.enter_context(private_endpoint(network.transport))
        user_processes.remove_at_exit(folder)
        # Only this account can enter the folder, but any could connect to a port.
        password = None if folder else Password(secrets.token_hex(16))
        udp = None
        if network.transport == "udp":
            from emulator.network.udp.networks import private_network

            udp = cleanup.enter_context(private_network(folder))
        yield ListenOptions(endpoint, password, max(network.timeout, 30), udp)
