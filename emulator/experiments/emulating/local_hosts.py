"""The processes that a run starts on the server's own machine: its users, and any shared caches."""

import asyncio
import dataclasses
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager, suppress

from emulator.common.errors import EmulatorError
from emulator.network.host import Host
from emulator.network.processes.user_processes import UserProcesses
from emulator.network.server_loop import ListenOptions
from emulator.network.zeromq.endpoints import Endpoint, private_endpoint
from emulator.network.zeromq.keys import ClientKeys, Password, ServerKeys, with_fresh_client


@asynccontextmanager
async def bringing(
    host: Host, count: int, processes: UserProcesses, scratch: str | None
) -> AsyncIterator[None]:
    """Start user or cache processes that join the server, and stop them when the `with` block ends."""
    task = asyncio.create_task(host.run(count, processes, lambda _: scratch))
    try:
        yield
    finally:
        task.cancel()
        processes.stop()
        with suppress(asyncio.CancelledError, EmulatorError):
            await task


def host_of_users(listen: ListenOptions, server: Endpoint) -> Host:
    """The host of a run's own users, who need no keys but may need its password."""
    password = listen.keys if isinstance(listen.keys, Password) else None
    return Host(server, password, listen.wait_seconds, listen.udp.route if listen.udp else None)


class SharedCaches:
    """Prepares the processes, keys and addresses of a run's shared caches. `cleanup` ends the processes.

    The server must listen as `listen` says afterwards, which admits the caches too.
    """

    def __init__(self, listen: ListenOptions, cleanup: ExitStack) -> None:
        self.processes, self.listen = cleanup.enter_context(UserProcesses()), listen
        self._keys: ClientKeys | Password | None
        if isinstance(listen.keys, ServerKeys):
            server_keys, self._keys = with_fresh_client(listen.keys)
            self.listen = dataclasses.replace(listen, keys=server_keys)
        else:
            self._keys = listen.keys
        self._endpoint = str(Endpoint(listen.endpoint.place, 0))
        if listen.endpoint.port is None:
            endpoint, folder = cleanup.enter_context(private_endpoint("ipc"))
            self.processes.remove_at_exit(folder)
            self._endpoint = f"{endpoint}{{pid}}"

    def host(self, server: Endpoint) -> Host:
        """Their host, for a server that has been bound at this address."""
        if server.is_wildcard:
            server = Endpoint("[::1]" if server.place.startswith("[") else "127.0.0.1", server.port)
        return Host(server, self._keys, self.listen.wait_seconds, cache_endpoint=self._endpoint)
