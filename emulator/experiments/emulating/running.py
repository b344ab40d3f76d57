"""One run: the server in this process, and users here or on other hosts."""

import asyncio
import secrets
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import ExitStack, asynccontextmanager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from emulator.common.errors import Command, EmulatorError, InputError, RunError
from emulator.experiments.emulating.deployment import Deployment
from emulator.experiments.emulating.measurement import measure
from emulator.experiments.experiment import Experiment
from emulator.network.host import Host
from emulator.network.processes.user_processes import UserProcesses, require_fork
from emulator.network.server_loop import Observer, ServerLoop
from emulator.network.waiting import in_background
from emulator.network.zeromq.endpoints import Endpoint, private_endpoint
from emulator.network.zeromq.sockets import Password
from emulator.protocol.server.server import Server
from emulator.results.output import Output
from emulator.results.result import Result
from emulator.settings.network import NetworkSettings
from emulator.settings.run import Settings

if TYPE_CHECKING:
    from emulator.network.udp.medium import Medium
    from emulator.network.zeromq.keys import ServerKeys


@dataclass(frozen=True)
class Saving:
    """Where a run is saved. Without `folder`, it gets a new one under `results`."""

    folder: Path | None = None
    keep_files: bool = False
    force: bool = False


@dataclass(frozen=True)
class Listening:
    """How a server meets users from other hosts. `announce` gets the bound address.

    With a `medium`, the broadcast goes there as datagrams.
    """

    endpoint: Endpoint
    keys: "ServerKeys | Password | None" = None
    broadcast_port: int = 0
    patience: float = 600.0
    announce: Callable[[ServerLoop], None] = field(default=lambda _: None)
    medium: "Medium | None" = None


async def emulate(
    settings: Settings,
    saving: Saving | None = None,
    observer: Observer | None = None,
    listening: Listening | None = None,
    user_processes: UserProcesses | None = None,
) -> Result:
    """Run the experiment. Bad input raises; a run that begins gives a result, even if it fails.

    Without `listening` the users start here, from `user_processes` if one is already warming up.
    """
    observer = observer or Observer()
    keep_files = bool(saving and saving.keep_files)
    if settings.engine == "count":
        if keep_files:
            raise InputError("engine: count sends nothing, so it has no files to keep")
        if listening:
            raise InputError(
                "engine: count sends nothing, so it has no users to wait for; use ", Command("run")
            )
        return await _count(settings, saving, observer)
    if listening is None:
        require_fork()
    elif settings.network.transport == "udp" and not listening.medium:
        raise InputError(
            "network.transport: udp stays on one machine; for several, give --multicast GROUP:PORT"
        )
    experiment = await in_background(lambda: Experiment(settings))
    with ExitStack() as cleanup:
        local_users = 0 if listening else None
        if listening is None:
            user_processes = cleanup.enter_context(user_processes or UserProcesses())
            listening = cleanup.enter_context(_private_listening(settings.network, user_processes))
        deployment = Deployment(experiment, local_users, listening.medium)
        output = None
        if saving:
            kept = deployment.kept_bytes if keep_files else 0
            output = cleanup.enter_context(Output(saving.folder, experiment.settings, saving.force, kept))
        server = Server(await in_background(lambda: deployment.job(keep_files)), time.monotonic)
        addresses = (listening.endpoint, listening.keys, listening.broadcast_port, listening.medium)
        server_loop = ServerLoop(server, deployment.pacer(), observer, *addresses)
        cleanup.enter_context(server_loop)
        verdict: str | None = "the server was stopped"
        if user_processes is None:
            cleanup.callback(lambda: server_loop.dismiss(verdict))
        listening.announce(server_loop)
        keep = output.keep if output else lambda _: None
        async with (
            _local_users(deployment, server_loop, user_processes, listening)
            if user_processes
            else nullcontext()
        ):
            try:
                await server_loop.run(listening.patience, keep)
                error = None
            except RunError as failure:
                error = str(failure)
        result = measure(deployment, server, server_loop.meter, error, server_loop.multicaster)
        if output:
            verdict = "the server could not save the result"
            output.save(result)
            observer.saved(output.folder)
        verdict = result["error"]
        return result


async def _count(settings: Settings, saving: Saving | None, observer: Observer) -> Result:
    from emulator.experiments.counting import count

    experiment = await in_background(lambda: Experiment(settings))
    with Output(saving.folder, experiment.settings, saving.force) if saving else nullcontext() as output:
        result = await in_background(lambda: count(experiment))
        if output:
            output.save(result)
            observer.saved(output.folder)
    return result


@contextmanager
def _private_listening(network: NetworkSettings, user_processes: UserProcesses) -> Iterator[Listening]:
    """For users on this machine, and nobody else."""
    with ExitStack() as cleanup:
        endpoint, folder = cleanup.enter_context(private_endpoint(network.transport))
        user_processes.adopt(folder)
        # Only this account can enter the folder, but any could connect to a port.
        password = None if folder else Password(secrets.token_hex(16))
        medium = None
        if network.transport == "udp":
            from emulator.network.udp.medium import private_medium

            medium = cleanup.enter_context(private_medium(folder))
        yield Listening(endpoint, password, patience=max(network.timeout, 30), medium=medium)


@asynccontextmanager
async def _local_users(
    deployment: Deployment, server_loop: ServerLoop, user_processes: UserProcesses, listening: Listening
) -> AsyncIterator[None]:
    """Join all K users from this process, and end them on leaving."""
    password = listening.keys if isinstance(listening.keys, Password) else None
    bringing = Host(
        server_loop.endpoint, password, listening.medium.route if listening.medium else None
    ).bring(
        deployment.setup.system.users, user_processes, lambda _: deployment.storage.users, listening.patience
    )
    host = asyncio.create_task(bringing)
    try:
        yield
    finally:
        host.cancel()
        user_processes.stop()
        with suppress(asyncio.CancelledError, EmulatorError):
            await host
