"""Bringing users to a run whose server is elsewhere."""

from emulator.common.units import name_users
from emulator.experiments.resources import capacity
from emulator.network.host import Host
from emulator.network.processes.user_processes import UserProcesses
from emulator.network.server_loop import Observer
from emulator.network.zeromq.endpoints import Endpoint
from emulator.network.zeromq.sockets import ClientKeys
from emulator.protocol.messages.admission import Terms
from emulator.settings.run import CacheSettings


async def join(
    endpoint: Endpoint,
    users: int,
    user_processes: UserProcesses,
    *,
    keys: ClientKeys | None,
    cache: CacheSettings,
    patience: float,
    observer: Observer,
    neighbours: int = 0,
    interface: str | None = None,
) -> None:
    """Take part until the run ends. `neighbours` counts users that other processes bring to this machine."""
    route = None
    if interface:
        from emulator.network.udp.listener import Route
        from emulator.network.udp.medium import interface_address

        route = Route(interface_address(interface))

    capacity.require_sockets()

    def accept(terms: Terms) -> str | None:
        return capacity.fit(terms, users + neighbours, cache).users

    def admitted(numbers: range) -> None:
        observer.notice(f"Joined as {name_users(numbers)}")

    await Host(endpoint.resolved(), keys, route).bring(users, user_processes, accept, patience, admitted)
